"""What a campaign really received, against what its profile asked. Derived from the readings and the doses."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from statistics import fmean

from analysis.records import polarities_of
from controller.records.amendments import Amendment, due_at_s, shared_step, stress_left_at
from controller.records.campaign import Campaign
from controller.records.cursor import CurrentCut
from controller.records.dew import humidity_at
from controller.records.dose import Dose, Evidence
from controller.records.entries import Reading
from controller.records.levels import DARK_W_M2
from controller.records.module_state import ModuleState, Place
from controller.records.status import Phase
from profiles.plan import Action

_RATE_WINDOW_H = 5 / 60
_RATE_SLACK = 1.05
# What ±1 K of cycling and noise can add over that window.
_CYCLING_K_PER_H = 2 / _RATE_WINDOW_H
_IN_BAND_SHARE = 0.99
# Two readings that lie further apart have not seen the time between them.
_KEPT_EVERY_S, _POLLS_IN_A_GAP = 120.0, 5
# Up to this offset, half its correction keeps the humidity in band, whatever its cause.
_HALF_CORRECTION_SERVES_K = 1.0


@dataclass(frozen=True)
class Dwell:
    step: int
    kind: str
    asked: str
    mean_temperature_c: float | None
    mean_humidity_pct: float | None
    mean_bias_v: float | None
    asked_hours: float
    in_band_hours: float
    bias_off_hours: float | None
    met: bool
    mean_buses_v: Mapping[str, float | None] = field(default_factory=dict)
    """Of the further buses."""
    mean_current_a: float | None = None
    mean_irradiance_w_m2: float | None = None
    ended_at_minimum: bool = False
    humidity_range_pct: tuple[float, float] | None = None
    """What the modules may have had, where their offset may be a gradient or a sensor's error."""


@dataclass(frozen=True)
class Ramp:
    step: int
    kind: str
    asked: str
    asked_k_per_h: float | None
    fastest_k_per_h: float
    met: bool
    mean_k_per_h: float
    highest_current_a: float | None = None


@dataclass(frozen=True)
class Excursion:
    step: int
    time: str
    hours: float = 0.0
    lowest_c: float | None = None
    highest_c: float | None = None
    lowest_humidity_pct: float | None = None


@dataclass(frozen=True)
class ModuleTotals:
    module: str
    stress_hours: float
    other_biased_hours: float
    charge_c: float | None
    """None if it was not measured."""
    injected_ah: float = 0.0
    longest_recovery_hours: float = 0.0
    entered_at: str | None = None
    left_at: str | None = None
    """These two are None for a module that was inside from the start, and to the end."""
    interruptions: Sequence[Excursion] = ()
    """The excursions and exchanges between its arrival and its closing sweeps."""


@dataclass(frozen=True)
class Deviation:
    """An amendment that took effect, or a parameter that differs from the built-in profile's."""

    time: str | None
    step: int
    stress_hours: float | None
    kind: str
    change: str
    who: str
    reason: str | None
    module: str | None = None
    """The one that it removes or adds."""


@dataclass(frozen=True)
class Conformance:
    steps: Sequence[Dwell | Ramp]
    excursions: Sequence[Excursion]
    bias_off_hours: float
    unsupervised_hours: float
    setpoint_writes: int
    modules: Sequence[ModuleTotals]
    uncertain_hours: float = 0.0
    deviations: Sequence[Deviation] = ()
    current_cuts: Sequence[CurrentCut] = ()
    light_dose_wh_m2: float = 0.0
    highest_bias_v: float | None = None
    """The largest magnitude that a supply read while it was on, in any step."""


def conformance(
    campaign: Campaign,
    every_reading: Iterable[Reading],
    doses: Iterable[Dose],
    changed_parameters: Sequence[str] = (),
) -> Conformance:
    plan, cursor = campaign.recipe.plan, campaign.cursor
    who = campaign.operator or campaign.confirmed_by or "not recorded"
    from_the_start = [
        Deviation(campaign.created_at, 1, 0.0, "parameter", change, who, None)
        for change in changed_parameters
    ]
    if cursor is None:
        return Conformance([], [], 0, 0, 0, [], deviations=from_the_start)
    steps: list[Dwell | Ramp] = []
    excursions: list[Excursion] = []
    totals = _Totals(len(campaign.recipe.modules))
    without_evidence = {dose.step for dose in doses if Evidence.MISSING in dose.evidence.values()}
    gap_h = (_KEPT_EVERY_S + _POLLS_IN_A_GAP * campaign.recipe.outline.poll_s) / 3600
    every = totals.added(every_reading)
    for step, readings in groupby(every, lambda each: each.step):
        if step < len(plan) and plan[step].kind in ("soak", "stress"):
            text = plan[step].describe(polarities_of(campaign.recipe.modules))
            dwell = _dwell(step + 1, plan[step], text, readings, excursions, gap_h)
            if step in without_evidence:
                dwell = replace(dwell, met=False)
            if cursor.sensor_error_k is not None or campaign.recipe.has_manual_chamber:
                dwell = replace(dwell, humidity_range_pct=None)
            is_early = step in cursor.ended_at_minimum
            steps.append(
                replace(dwell, met=step not in without_evidence, ended_at_minimum=True)
                if is_early
                else dwell
            )
        elif step < len(plan) and plan[step].kind == "ramp":
            ramp = _ramp(step + 1, plan[step], list(readings))
            steps.append(replace(ramp, met=False) if step in cursor.unfed_ramps else ramp)
    bias_off = [step.bias_off_hours for step in steps if isinstance(step, Dwell)]
    return Conformance(
        steps,
        excursions,
        round(sum(filter(None, bias_off)), 3),
        round(cursor.unsupervised_s / 3600, 3),
        cursor.setpoint_writes,
        [
            _module_totals(campaign, state, injected_ah, excursions)
            for state, injected_ah in zip(cursor.modules, totals.injected_ah, strict=True)
        ],
        round(cursor.uncertain_s / 3600, 3),
        [
            *from_the_start,
            *(_deviation(each) for each in cursor.amendments if _departs(campaign, each)),
        ],
        cursor.current_cuts,
        round(totals.light_wh_m2, 1),
        totals.highest_bias_v or None,
    )


