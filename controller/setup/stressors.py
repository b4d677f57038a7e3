"""Whether a bench can give each module its polarity, its current and its light."""

from collections.abc import Iterator, Sequence

from analysis.records import ModuleInfo
from controller.records.dose import PID_STRESSORS, stressors_of
from controller.records.slots import by_slot
from controller.setup.bench import LoadedBench, load_bench
from controller.setup.bench_schema import Bench, Bus
from controller.setup.equipment import injection_supply, key_path
from controller.setup.forward_voltage import HEATING_SHARE, most_volts
from controller.setup.modules import LoadedModules
from profiles.currents import Current
from profiles.loading import LoadedProfile
from profiles.plan import ROOM_C, Action
from profiles.schema import Light, Tolerance

_SELF_HEATING_K_PER_ISC = 6.0


def usual_bench(loaded: LoadedProfile) -> LoadedBench:
    """The built-in one, for a profile that is given none."""
    is_modern = loaded.profile.modules_per_polarity or any(
        stressors_of(action).keys() - PID_STRESSORS for action in loaded.plan
    )
    return load_bench("modern" if is_modern else "modules")


def lamp_for(light: Light, bench: Bench, tolerance_pct: float) -> int | None:
    """Its place in the bench's list."""
    for index, lamp in enumerate(bench.lamp):
        if not (light.w_m2 and lamp.irradiance):
            return index
        if abs(lamp.irradiance / light.w_m2 - 1) <= tolerance_pct / 100:
            return index
    return None


def step_problems(
    action: Action, bench: LoadedBench, tolerance: Tolerance
) -> Iterator[tuple[str, str]]:
    light_pct = tolerance.light
    keys, lacks = bench.keys, f"the bench ({bench.document.name}) has no"
    if action.injection and not keys.injections:
        yield (
            "current",
            f"{lacks} injection supply. Remove the current, or give its slots `injection`",
        )
    if action.light and not keys.lamp:
        yield "light", f"{lacks} lamp. Remove the light, or add `lamp` to the bench"
    elif action.light and lamp_for(action.light, keys, light_pct) is None:
        given = " or ".join(f"{lamp.irradiance:g} W/m²" for lamp in keys.lamp)
        yield "light", f"{lacks} lamp within {light_pct:g} % of this. Give {given}"


def bias_problem(bias_v: float, bus: Bus, bench: LoadedBench) -> str | None:
    limits = bench.keys.limits
    if not bench.driver(bus.supply).reaches(abs(bias_v), limits.trip_current):
        return f"{bias_v:g} V is outside the envelope of the {bus.keys.driver}. Lower it"
    name, limit = ("min_bias", limits.min_bias) if bias_v < 0 else ("max_bias", limits.max_bias)
    if abs(bias_v) > abs(limit):
        place = bench.document.locate(("limits", name))
        return f"{bias_v:g} V is beyond this bench's limit of {limit:g} V ({place})"
    if bus.keys.polarity not in (None, "+" if bias_v > 0 else "-"):
        place = bench.document.locate((*key_path(bus.supply), "polarity"))
        return (
            f"the bus {bus.name} gives only {bus.keys.polarity} ({place}), and so not {bias_v:g} V"
        )
    return None


def stressor_problems(
    loaded: LoadedProfile, bench: LoadedBench, modules: LoadedModules
) -> Iterator[str]:
    tested = {
        info: place
        for info, place in zip(modules.infos, modules.places, strict=True)
        if not info.is_control and info.slot in bench.keys.slots
    }
    yield from _window_problems(loaded)
    least = loaded.profile.modules_per_polarity
    for sign in "+-" if modules.infos else "":
        if (count := sum(info.polarity == sign for info in tested)) < least:
            yield (
                f"{modules.places[0]}: polarity: {loaded.profile.name} needs {least} test modules at "
                f"each polarity, and {count} have {sign}. Add more, or lower modules_per_polarity."
            )
    for bias_v in dict.fromkeys(a.bias_v for a in loaded.plan if a.bias_v and bench.keys.hv):
        yield from _polarity_problems(bias_v, tested, bench)
    for current, coldest_c in _currents(loaded.plan).items() if bench.keys.injections else ():
        for slot, info in by_slot(tested).items():
            if problem := _current_problem(current, coldest_c, slot, info, bench):
                yield f"{tested[info]}: {problem}."


def stressor_cautions(loaded: LoadedProfile, modules: LoadedModules) -> Iterator[str]:
    tested = [info for info in modules.infos if not info.is_control]
    if loaded.profile.modules_per_polarity and tested and len(tested) == len(modules.infos):
        yield "There is no control module, so a drift of the measurements would go unseen."
    signs = {action.bias_v > 0 for action in loaded.plan if action.bias_v}
    if len(signs) > 1 and any(info.polarity for info in tested):
        yield "This profile reverses its bias, but a module with a `polarity` keeps that one."
    if any(action.light for action in loaded.plan) and len(tested) < len(modules.infos):
        yield "The lamp shines on the control too, unless you shade it."
    for action in dict.fromkeys(loaded.plan):
        if not (
            tested and (current := action.injection and action.injection.at(action.temperature_c))
        ):
            continue
        share = max(
            current.amps(info.initial_isc_a, info.imp_a) / info.initial_isc_a for info in tested
        )
        warmer_k = share * _SELF_HEATING_K_PER_ISC
        if share > HEATING_SHARE and warmer_k > loaded.profile.tolerance.temperature:
            yield (
                f"{current} warms a module by about {warmer_k:.0f} K, which takes it out of band at "
                f"{action.temperature_c:g} °C. Widen tolerance.temperature."
            )


