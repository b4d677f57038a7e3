"""Whether a profile and its modules fit a bench. Nothing here touches an instrument."""

from collections.abc import Iterator
from datetime import UTC, datetime

from analysis.records import COUNT_CELLS, SILICON_V_PER_CELL, ModuleInfo
from controller.records.dew import dew_point_c
from controller.records.module_state import is_in_a_cupboard
from controller.setup.bench import LoadedBench
from controller.setup.deviations import deviation_cautions
from controller.setup.equipment import in_words, key_path
from controller.setup.manual_chamber import lacks_opt_in, manual_cautions
from controller.setup.modules import LoadedModules
from controller.setup.stressors import (
    bias_problem,
    step_problems,
    stressor_cautions,
    stressor_problems,
)
from controller.setup.sweep_levels import highest_volts, needed_volts
from controller.setup.timeline import expected_seconds, pc_step_k
from profiles.documents import DocumentError
from profiles.loading import LoadedProfile
from profiles.plan import ROOM_C, Action, heals, highest_bias_v

_LARGEST_PC_STEP_K = 10.0
_DRY_ENOUGH_PCT = 15.0
_ROOM_DEW_POINT_C = 15.0
_SETTLED_SLACK_K = 0.5
_MOST_STEPS = 12
_NO_SCANNER = "With no scanner, the modules' temperature is worked out from the air and module_lag."


def require_compatible(profile: LoadedProfile, bench: LoadedBench, modules: LoadedModules) -> None:
    follows_sign = not (modules.infos and all(m.polarity or m.is_control for m in modules.infos))
    problems = list(_profile_problems(profile, bench, follows_sign))
    # What a step cannot have on this bench is not said again for each module.
    of_modules = list(module_problems(profile, bench, modules))
    lacks_values = of_modules and not all(info.isc_a and info.cells for info in modules.infos)
    stressors = () if problems or lacks_values else stressor_problems(profile, bench, modules)
    problems += [*of_modules, *stressors]
    problems += _timeout_problems(bench)
    if problems:
        raise DocumentError("\n".join(list(dict.fromkeys(problems))[:20]))


def cautions(
    loaded: LoadedProfile, bench: LoadedBench, modules: LoadedModules, start: datetime | None = None
) -> list[str]:
    """What will run, but may not give what the user hopes for."""
    of_estimates = _estimate_cautions if bench.keys.source else _flash_cautions
    takes_s = sum(expected_seconds(loaded, bench, len(modules.infos)))
    return [
        *modules.notes,
        *deviation_cautions(loaded),
        *_cupboard_cautions(modules),
        *of_estimates(loaded, bench, modules),
        *([] if bench.keys.scanner else [_NO_SCANNER]),
        *manual_cautions(loaded.plan, bench),
        *calibration_cautions(bench, start or datetime.now(UTC), takes_s),
        *_voltage_cautions(loaded, modules),
        *stressor_cautions(loaded, modules),
    ]


def _flash_cautions(loaded: LoadedProfile, bench: LoadedBench, modules: LoadedModules) -> list[str]:
    steps = [str(number) for number, action in enumerate(loaded.plan, 1) if action.rounds]
    left_out = ""
    if steps:
        named = ", ".join(steps[:_MOST_STEPS]) + (" and more" if len(steps) > _MOST_STEPS else "")
        left_out = (
            f"the sweeps of {'steps' if len(steps) > 1 else 'step'} {named} are left out, and "
        )
    found = [f"{bench.keys.name} has no source, so {left_out}verdicts come from flash tests."]
    if heals(loaded.plan, loaded.profile.mechanism):
        found.append("This test lets modules heal, so none can pass without a flash at its worst.")
    if unflashed := [info.module for info in modules.infos if not info.pmax_w]:
        found.append(
            f"Flash these before the stress, and give their pmax_w: {', '.join(unflashed)}."
        )
    return found


