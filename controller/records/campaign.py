"""A campaign as it is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pydantic import JsonValue, TypeAdapter

from analysis.records import (
    FLASH_REPRODUCIBILITY_PCT,
    DecisionRule,
    Mechanism,
    ModuleInfo,
    ModuleResult,
)
from controller.records.amendments import Amendment, amended_plan, arrivals
from controller.records.cursor import Cursor
from controller.records.dose import ContinuityTest
from controller.records.entries import Event, Progress
from controller.records.errors import Conflict, UserError
from controller.records.module_state import ModuleState, Place
from controller.records.results.outside import (
    SMALLEST_AREA_M2,
    StageElsewhere,
    StoredInspection,
    standing_inspections,
)
from controller.records.results.verdict import Verdict
from controller.records.status import Status
from profiles.plan import Action
from profiles.schema import MAX_RECOVERY_S


@dataclass(frozen=True)
class ProfileFile:
    file: str
    text: str
    parameters: Mapping[str, str | None]


@dataclass(frozen=True)
class BenchFile:
    file: str
    data: dict[str, JsonValue]


@dataclass(frozen=True)
class Outline:
    """Repeats what a reader needs, so that `status` parses no profile and no bench."""

    description: str
    mechanism: Mechanism
    pass_limit_pct: float
    flash_within_s: float | None
    poll_s: float
    steps: tuple[str, ...]
    expected_s: tuple[float, ...]
    # A campaign that was stored without these keeps what it ran with.
    decision_rule: DecisionRule = "simple"
    flash_reproducibility_pct: float = FLASH_REPRODUCIBILITY_PCT
    analysis_version: int = 1
    max_recovery_s: float = MAX_RECOVERY_S
    trip_s: float = 0.0
    """From its hottest dwell to a measurement at 25 °C, and back."""
    stable_within_pct: float = 1.0
    min_insulation_mohm_m2: float = 40.0
    min_wet_leakage_mohm_m2: float = 40.0
    is_imported: bool = False

    def least_mohm(self, kind: str, area_m2: float | None) -> float:
        """With no area, it is the limit that is enough for a module of any size."""
        is_dry = kind == "insulation"
        mohm_m2 = self.min_insulation_mohm_m2 if is_dry else self.min_wet_leakage_mohm_m2
        return mohm_m2 / max(area_m2 or SMALLEST_AREA_M2, SMALLEST_AREA_M2)


@dataclass(frozen=True)
class _StoredBus:
    slots: list[int]


@dataclass(frozen=True)
class _StoredSlot:
    leakage: int | None = None


_BUSES = TypeAdapter(dict[str, _StoredBus])
_SLOTS = TypeAdapter(dict[int, _StoredSlot])


@dataclass(frozen=True)
class StoredRecipe:
    profile: ProfileFile
    plan: tuple[Action, ...]
    bench: BenchFile
    modules: tuple[ModuleInfo, ...]
    method: str | None
    outline: Outline
    plan_version: int = 1

    @property
    def has_source(self) -> bool:
        return self.bench.data.get("source") is not None or self.outline.is_imported

    @property
    def is_undescribed(self) -> bool:
        """It was imported with no profile, so only the hours of its stress are known."""
        return self.outline.is_imported and not self.profile.file

    @property
    def has_bias(self) -> bool:
        return any(action.bias_v for action in self.plan)

    @property
    def slots(self) -> list[int]:
        return list(_SLOTS.validate_python(self.bench.data["slots"]))

    @property
    def slots_with_shunts(self) -> set[int]:
        slots = _SLOTS.validate_python(self.bench.data["slots"])
        return {number for number, slot in slots.items() if slot.leakage}

    @property
    def has_steady_current(self) -> bool:
        """For long enough to give hourly means of the dark voltage."""
        steady = (a for a in self.plan if a.injection and not a.injection.between_c)
        return any(action.duration_s >= 7200 for action in steady)

    @property
    def further_buses(self) -> dict[str, list[int]]:
        """The slots of each."""
        buses = _BUSES.validate_python(self.bench.data.get("buses") or {})
        return {name: bus.slots for name, bus in buses.items()}

    def bus_of(self, module: ModuleInfo) -> str | None:
        """None for the first bus."""
        return next((n for n, slots in self.further_buses.items() if module.slot in slots), None)

    @property
    def has_manual_chamber(self) -> bool:
        return self._chamber.get("driver") == "manual"

    @property
    def humidity_is_unmeasured(self) -> bool:
        is_humid = any(action.humidity_pct for action in self.plan)
        return is_humid and self.has_manual_chamber and not self._chamber.get("transmitter")

    @property
    def _chamber(self) -> Mapping[str, JsonValue]:
        keys = self.bench.data.get("chamber")
        return keys if isinstance(keys, dict) else {}


@dataclass(frozen=True)
class Order:
    """For whom a campaign is run, and what came before it."""

    operator: str | None = None
    customer: str | None = None
    job: str | None = None
    continues: str | None = None
    """The campaign that its modules come from."""


def job_of(
    customer: str | None, job: str | None, campaigns_customer: str | None, campaigns_job: str | None
) -> str | None:
    """A module of another customer does not belong to the campaign's job."""
    is_anothers = customer and campaigns_customer and customer != campaigns_customer
    return job or (None if is_anothers else campaigns_job)