def _window_problems(loaded: LoadedProfile) -> Iterator[str]:
    for before_c, action in _with_starts(loaded.plan):
        if window := action.injection and action.injection.between_c:
            passed = (
                action.temperature_c,
                before_c if action.kind == "ramp" else action.temperature_c,
            )
            if max(passed) < window[0] or min(passed) > window[1]:
                message = (
                    "this step never comes into this window, so the current would not flow. Move it"
                )
                yield loaded.document.problem((*action.source, "current_between"), message)


def _with_starts(plan: Sequence[Action]) -> Iterator[tuple[float, Action]]:
    """A step begins at the temperature where the last one ended."""
    return zip([ROOM_C, *(action.temperature_c for action in plan)], plan, strict=False)


def _polarity_problems(
    bias_v: float, tested: dict[ModuleInfo, str], bench: LoadedBench
) -> Iterator[str]:
    keys = bench.keys
    firsts: dict[str, ModuleInfo] = {}
    for slot, info in by_slot(tested).items():
        place, bus, volts = tested[info], keys.bus_of(slot), info.signed(bias_v)
        if problem := bias_problem(volts, bus, bench):
            able = [s for b in keys.hv_buses if not bias_problem(volts, b, bench) for s in b.slots]
            advice = f". Move it to one of the slots {', '.join(map(str, able))}" if able else ""
            yield f"{place}: {info.module} in slot {info.slot}: {problem}{advice}."
        elif (first := firsts.setdefault(bus.name, info)).signed(bias_v) != volts:
            others = [s for other in keys.hv_buses if other is not bus for s in other.slots]
            advice = f"Move one to another bus: slots {', '.join(map(str, others))}"
            yield (
                f"{place}: polarity: {info.module} needs {volts:+g} V, but slot {info.slot} shares "
                f"its bus with {first.module}, which needs {-volts:+g} V. "
                f"{advice if others else 'Test them in turn, or add `buses` to the bench'}."
            )
    across_v, most_v = 2 * abs(bias_v), keys.limits.between_buses
    if len({info.signed(bias_v) for info in firsts.values()}) > 1 and across_v > most_v:
        yield bench.document.problem(
            ("limits", "between_buses"),
            f"opposite polarities put {across_v:g} V between the buses, and this bench is rated for "
            f"{most_v:g} V. If its cables, relays and spacing withstand that, say so here",
        )


def _currents(plan: Sequence[Action]) -> dict[Current, float]:
    """Each with the coldest that a module can be under it."""
    found: dict[Current, float] = {}
    for before_c, action in _with_starts(plan):
        if not (injection := action.injection):
            continue
        coldest_c = min(before_c, action.temperature_c)
        inside_c = max(coldest_c, injection.between_c[0]) if injection.between_c else coldest_c
        for current, celsius in ((injection.current, inside_c), (injection.otherwise, coldest_c)):
            if current:
                found[current] = min(celsius, found.get(current, celsius))
    return found


def _current_problem(
    current: Current, coldest_c: float, slot: int, info: ModuleInfo, bench: LoadedBench
) -> str | None:
    keys, name = bench.keys, info.module
    if slot not in keys.injections:
        slots = ", ".join(map(str, keys.injections))
        return f"slot: {name} needs a slot with an injection supply: {slots}"
    if not info.voc_v or (current.needs_imp and not info.imp_a):
        return f"{'imp_a' if info.voc_v else 'voc_v'}: injecting {current} into {name} needs this. Add it"
    supply, amps = injection_supply(slot), current.amps(info.initial_isc_a, info.imp_a)
    driver, model = bench.driver(supply), keys.injections[slot].driver
    needs, place = f"{current} is {amps:.3g} A for {name}", bench.document.locate(key_path(supply))
    if amps < driver.smallest_a or amps <= 0:
        return (
            f"{needs}, and the {model} ({place}) regulates no less than {driver.smallest_a:.3g} A. "
            "Raise the current, or use a smaller supply"
        )
    volts = most_volts(info, amps, coldest_c)
    needs += f", which needs up to {volts:.3g} V at {coldest_c:g} °C"
    for key, value in (("injection_current", amps), ("injection_voltage", volts)):
        if value > getattr(keys.limits, key):
            return (
                f"{needs}. That is beyond this bench's {key} limit of {getattr(keys.limits, key):g} "
                f"({bench.document.locate(('limits', key))}). Lower the current, or use another bench"
            )
    if not driver.reaches(volts, amps):
        return f"{needs}. That is beyond the reach of the {model} ({place}). Use another supply"
    return None