def _estimate_cautions(
    loaded: LoadedProfile, bench: LoadedBench, modules: LoadedModules
) -> list[str]:
    kinds = [(action.kind, action.temperature_c) for action in loaded.plan]
    stressed = [index for index, (kind, _) in enumerate(kinds) if kind == "stress"] or [len(kinds)]
    found = {
        "There is no measurement at 25 °C before the stress, so estimates stay provisional.": (
            ("round", ROOM_C) not in kinds[: stressed[0]]
        ),
        "There is no measurement at 25 °C after the stress, so estimates stay provisional.": (
            ("round", ROOM_C) not in kinds[stressed[-1] :] and stressed[-1] < len(kinds)
        ),
        "This source reads current coarsely. Add source.shunt, or expect errors of a point or more.": (
            bench.driver("source").needs_shunt and not bench.keys.source_shunt
        ),
        "Some modules have no alpha_pct_per_k, so 0.05 %/K is assumed.": any(
            info.alpha_pct_per_k is None for info in modules.infos
        ),
        "Some alpha_pct_per_k looks like a fraction. It is in %/K, and near 0.05 for silicon.": any(
            0 < info.alpha_pct_per_k < 0.003 for info in modules.infos if info.alpha_pct_per_k
        ),
        "anchor_at_loss does nothing, since there is no measurement at 25 °C before the stress.": (
            any(action.anchor_at_loss_pct for action in loaded.plan)
            and ("round", ROOM_C) not in kinds[: stressed[0]]
        ),
        f"Some voc_v is too high for silicon, with so few cells. {COUNT_CELLS}.": any(
            info.voc_v > SILICON_V_PER_CELL[1] * info.cells
            for info in modules.infos
            if info.cells and info.voc_v
        ),
        "The series-resistance methods need voc_v, imp_a and vmp_v, which some modules lack.": (
            loaded.profile.mechanism == "cracking"
            and not all(info.voc_v and info.imp_a and info.vmp_v for info in modules.infos)
        ),
    }
    return [text for text, is_true in found.items() if is_true]


def calibration_cautions(bench: LoadedBench, start: datetime, takes_s: float) -> list[str]:
    return [
        f"The calibration {calibration.id} of the {in_words(role)} is due on {calibration.due}, "
        "before this campaign ends. Its report will say so."
        for role, keys in bench.connections.items()
        if (calibration := keys.calibration) and calibration.lapses_within(start, takes_s)
    ]


def _cupboard_cautions(modules: LoadedModules) -> Iterator[str]:
    if names := [info.module for info in modules.infos if is_in_a_cupboard(info)]:
        yield f"A control with no slot is taken to stay in a cupboard: {', '.join(names)}."


def _voltage_cautions(loaded: LoadedProfile, modules: LoadedModules) -> Iterator[str]:
    bias_v = highest_bias_v(loaded.plan)
    by_rating_v: dict[float, list[str]] = {}
    for info in modules.infos:
        if not info.is_control and (rated_v := info.max_system_voltage_v) and bias_v > rated_v:
            by_rating_v.setdefault(rated_v, []).append(info.module)
    for rated_v, names in by_rating_v.items():
        yield f"A bias of {bias_v:g} V exceeds the {rated_v:g} V rating of {', '.join(names)}."


def module_problems(
    loaded: LoadedProfile, bench: LoadedBench, modules: LoadedModules
) -> Iterator[str]:
    keys = bench.keys
    needs_curves = keys.source or any(action.injection for action in loaded.plan)
    taken: dict[int | None, str] = {}
    for info, place in zip(modules.infos, modules.places, strict=True):
        if is_in_a_cupboard(info):
            continue
        if info.slot not in keys.slots:
            slots = ", ".join(map(str, keys.slots))
            yield f"{place}: slot: {info.module} needs one of this bench's slots: {slots}."
        elif taken.setdefault(info.slot, info.module) != info.module:
            yield f"{place}: slot: {taken[info.slot]} is in slot {info.slot}. Choose a free one."
        elif needs_curves and not (info.cells and info.isc_a):
            yield f"{place}: {info.module} needs `cells` and `isc_a` on this bench. Add them."
        elif keys.source:
            yield from _sweep_problems(loaded, bench, info, place)
    inside = [info for info in modules.infos if info.slot in keys.slots]
    if modules.infos and not (taken or inside) and all(map(is_in_a_cupboard, modules.infos)):
        yield f"{modules.places[0]}: slot: no module has a slot. Give each test module one."
    elif keys.scanner and inside and not any(keys.slots[s].thermocouple for s in taken if s):
        wired = ", ".join(str(number) for number, slot in keys.slots.items() if slot.thermocouple)
        yield f"{modules.places[0]}: slot: no module has a thermocouple. Use one of the slots {wired}."
    roles = {info.role for info in modules.infos}
    if roles == {"control"} and any(action.bias_v for action in loaded.plan):
        yield f"{modules.places[0]}: role: every module is a control, so none could be biased."


def _sweep_problems(
    loaded: LoadedProfile, bench: LoadedBench, info: ModuleInfo, place: str
) -> Iterator[str]:
    keys = bench.keys
    coldest_c = min((a.temperature_c for a in loaded.plan if a.rounds), default=ROOM_C)
    amps = loaded.profile.sweep.max_current.amps(info.initial_isc_a)
    volts = needed_volts(info, coldest_c)
    if amps > keys.limits.source_current or volts > keys.limits.source_voltage:
        name = "source_current" if amps > keys.limits.source_current else "source_voltage"
        yield (
            f"{place}: {info.module} needs {volts:.3g} V and {amps:.3g} A, which is beyond this "
            f"bench's {name} limit of {getattr(keys.limits, name):g} "
            f"({bench.document.locate(('limits', name))}). Lower sweep.max_current, or use "
            "another bench."
        )
    elif keys.source and volts > highest_volts(bench, amps):
        corners = ", ".join(f"{v:g} V at {a:g} A" for v, a in bench.driver("source").corners)
        yield (
            f"{place}: {info.module} needs {volts:.3g} V and {amps:.3g} A, which is outside the "
            f"envelope of the {keys.source.driver} ({bench.document.locate(('source',))}): "
            f"{corners}. Lower sweep.max_current, or use another source."
        )


