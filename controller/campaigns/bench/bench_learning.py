"""Measures how one chamber behaves, with no bias, and works out the bench keys that suit it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from controller.campaigns.bench.chamber_traits import Traits, traits_of
from controller.campaigns.bench.unrecorded import UnrecordedRun
from controller.records.entries import Event, Reading
from controller.records.errors import UserError
from controller.setup.bench import LoadedBench
from controller.simulation.settings import SimulationOptions

_WARM_C = 60.0
_HUMID_PCT = 80.0
# The tolerances are wide, since what the chamber does is the result, and not a condition.
_PROFILE = """
name: learning
hold_timeout: 30 min
tolerance: {{temperature: 6 K, humidity: 100 %RH}}
settling: {{time: 0 s, timeout: 1 h}}
steps:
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


def learning_run(
    bench: LoadedBench, modules: str | None, simulate: SimulationOptions | None
) -> UnrecordedRun:
    if not bench.keys.scanner:
        raise UserError("Learning needs the modules' thermocouples. Add a `scanner` to the bench.")
    limits = bench.keys.limits
    warm_c = min(_WARM_C, limits.max_temperature - 5)
    humidity = f"humidity: {min(_HUMID_PCT, limits.max_humidity):g} %RH, " * bench.has_humidity
    text = _PROFILE.format(warm_c=warm_c, cool_c=max(25, limits.min_temperature), humidity=humidity)
    return UnrecordedRun(bench, text, "`pvstress bench learn`", modules, simulate)


def learn_bench(run: UnrecordedRun, tell: Callable[[Event], object]) -> Learned:
    readings: list[Reading] = []
    ending = run.run(lambda each: tell(each) if isinstance(each, Event) else readings.append(each))
    if not ending.is_complete:
        raise UserError(f"Nothing was learned. {ending.text}")
    traits = traits_of(readings, [info.slot or 0 for info in run.recipe.modules])
    return Learned(traits, dict(_keys(traits, run.recipe.bench)), readings, ending.doubts)


def _keys(traits: Traits, bench: LoadedBench) -> Iterator[tuple[str, str]]:
    limits = bench.keys.limits
    yield "chamber.module_lag", f"{max(traits.lag_s / 60, 1):.0f} min"
    slowest = min(traits.heating_k_per_h, traits.cooling_k_per_h)
    yield (
        "limits.max_ramp",
        f"{limits.max_ramp if slowest > 0.9 * limits.max_ramp else slowest:.0f} K/h",
    )
    # The margin must hold what the coldest module and the dew point do between two looks.
    needed_k = traits.cycling_k + traits.gradient_k / 2 + 2 * traits.noise_k
    yield "limits.dew_margin", f"{max(limits.dew_margin, needed_k):.1f} K"
    highest = traits.highest_humidity_pct
    if highest is not None and highest < min(_HUMID_PCT, limits.max_humidity) - 5:
        yield "limits.max_humidity", f"{highest:.0f} %RH"
