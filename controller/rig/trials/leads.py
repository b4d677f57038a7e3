"""Trials under bias: of each slot's high-voltage path, and of the thermocouples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from controller.rig.rig import Rig
from controller.rig.sensors.bias_shift import GROUND_LOOP_ADVICE
from controller.rig.sensors.readback import finite
from controller.rig.trials.check import Check, judged
from drivers.roles import Wait

_UNPLUG = "Unplug the high-voltage supply."
_SCANS, _MOST_SHIFT_K = 7, 0.8


@dataclass(frozen=True)
class LeadTrial:
    check: Check
    sign: int | None = None
    """Of the shunt's voltage under a positive bias."""


def try_lead(rig: Rig, slot: int, volts: float, wait: Wait, name: str) -> LeadTrial:
    if slot not in rig.shunts.channels:
        found = "It has no leakage shunt, so its bias is measured only at the supply."
        return LeadTrial(Check(name, "skipped", found))
    rig.switching.bias_on(volts, [slot], wait)
    (ramp,) = rig.shunts.take_ramps()
    rig.switching.bias_off(wait)
    own = ramp.responses.get(slot)
    if own is None:
        return LeadTrial(Check(name, "fail", "Its shunt cannot be read.", "Check its channel."))
    if others := [
        str(other)
        for other, signal in ramp.responses.items()
        if other != slot and signal.is_seen and abs(signal.volts) > abs(own.volts)
    ]:
        found = f"Its bias shows on the shunt of slot {', '.join(others)}."
        advice = f"{_UNPLUG} Then put each high-voltage lead and each shunt on its own slot."
        return LeadTrial(Check(name, "fail", found, advice))
    if not own.is_seen:
        found = "Its shunt shows no sign of the bias. A lead may be off, or the sample leaks very little."
        advice = (
            f"{_UNPLUG} Then test the continuity of its high-voltage and frame leads, and check "
            "that it is cabled to its own bus. If a campaign sees nothing either, it gives no pass "
            "until you record that test with `pvstress continuity`."
        )
        return LeadTrial(Check(name, "warn", found, advice))
    sign = 1 if own.volts * ramp.volts > 0 else -1
    found = f"Its shunt gives {1e6 * own.volts:+.0f} µV at {ramp.volts:g} V."
    if rig.bench.leakage_sign(slot) not in (None, sign):
        advice = "Check the supply's polarity and the shunt's wires, or correct leakage_sign."
        return LeadTrial(Check(name, "fail", f"{found} That is not its leakage_sign.", advice))
    return LeadTrial(Check(name, "pass", found), sign)


def scan_thermocouples(rig: Rig, slots: Sequence[int], wait: Wait) -> dict[int, float]:
    """By slot, the median of a few scans."""
    channels = {slot: at for slot in slots if (at := rig.bench.slots[slot].thermocouple)}
    readings: dict[int, list[float]] = {}
    for _ in range(_SCANS if rig.instruments.scanner else 0):
        scanned = rig.instruments.lines["scanner"].ask(lambda s: s.read([*channels.values()]))
        for slot, channel in channels.items():
            if (celsius := finite(scanned.get(channel))) is not None:
                readings.setdefault(slot, []).append(celsius)
        wait(0)
    return {slot: median(each) for slot, each in readings.items()}


def judge_shift(
    name: str,
    before_c: Mapping[int, float],
    biased_c: Mapping[int, float],
    after_c: Mapping[int, float],
) -> Check:
    """The mean of before and after allows for a chamber that is still cooling."""
    shifts_k = {
        slot: biased_c[slot] - (before_c[slot] + after_c[slot]) / 2
        for slot in before_c.keys() & biased_c.keys() & after_c.keys()
    }
    if not shifts_k:
        return Check(name, "skipped", "No thermocouple can be read.")
    slot = max(shifts_k, key=lambda slot: abs(shifts_k[slot]))
    found = f"They move by up to {shifts_k[slot]:+.1f} K with the bias, in slot {slot}."
    return judged(name, abs(shifts_k[slot]) < _MOST_SHIFT_K, found, GROUND_LOOP_ADVICE)