def _module_totals(
    campaign: Campaign, state: ModuleState, injected_ah: float, excursions: Sequence[Excursion]
) -> ModuleTotals:
    until = stress_left_at(state.name, campaign.taken_amendments)
    own = [each for each in excursions if (state.entered_at or "") <= each.time]
    own = [each for each in own if until is None or each.time < until]
    recipe, info = campaign.recipe, campaign.module(state.name)
    is_measured = recipe.has_bias and info.slot in recipe.slots_with_shunts and not info.is_control
    return ModuleTotals(
        state.name,
        round(campaign.shown_stress_s(state) / 3600, 3),
        round(state.other_bias_s / 3600, 3),
        float(f"{state.charge_c:.4g}") if is_measured and state.charge_c else None,
        round(injected_ah, 2),
        round(state.recovery.longest_s / 3600, 3),
        state.entered_at,
        state.left_at,
        [] if state.place is Place.CUPBOARD else own,
    )


def _departs(campaign: Campaign, taken: Amendment) -> bool:
    """In a shared chamber it is the method that a module comes in, and leaves once it is due."""
    step, plan = shared_step(campaign.recipe.plan), campaign.recipe.plan
    if taken.lapsed or taken.arrival:
        return False
    if taken.module and taken.from_step == step:
        return taken.from_s < due_at_s(taken.module, step, plan[step], campaign.taken_amendments)
    return True


def _deviation(taken: Amendment) -> Deviation:
    place = taken.taken_at, taken.from_step + 1, taken.stress_hours
    module = taken.arrival.module if taken.arrival else taken.module
    return Deviation(*place, taken.kind, taken.what, taken.who, taken.reason, module)


class _Totals:
    """Each interval counts at the lower of its two ends, so a gap adds nothing."""

    def __init__(self, modules: int) -> None:
        self.injected_ah, self.light_wh_m2 = [0.0] * modules, 0.0
        self.highest_bias_v = 0.0

    def added(self, readings: Iterable[Reading]) -> Iterator[Reading]:
        before = None
        for now in readings:
            if now.hv_on:
                for volts in (now.bias_v, *(now.buses_v or {}).values()):
                    if volts is not None:
                        self.highest_bias_v = max(self.highest_bias_v, abs(volts))
            if before and now.injection_a and before.injection_a:
                for index, ends in enumerate(zip(before.injection_a, now.injection_a, strict=True)):
                    first_a, last_a = ends
                    if first_a is not None and last_a is not None:
                        self.injected_ah[index] += min(first_a, last_a) * (now.hours - before.hours)
            if before and now.irradiance_w_m2 and before.irradiance_w_m2:
                w_m2 = min(now.irradiance_w_m2, before.irradiance_w_m2)
                if w_m2 > DARK_W_M2:
                    # The lower of two noisy readings would understate a steady light.
                    mean = (now.irradiance_w_m2 + before.irradiance_w_m2) / 2
                    self.light_wh_m2 += (mean if mean < 1.1 * w_m2 else w_m2) * (
                        now.hours - before.hours
                    )
            yield (before := now)


class _Mean:
    """Over the time in which the value was known."""

    def __init__(self) -> None:
        self._sum = self._hours = 0.0

    def add(self, value: float | None, hours: float) -> None:
        if value is not None:
            self._sum, self._hours = self._sum + value * hours, self._hours + hours

    def value(self, digits: int = 2) -> float | None:
        return round(self._sum / self._hours, digits) if self._hours else None


