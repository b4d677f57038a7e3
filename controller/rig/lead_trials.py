"""Tries one slot's high-voltage path: it alone gets the bias, and every shunt is read."""

from dataclasses import dataclass

from controller.rig.check import Check
from controller.rig.rig import Rig
from drivers.roles import Wait

_UNPLUG = "Unplug the high-voltage supply."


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
