"""Measures how one chamber behaves, with no bias, and works out the bench keys that suit it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from controller.campaigns.bench.chamber_traits import Traits, ramp_rate_k_per_h, traits_of
from controller.campaigns.bench.idle_run import IdleRun
from controller.records.entries import Event, Reading
from controller.records.errors import UserError
from controller.records.slots import by_slot
from controller.setup.bench import LoadedBench
from controller.simulation.settings import SimulationOptions

_WARM_C = 60.0
_HUMID_PCT = 80.0
# Any chamber can follow this ramp, so a difference lies in how its rate is set or read.
_RAMP_TO_C, _RAMP_K_PER_H, _RAMP_OFF_BY = 38.0, 30.0, 1.5
_REFUSED_SETTING = ("instrument-error", "chamber-offline")
# The tolerances are wide, since what the chamber does is the result, and not a condition.
_PROFILE = """
name: learning
hold_timeout: 30 min
tolerance: {{temperature: 6 K, humidity: 100 %RH}}
settling: {{time: 0 s, timeout: 1 h}}
steps:
  - ramp: {{to: {ramp_c} °C, rate: {rate} K/h}}
  - stress: {{temperature: {warm_c} °C, duration: 50 min}}
  - stress: {{temperature: {warm_c} °C, {humidity}duration: 20 min}}
  - ramp: {{to: {cool_c} °C}}
"""


@dataclass(frozen=True)
class Learned:
    traits: Traits
    keys: dict[str, str]
    """By their path in the bench file."""
    readings: Sequence[Reading]
    doubts: Sequence[str]
    asked_k_per_h: float
    followed_k_per_h: float | None
    """None if it began too near the ramp's end to tell."""
    ramp_fault: str | None


def learning_run(
    bench: LoadedBench, modules: str | None, simulate: SimulationOptions | None
) -> IdleRun:
    if not bench.keys.scanner:
        raise UserError("Learning needs the modules' thermocouples. Add a `scanner` to the bench.")
    limits = bench.keys.limits
    warm_c = min(_WARM_C, limits.max_temperature - 5)
    humidity = (
        f"humidity: {min(_HUMID_PCT, limits.max_humidity):g} %RH, " if bench.has_humidity else ""
    )
    text = _PROFILE.format(
        ramp_c=min(_RAMP_TO_C, warm_c),
        rate=_asked_k_per_h(bench),
        warm_c=warm_c,
        cool_c=max(25, limits.min_temperature),
        humidity=humidity,
    )
    return IdleRun(bench, text, "`pvstress bench learn`", modules, simulate)


def learn_bench(run: IdleRun, tell: Callable[[Event], object]) -> Learned:
    readings: list[Reading] = []
    refusals: list[Event] = []

    def take(record: Event | Reading) -> None:
        if isinstance(record, Reading):
            readings.append(record)
            return
        tell(record)
        is_in_first_ramp = not readings or readings[-1].step == 0
        if is_in_first_ramp and record.kind in _REFUSED_SETTING:
            refusals.append(record)

    ending = run.run(take)
    bench = run.recipe.bench
    asked = _asked_k_per_h(bench)
    followed = ramp_rate_k_per_h([reading for reading in readings if reading.step == 0])
    fault = _moving_setpoint(bench, refusals) or _ramp_fault(bench, asked, followed)
    if not ending.is_complete:
        raise UserError(" ".join(filter(None, ("Nothing was learned.", fault, ending.text))))
    traits = traits_of(readings, list(by_slot(run.recipe.modules)))
    keys = dict(_keys(traits, bench))
    return Learned(traits, keys, readings, ending.doubts, asked, followed, fault)


def _asked_k_per_h(bench: LoadedBench) -> float:
    return min(_RAMP_K_PER_H, bench.keys.limits.max_ramp)


def _moving_setpoint(bench: LoadedBench, refusals: Sequence[Event]) -> str | None:
    if not (refusals and bench.ramps_itself):
        return None
    return (
        f"The chamber's own ramp did not go smoothly. {refusals[0].message} "
        "Some chambers report the moving setpoint during a ramp, and not the one that was written. "
        "If so, give the chamber `own_ramp: false`, and switch its own ramp off."
    )


def _ramp_fault(bench: LoadedBench, asked: float, followed: float | None) -> str | None:
    if followed is None or 1 / _RAMP_OFF_BY < followed / asked < _RAMP_OFF_BY:
        return None
    found = f"The chamber ramped at {followed:.0f} K/h, and was asked for {asked:g} K/h."
    if not bench.ramps_itself:
        return f"{found} Switch off any ramp of its own at its panel."
    return (
        f"{found} Its rate may have another channel, unit or decimal than the driver uses. "
        "Give the chamber `own_ramp: false`, and switch its own ramp off."
    )


def _keys(traits: Traits, bench: LoadedBench) -> Iterator[tuple[str, str]]:
    limits = bench.keys.limits
    yield "chamber.module_lag", f"{max(traits.lag_s / 60, 1):.0f} min"
    slowest = min(traits.heating_k_per_h, traits.cooling_k_per_h)
    yield (
        "limits.max_ramp",
        f"{limits.max_ramp if slowest > 0.9 * limits.max_ramp else slowest:.0f} K/h",
    )
    # The margin must cover what the coldest module and the dew point do between two looks.
    needed_k = traits.cycling_k + traits.gradient_k / 2 + 2 * traits.noise_k
    yield "limits.dew_margin", f"{max(limits.dew_margin, needed_k):.1f} K"
    highest = traits.highest_humidity_pct
    if highest is not None and highest < min(_HUMID_PCT, limits.max_humidity) - 5:
        yield "limits.max_humidity", f"{highest:.0f} %RH"