def _dwell(
    number: int,
    asked: Action,
    text: str,
    readings: Iterable[Reading],
    excursions: list[Excursion],
    gap_h: float,
) -> Dwell:
    in_band_h = bias_off_h = 0.0
    celsius, humidity, bias, current, light, air_c, air_pct = (_Mean() for _ in range(7))
    buses: defaultdict[str, _Mean] = defaultdict(_Mean)
    before, was_out, begun = None, False, False
    for reading in readings:
        hours = reading.hours - before.hours if before else 0.0
        is_gap = hours > gap_h
        if before and before.counting and reading.counting and not is_gap:
            in_band_h += hours
            celsius.add(_middle_c(reading), hours)
            humidity.add(reading.humidity_on_modules_pct if asked.humidity_pct else None, hours)
            air_c.add(reading.air_c, hours)
            air_pct.add(reading.humidity_pct if asked.humidity_pct else None, hours)
            bias.add(reading.bias_v if asked.bias_v else None, hours)
            for name, volts in (reading.buses_v or {}).items() if asked.bias_v else ():
                buses[name].add(volts, hours)
            flowing = list(filter(None, reading.injection_a or ()))
            current.add(fmean(flowing) if flowing else None, hours)
            light.add(reading.irradiance_w_m2 if asked.light else None, hours)
        elif begun and not (before and before.hv_on and reading.hv_on):
            bias_off_h += hours
        begun |= reading.counting
        is_halted = reading.phase in (Phase.HOLDING, Phase.PAUSED)
        # A climate alone is left only for an exchange of modules, or for a trip to 25 °C.
        is_left = not (asked.is_switched or reading.counting) and (
            was_out or reading.phase is Phase.SETTLING
        )
        out = begun and (reading.in_band is False or is_halted or is_left)
        if before and begun and is_gap and not was_out:
            excursions.append(Excursion(number, before.time))
            was_out = True
        if was_out:
            excursions[-1] = replace(excursions[-1], hours=round(excursions[-1].hours + hours, 4))
        elif out:
            excursions.append(Excursion(number, reading.time))
        if out:
            excursions[-1] = _widened(excursions[-1], reading)
        was_out, before = out, reading
    asked_h, in_band_h = round(asked.duration_s / 3600, 3), round(in_band_h, 3)
    return Dwell(
        number,
        asked.kind,
        text,
        celsius.value(),
        humidity.value(),
        bias.value(),
        asked_h,
        in_band_h,
        round(bias_off_h, 3) if asked.bias_v else None,
        met=in_band_h >= _IN_BAND_SHARE * asked_h,
        mean_buses_v={name: mean.value() for name, mean in buses.items()},
        mean_current_a=current.value(3),
        mean_irradiance_w_m2=light.value(),
        humidity_range_pct=_humidity_range(celsius.value(), air_c.value(), air_pct.value()),
    )


def _humidity_range(
    modules_c: float | None, air_c: float | None, air_pct: float | None
) -> tuple[float, float] | None:
    """The air's own if the offset is all a sensor's error, and another if it is all a gradient."""
    if modules_c is None or air_c is None or air_pct is None:
        return None
    if abs(modules_c - air_c) <= _HALF_CORRECTION_SERVES_K:
        return None
    low, high = sorted((air_pct, min(humidity_at(modules_c, air_c, air_pct), 100)))
    return round(low, 1), round(high, 1)


def _widened(excursion: Excursion, reading: Reading) -> Excursion:
    def known(*values: float | None) -> list[float]:
        return [value for value in values if value is not None]

    return replace(
        excursion,
        lowest_c=min(known(excursion.lowest_c, reading.module_min_c), default=None),
        highest_c=max(known(excursion.highest_c, reading.module_max_c), default=None),
        lowest_humidity_pct=min(
            known(excursion.lowest_humidity_pct, reading.humidity_pct), default=None
        ),
    )


def _ramp(number: int, asked: Action, readings: Sequence[Reading]) -> Ramp:
    """It is judged from 10 to 90 % of the way, since cycling and noise show in five minutes."""
    course = [
        (each.hours, celsius) for each in readings if (celsius := _middle_c(each)) is not None
    ]
    window: deque[tuple[float, float]] = deque()
    fastest = mean = 0.0
    for hours, celsius in course:
        window.append((hours, celsius))
        while hours - window[0][0] >= _RATE_WINDOW_H:
            then_h, then_c = window.popleft()
            fastest = max(fastest, abs(celsius - then_c) / (hours - then_h))
    if course and (way_k := course[-1][1] - course[0][1]):
        (from_h, from_c), (to_h, to_c) = (
            next(point for point in course if (point[1] - course[0][1]) / way_k >= share)
            for share in (0.1, 0.9)
        )
        mean = abs(to_c - from_c) / max(to_h - from_h, _RATE_WINDOW_H)
    limit = asked.rate_k_per_h
    met = limit is None or (mean <= limit * _RATE_SLACK and fastest <= limit + _CYCLING_K_PER_H)
    amps = max((a for each in readings for a in each.injection_a or () if a), default=None)
    met &= amps is not None or asked.injection is None
    return Ramp(
        number, asked.kind, asked.describe(), limit, round(fastest, 1), met, round(mean, 1), amps
    )


def _middle_c(reading: Reading) -> float | None:
    low, high = reading.module_min_c, reading.module_max_c
    return None if low is None or high is None else (low + high) / 2