def _timeout_problems(bench: LoadedBench) -> Iterator[str]:
    keys = bench.keys
    longest_s = keys.watchdog_s - keys.poll
    for role, connection in bench.connections.items():
        if keys.switch and connection.timeout > longest_s + 1e-9:
            yield bench.document.problem(
                (*key_path(role), "timeout"),
                f"a poll of {keys.poll:g} s and a wait of {connection.timeout:g} s for a reply do "
                f"not fit within the watchdog's {keys.watchdog_s:g} s. Give {longest_s:g} s or "
                "less, or raise switch.watchdog",
            )


def _profile_problems(
    loaded: LoadedProfile, bench: LoadedBench, follows_sign: bool
) -> Iterator[str]:
    for action in dict.fromkeys(loaded.plan):
        of_stressors = step_problems(action, bench, loaded.profile.tolerance)
        for key, message in (*_action_problems(action, bench, follows_sign), *of_stressors):
            yield loaded.document.problem((*action.source, key), message)
    if biased := lacks_opt_in(loaded.plan, bench):
        message = (
            f"the bench ({bench.document.name}) measures no humidity, so a wet module would go "
            "unseen. Add chamber.transmitter, or accept that with "
            "`chamber.allow_unmeasured_humidity: true`"
        )
        yield loaded.document.problem((*biased.source, "bias"), message)
    budget = bench.keys.limits.setpoint_writes
    if not bench.ramps_itself and pc_step_k(loaded.plan, budget) > _LARGEST_PC_STEP_K:
        message = (
            f"this chamber is ramped from the PC, and {budget} setpoint writes are too few for "
            "these steps. Shorten the profile, or raise limits.setpoint_writes"
        )
        yield loaded.document.problem(("steps",), message)


def _action_problems(
    action: Action, bench: LoadedBench, follows_sign: bool
) -> Iterator[tuple[str, str]]:
    keys, limits = bench.keys, bench.keys.limits

    def beyond(key: str, value: float | None, unit: str, *names: str) -> Iterator[tuple[str, str]]:
        for name in names:
            limit = getattr(limits, name)
            if value is not None and (value < limit if name.startswith("min") else value > limit):
                place = bench.document.locate(("limits", name))
                yield (
                    key,
                    f"{value:g} {unit} is beyond this bench's limit of {limit:g} {unit} ({place})",
                )

    celsius, humidity, bias_v = action.temperature_c, action.humidity_pct, action.bias_v
    key = {"measure": "at", "ramp": "to"}.get(str(action.source[-1]), "temperature")
    yield from beyond(key, celsius, "°C", "min_temperature", "max_temperature")
    yield from beyond("rate", action.rate_k_per_h, "K/h", "max_ramp")
    yield from beyond("humidity", humidity, "%RH", "max_humidity")
    lacks = f"the bench ({bench.document.name}) has no"
    if bias_v and not keys.hv:
        yield "bias", f"{lacks} high-voltage supply. Remove the bias, or add `hv` to the bench"
    elif bias_v and follows_sign:
        by_bus = [bias_problem(bias_v, bus, bench) for bus in keys.hv_buses]
        if all(by_bus):
            yield "bias", by_bus[0] or ""
    if action.stop_at_loss_pct and not keys.source:
        yield (
            "stop_at_loss",
            f"{lacks} source, so it cannot see a loss. Remove this, or add `source`",
        )
    if humidity is not None and not bench.has_humidity:
        yield "humidity", f"{lacks} humidity control. Remove the humidity, or use foil"
    elif humidity is not None and (humidity <= _DRY_ENOUGH_PCT or celsius < 5):
        yield "humidity", "chambers cannot control this. Leave the humidity out for dry air"
    elif (
        humidity and celsius - dew_point_c(celsius, humidity) < limits.dew_margin + _SETTLED_SLACK_K
    ):
        yield (
            "humidity",
            f"{humidity:g} %RH leaves less than the bench's dew margin of {limits.dew_margin:g} K. "
            "Lower the humidity, or limits.dew_margin",
        )
    can_dry = bench.has_humidity and bench.measures_humidity
    if not can_dry and celsius < _ROOM_DEW_POINT_C and not action.allow_condensation:
        yield key, f"{lacks} way to dry the air, so dew could form. Set allow_condensation"
