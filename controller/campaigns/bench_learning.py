"""Measures how one chamber behaves, with no bias, and works out the bench keys that suit it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

from analysis.records import ModuleInfo
from controller.campaigns.chamber_traits import Traits, traits_of
from controller.campaigns.make_safe import withdraw_confirmations
from controller.engine import ending
from controller.engine.engine import Engine
from controller.engine.estimates import Estimates
from controller.engine.idling import outputs_text
from controller.engine.inbox import Asked, Inbox
from controller.engine.observer import Nobody
from controller.engine.recording import Recording
from controller.records.cursor import Cursor
from controller.records.entries import Ask, Event, Progress, Reading, Record, Request
from controller.records.errors import UserError
from controller.rig.instruments import Instruments
from controller.rig.ownership import listening_for_safe, own_bench
from controller.rig.rig import Rig
from controller.rig.troubles import Breakdown
from controller.setup.bench import LoadedBench
from controller.setup.compatibility import require_compatible
from controller.setup.modules import LoadedModules
from controller.setup.recipe import Recipe
from controller.simulation.modules import modules_for_bench
from controller.simulation.settings import SimulationOptions
from controller.simulation.site import open_site
from drivers import InstrumentError
from profiles.documents import parse_document
from profiles.loading import profile_from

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


class StopSwitch:
    """A signal handler may call it."""

    def __init__(self) -> None:
        self.inbox = Inbox()

    def __call__(self, who: str) -> None:
        self.inbox.send(Request(Ask.STOP, who))


class _Collector:
    failure = None

    def __init__(self, tell: Callable[[Event], None]) -> None:
        self.readings: list[Reading] = []
        self._tell = tell

    def record(
        self, cursor: Cursor, progress: Progress, records: Sequence[Record], *, durable: bool
    ) -> None:
        self.readings += [record for record in records if isinstance(record, Reading)]
        for event in (record for record in records if isinstance(record, Event)):
            self._tell(event)


def learn_bench(
    bench: LoadedBench,
    modules: str | None,
    simulate: SimulationOptions | None,
    stop: StopSwitch,
    tell: Callable[[Event], None],
) -> Learned:
    """It runs under a campaign's guards, and stores nothing."""
    if not bench.keys.scanner:
        raise UserError("Learning needs the modules' thermocouples. Add a `scanner` to the bench.")
    infos, specs = modules_for_bench(bench, modules, simulate.seed if simulate else 0)
    if not (modules or simulate):
        infos = tuple(ModuleInfo(f"slot {slot}", 1, 1.0, slot) for slot in bench.keys.slots)
    recipe, collector = _recipe(bench, infos), _Collector(tell)
    with ExitStack() as stack:
        if not simulate:
            stack.enter_context(own_bench(bench, "`pvstress bench learn`"))
            stack.enter_context(listening_for_safe(bench, stop))
            withdraw_confirmations(bench, "`pvstress bench learn`")
        site = stack.enter_context(
            open_site(bench, simulate.for_modules(specs, bench) if simulate else None)
        )
        rig = Rig(
            stack.enter_context(closing(Instruments(site.bench, site.clock))), site.clock, infos
        )
        recording = Recording("learning", Cursor.at_start(len(infos)), collector, site.clock)
        cause: Exception | None = None
        try:
            rig.make_safe()
            for role in rig.instruments.lines:
                rig.instruments.connect(role)
            Engine(recipe, rig, recording, Estimates(recipe), Nobody(), stop.inbox).run()
        except Exception as error:
            cause = error
        doubts = ending.leave(rig, recording, cause).doubts
    if isinstance(cause, Asked | Breakdown | InstrumentError):
        why = f"Stopped by {cause.request.who}." if isinstance(cause, Asked) else str(cause)
        raise UserError(f"Nothing was learned. {why.rstrip('.')}. {outputs_text(doubts)}")
    if cause:
        raise cause
    traits = traits_of(collector.readings, [info.slot or 0 for info in infos])
    return Learned(traits, dict(_keys(traits, bench)), collector.readings, doubts)


def _recipe(bench: LoadedBench, infos: tuple[ModuleInfo, ...]) -> Recipe:
    limits = bench.keys.limits
    warm_c = min(_WARM_C, limits.max_temperature - 5)
    humidity = f"humidity: {min(_HUMID_PCT, limits.max_humidity):g} %RH, " * bench.has_humidity
    text = _PROFILE.format(warm_c=warm_c, cool_c=max(25, limits.min_temperature), humidity=humidity)
    profile = profile_from(parse_document(text, "the learning run"), {})
    require_compatible(profile, bench, LoadedModules((), ()))
    return Recipe(profile, bench, infos)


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