@dataclass(frozen=True)
class Campaign:
    """Times are ISO 8601 text in UTC."""

    id: int
    uid: str
    name: str
    status: Status
    message: str | None
    profile: str
    bench: str
    station: str
    simulated: bool
    has_twin: bool
    """It runs on a simulated bench of its own, which lives and dies with its process."""
    version: str
    created_at: str
    start_at: str | None
    started_at: str | None
    ended_at: str | None
    heartbeat_at: str | None
    journal_seq: int
    confirmed_by: str | None
    """Who confirms that its modules are in their slots. None if nobody does any more."""
    confirmed_at: str | None
    bench_log_lines: int
    """How much of its bench's log the confirmation has been compared with."""
    recipe: StoredRecipe
    identities: Mapping[str, str] | None
    cursor: Cursor | None
    progress: Progress | None
    results: Mapping[str, ModuleResult] | None
    operator: str | None = None
    customer: str | None = None
    job: str | None = None
    continues: str | None = None
    archived_at: str | None = None
    amendments: tuple[Amendment, ...] | None = None
    """As they were asked for."""
    continuity_tests: tuple[ContinuityTest, ...] | None = None
    inspections: tuple[StoredInspection, ...] | None = None
    stages_elsewhere: tuple[StageElsewhere, ...] | None = None
    revision: int = 0
    """Rises whenever its results are worked out again outside its own process."""
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)
    """The latest of each test module whose test is over."""
    silent: bool = False
    """It is stored as active, and shown as interrupted since its station is not heard from."""
    confirmation_lapsed: bool = False
    """It is stored as confirmed, but something has happened on its bench since."""

    @property
    def elapsed_hours(self) -> float:
        return self.cursor.elapsed_s / 3600 if self.cursor else 0.0

    @property
    def taken_amendments(self) -> list[Amendment]:
        return list(self.cursor.amendments) if self.cursor else []

    @property
    def waiting_amendments(self) -> list[Amendment]:
        taken = {each.uid for each in self.taken_amendments}
        return [each for each in self.amendments or () if each.uid not in taken]

    @property
    def plan(self) -> tuple[Action, ...]:
        """The profile's, as it will be once every amendment is taken."""
        amendments = [*self.taken_amendments, *self.waiting_amendments]
        return amended_plan(self.recipe.plan, amendments) if amendments else self.recipe.plan

    @property
    def stress_hours(self) -> float:
        """The most that any module has had."""
        return self.cursor.stress_hours if self.cursor else 0.0

    def stress_hours_of(self, module: str) -> float:
        return self.cursor.module(module).stress_hours if self.cursor else 0.0

    def state_of(self, info: ModuleInfo) -> ModuleState:
        return self.cursor.module(info.module) if self.cursor else ModuleState.of(info)

    @property
    def departed(self) -> list[str]:
        return self.cursor.names_at(Place.REMOVED) if self.cursor else []

    def require_run_here(self) -> None:
        if self.recipe.outline.is_imported:
            raise Conflict(f"{self.name} was measured elsewhere. `pvstress import` adds to it.")

    def is_over_for(self, module: str) -> bool:
        return self.status is Status.COMPLETED or module in self.departed

    @property
    def inside(self) -> list[ModuleInfo]:
        return [info for info in self.recipe.modules if self.state_of(info).is_inside]

    @property
    def first_modules(self) -> list[ModuleInfo]:
        """Those that it began with."""
        later = {info.module for info in arrivals(self.taken_amendments)}
        return [info for info in self.recipe.modules if info.module not in later]

    def customer_of(self, info: ModuleInfo) -> str | None:
        return info.customer or self.customer

    def job_of(self, info: ModuleInfo) -> str | None:
        return job_of(info.customer, info.job, self.customer, self.job)

    @property
    def orders(self) -> set[tuple[str | None, str | None]]:
        """The customer and the job of each test module."""
        tested = (info for info in self.recipe.modules if not info.is_control)
        return {(self.customer_of(info), self.job_of(info)) for info in tested}

    def inspections_of(self, module: str) -> list[StoredInspection]:
        """Those that stand."""
        rows = standing_inspections(self.inspections or ())
        return [row for row in rows if row.result.module == module]

    def stages_after(self, module: str) -> list[StageElsewhere]:
        return [stage for stage in self.stages_elsewhere or () if stage.module == module]

    def shown_stress_s(self, state: ModuleState) -> float:
        """Time in which its shunt showed nothing counts only with a continuity test."""
        is_confirmed = self.continuity_test_of(state.name) and not state.lead.was_off
        return state.stress_s - (0.0 if is_confirmed else state.no_leakage_s)

    def continuity_test_of(self, module: str) -> ContinuityTest | None:
        return next((test for test in self.continuity_tests or () if test.module == module), None)

    @property
    def place(self) -> tuple[str, bool]:
        """Among one station's. A twin has a real bench's name, and nothing else of it."""
        return self.bench, self.has_twin

    @property
    def awaits_confirmation(self) -> bool:
        return self.status is Status.QUEUED and not self.is_confirmed

    @property
    def is_confirmed(self) -> bool:
        return self.confirmed_by is not None and not self.confirmation_lapsed

    def module(self, name: str) -> ModuleInfo:
        """By its name, or else by its serial."""
        modules = self.recipe.modules
        by_name = {m.serial: m for m in modules} | {m.module: m for m in modules}
        if found := by_name.get(name):
            return found
        names = ", ".join(module.module for module in modules)
        raise UserError(f"{self.name} has no module '{name}'. It has {names}.")

    def result(self, module: str) -> ModuleResult:
        return (self.results or {}).get(module) or ModuleResult()


@dataclass(frozen=True)
class CampaignEvent:
    """An event among those of all campaigns."""

    id: int
    campaign_id: int
    campaign: str
    simulated: bool
    heartbeat_at: str | None
    event: Event


@dataclass(frozen=True)
class Member:
    """A module's part in a campaign."""

    campaign_id: int
    module: str
    serial: str | None
    design: str | None
    customer: str | None
    job: str | None


@dataclass(frozen=True)
class Trend:
    """The lowest and the highest of each quantity in one stretch of time."""

    low: Mapping[str, float | None]
    high: Mapping[str, float | None]
    held: bool = False
    """At some time in it, the campaign was held or waited for a person."""
