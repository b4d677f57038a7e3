"""Goes through a bench part by part, and says of each failure what to do."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from functools import partial

from analysis.records import ModuleInfo
from controller.rig.faults import BenchFault, unconfirmed
from controller.rig.observation import Observation
from controller.rig.outputs import INJECTION_ENABLE, PERMIT, SOURCE, SOURCE_ENABLE, lamp
from controller.rig.rig import Rig
from controller.rig.trials.check import Check, judged
from controller.rig.trials.interlock import try_interlock
from controller.rig.trials.leads import judge_shift, scan_thermocouples, try_lead
from controller.rig.trials.outputs import try_injection, try_lamp
from controller.setup.bench_schema import MAIN_BUS, Bus
from controller.setup.sweep_levels import highest_volts, needed_volts
from drivers import Chamber, InstrumentError, LinkError, SweepRequest
from drivers.errors import Misconfigured
from drivers.roles import HasEnableLine, ReportsSetting

_AGREEMENT_K = 8.0
_SMALL_SWEEP_A = 0.2
_DISCHARGE_S = 20.0
_SETTING_S = 60.0
_SEND_IT = "If the driver is at fault, run this again with --support FILE.zip, and send us that."
_COVERS = {"chamber": "identity, units and word order", "switch": "coils and inputs"}


class _EndOfTrial(Exception):
    """Ends a sweep that has shown what it was for."""


def _set_to(celsius: float, rate_k_per_h: float, chamber: Chamber) -> None:
    chamber.set_temperature(celsius, rate_k_per_h)


class Commissioning:
    """`test_bias_v` of None leaves the high voltage off."""

    def __init__(self, rig: Rig, modules: Sequence[ModuleInfo], test_bias_v: float | None) -> None:
        self._rig, self._bench, self._test_bias_v = rig, rig.bench, test_bias_v
        self._modules = {module.slot: module for module in modules}
        self._slots = [slot for slot in rig.bench.slots if not modules or slot in self._modules]
        controls = {module.slot for module in modules if module.is_control}
        self._biasable = [slot for slot in self._slots if slot not in controls]
        self.shunt_signs: dict[int, int] = {}
        """By slot, as the trials under bias have found them."""

    def run(self) -> Generator[Check, None, None]:
        rig = self._rig
        connections = [self._connect(role) for role in rig.instruments.lines]
        yield from connections
        if any(check.result == "fail" for check in connections):
            yield Check("everything else", "skipped", "It needs every instrument.")
            return
        try:
            yield from self._sensors(rig.make_safe().seen)
            yield self._chamber_stop()
            yield self._attempt("chamber setpoint", self._setpoint)
            yield from self._for_each_bus("interlock", self._interlock)
            yield self._attempt("source enable line", self._enable_line)
            for slot in self._slots:
                yield self._attempt(f"slot {slot} relays and polarity", partial(self._slot, slot))
            for slot in (slot for slot in self._slots if slot in self._bench.injections):
                trial = partial(try_injection, rig, slot, self._modules.get(slot), self._wait)
                yield self._attempt(f"slot {slot} injection", trial)
            for index in range(len(self._bench.lamp)):
                yield self._attempt(lamp(index), partial(try_lamp, rig, index, self._wait))
            yield from self._leads()
            yield from self._for_each_bus("discharge time", self._discharge)
            yield self._attempt("watchdog", self._watchdog)
        finally:
            doubts = rig.make_safe().doubts
        yield judged(
            "safe state",
            not doubts,
            "; ".join(doubts) or "Every output is off.",
            "Check the bench by hand.",
        )

    def _connect(self, role: str) -> Check:
        try:
            identity = self._rig.instruments.connect(role)
        except LinkError as error:
            return Check(f"{role} link", "fail", f"{error}.", "Check its power, cable and address.")
        except Misconfigured as error:
            return Check(f"{role} {error.subject}", "fail", error.found, f"{error.advice}.")
        except InstrumentError as error:
            advice = "Check its address, its driver and its own settings."
            return Check(f"{role} identity", "fail", f"{error}.", advice)
        return Check(
            f"{role} {_COVERS.get(role, 'identity and command language')}", "pass", identity
        )

    def _attempt(self, name: str, test: Callable[[str], Check]) -> Check:
        try:
            if doubts := self._rig.make_safe().doubts:
                raise unconfirmed(doubts)
            self._rig.switching.prepare(self._wait)
            return test(name)
        except BenchFault as problem:
            return Check(name, "fail", problem.message, problem.advice)
        except InstrumentError as error:
            return Check(name, "fail", str(error), _SEND_IT)

    def _for_each_bus(self, name: str, test: Callable[[Bus, str], Check]) -> Iterator[Check]:
        if not self._bench.hv_buses:
            yield Check(name, "skipped", "The bench has no high voltage.")
        for bus in self._bench.hv_buses:
            own_name = name if bus.name == MAIN_BUS else f"{name} of {bus.relay}"
            yield self._attempt(own_name, partial(test, bus))

    def _sensors(self, seen: Observation) -> Iterator[Check]:
        sensed = seen.air_c is not None and (
            seen.humidity_pct is not None or not self._rig.has_humidity
        )
        found = (
            ", ".join(seen.alarms)
            or f"{_shown(seen.air_c, '°C')}, {_shown(seen.humidity_pct, '%RH')}"
        )
        advice = "Clear its alarms and check its sensors. For an oven, set `humidity: false`."
        if self._bench.chamber.is_manual:
            advice = "Check the leads and channels of chamber.thermocouple and chamber.transmitter."
        if error := seen.offline.get("chamber"):
            yield Check("chamber sensors", "fail", f"{error}.", _SEND_IT)
        elif seen.air_is_measured:
            yield judged("chamber sensors", sensed and not seen.alarms, found, advice)
        else:
            yield Check("chamber sensors", "skipped", "It has only the modules' thermocouples.")
        if not self._bench.scanner:
            yield Check("thermocouples", "skipped", "The bench has no scanner.")
            return
        if error := seen.offline.get("scanner"):
            yield Check("thermocouples", "fail", f"{error}.", _SEND_IT)
            return
        for slot, celsius in seen.module_c.items():
            if not self._bench.slots[slot].thermocouple:
                continue
            advice = "It is open. Check its leads and its channel."
            yield judged(
                f"slot {slot} thermocouple", celsius is not None, _shown(celsius, "°C"), advice
            )
        if seen.air_is_measured and seen.air_c is not None and seen.coldest_c is not None:
            yield judged(
                "chamber units against the thermocouples",
                seen.modules_within(seen.air_c, _AGREEMENT_K),
                f"Air {seen.air_c:.1f} °C, modules {seen.coldest_c:.1f} to {seen.warmest_c:.1f} °C.",
                "Let it settle. If the chamber works in °F, set `fahrenheit: true`.",
            )

    def _chamber_stop(self) -> Check:
        if self._rig.instruments.bench.can_stop_chamber:
            return Check("chamber stop", "pass", "It can be switched off in a runaway.")
        return Check(
            "chamber stop",
            "warn",
            "It cannot be switched off from here, so only its own limiter can stop a runaway.",
            "Set that limiter for each test."
            if self._bench.chamber.is_manual
            else "If an event or a relay of the controller cuts the heater, list it under chamber.stop.",
        )

    def _setpoint(self, name: str) -> Check:
        limits, line = self._bench.limits, self._rig.instruments.chamber
        if self._bench.chamber.is_manual:
            return Check(name, "skipped", "It is set by hand.")

        def present_c(chamber: Chamber) -> float | None:
            if isinstance(chamber, ReportsSetting):
                return chamber.read_setting().celsius
            return chamber.read().air_c

        was_c = line.ask(present_c, timeout_s=_SETTING_S)
        was_c = min(
            max(25 if was_c is None else was_c, limits.min_temperature), limits.max_temperature
        )
        trial_c = was_c - 1 if was_c - 1 >= limits.min_temperature else was_c + 1
        try:
            for celsius in (trial_c, was_c):
                line.ask(partial(_set_to, celsius, limits.max_ramp), timeout_s=_SETTING_S)
        except InstrumentError as error:
            advice = f"Allow remote writes at its panel, and see that it is set to {was_c:.1f} °C."
            if self._rig.instruments.bench.ramps_itself:
                advice += " If it reports its setpoint as that ramps, give it `own_ramp: false`."
            return Check(name, "fail", f"{error}.", advice)
        return Check(name, "pass", f"It took {trial_c:.1f} °C, and is back at {was_c:.1f} °C.")

    def _enable_line(self, name: str) -> Check:
        """With no module connected, the relay is dropped under a source that is on."""
        rig = self._rig
        if SOURCE_ENABLE not in rig.board.outputs:
            return Check(name, "skipped", "The bench has no source_enable relay.")
        source, stayed_on = rig.instruments.source.direct(), []

        def drop_it(seconds: float) -> None:
            self._wait(seconds)
            if source.is_on():
                rig.board.switch_off(SOURCE_ENABLE)
                stayed_on.append(source.is_on())
                raise _EndOfTrial

        rig.board.declare(rig.board.wanted.with_moving(SOURCE))
        rig.board.switch_on(SOURCE_ENABLE)
        with suppress(_EndOfTrial):
            source.sweep(SweepRequest("voltage", [0.5] * 10, 0.5, 0.01, open_leads=True), drop_it)
        if stayed_on == [False]:
            return Check(name, "pass", "The relay cuts the source.")
        found = "The relay does not cut the source, so the watchdog only disconnects its module."
        if not rig.instruments.bench.driver("source").has_enable_input:
            return Check(name, "warn", found, "It has no such input. Fuse its leads.")
        if self._bench.source and not self._bench.source.enable_line:
            return Check(
                name, "warn", found, "Wire it to the source, and remove `enable_line: false`."
            )
        if isinstance(source, HasEnableLine) and not source.arm_enable_line():
            return Check(name, "warn", found, "Its firmware has no interlock setting. Update it.")
        return Check(name, "fail", found, "Wire source_enable into its enable or inhibit input.")

    def _interlock(self, bus: Bus, name: str) -> Check:
        return try_interlock(self._rig, bus, self._bias_on, self._wait, name)

    def _slot(self, slot: int, name: str) -> Check:
        rig, module = self._rig, self._modules.get(slot)
        if not self._bench.source:
            return Check(name, "skipped", "It needs a source.")
        amps = min(
            _SMALL_SWEEP_A, self._bench.limits.source_current, module.initial_isc_a if module else 1
        )
        volts = highest_volts(rig.instruments.bench, amps)
        volts = min(volts, 1.25 * needed_volts(module, 0)) if module else volts
        levels = [amps * share for share in (0.6, 0.8, 1.0)]
        curve = rig.switching.sweep(slot, SweepRequest("current", levels, volts, amps), self._wait)
        found = f"{curve.volts[-1]:.2f} V at {abs(curve.amps[-1]):.3f} A."
        if not curve.amps[-1] > amps / 2:
            advice = (
                "No current flows. Check its relay and leads. List the filled slots with --modules."
            )
            return Check(name, "fail", found, advice)
        if curve.volts[-1] < (0.2 * module.cell_count if module else min(0.05 * volts, 3)):
            return Check(name, "fail", found, "The module is reversed or shorted. Check its leads.")
        return Check(name, "pass", found)

    def _leads(self) -> Iterator[Check]:
        if not self._bench.hv_buses:
            return
        if self._test_bias_v is None:
            yield Check("high-voltage leads", "skipped", "It needs high voltage.")
            return
        for slot in self._biasable:
            trial = partial(self._lead, slot, self._test_bias_v)
            yield self._attempt(f"slot {slot} high voltage", trial)
        if self._bench.scanner:
            yield from self._for_each_bus("thermocouples under bias", self._ground_loop)

    def _ground_loop(self, bus: Bus, name: str) -> Check:
        before_c = scan_thermocouples(self._rig, self._slots, self._wait)
        if not self._bias_on(bus):
            return Check(name, "skipped", "None of its slots has a test module.")
        biased_c = scan_thermocouples(self._rig, self._slots, self._wait)
        self._rig.switching.bias_off(self._wait)
        after_c = scan_thermocouples(self._rig, self._slots, self._wait)
        return judge_shift(name, before_c, biased_c, after_c)

    def _lead(self, slot: int, volts: float, name: str) -> Check:
        trial = try_lead(self._rig, slot, volts, self._wait, name)
        if trial.sign:
            self.shunt_signs[slot] = trial.sign
        return trial.check

    def _discharge(self, bus: Bus, name: str) -> Check:
        if not (volts := self._bias_on(bus)):
            if self._test_bias_v:
                return Check(name, "skipped", "None of its slots has a test module.")
            return Check(name, "skipped", "It needs high voltage.", "Ask for it, as in --hv=-200V.")
        started_s = self._rig.clock.monotonic()
        self._rig.switching.bias_off(self._wait)
        seconds = self._rig.clock.monotonic() - started_s
        found = f"{seconds:.1f} s from {volts:g} V to below 30 V."
        return judged(
            name, seconds < _DISCHARGE_S, found, "Check the bleed and grounding resistors."
        )

    def _watchdog(self, name: str) -> Check:
        rig, relays, buses = self._rig, self._rig.instruments.switch, self._bench.hv_buses
        cutters = [
            n for n in (PERMIT, SOURCE_ENABLE, INJECTION_ENABLE, lamp(0)) if n in rig.board.outputs
        ]
        output = rig.board.outputs[cutters[0]] if cutters else None
        if not (relays and output and output.coil):
            return Check(name, "skipped", "The bench has no permit or source_enable relay.")
        biased = any(map(self._bias_on, buses))
        if output.name == lamp(0):
            rig.switching.lamps.on(0, self._wait)
        rig.board.switch_on(output.name, INJECTION_ENABLE)
        for _ in range(math.ceil(self._bench.watchdog_s / self._bench.poll) + 1):
            self._wait(self._bench.poll)
        while_read = relays.ask(lambda module: module.read()).coils
        if not while_read[output.coil]:
            advice = "Check switch.watchdog and switch.watchdog_unit, and that a read resets the module's timer."
            return Check(
                name, "fail", "It dropped the relays although they were being read.", advice
            )
        # The link stays open and silent, as that of a hung program would.
        rig.clock.sleep(self._bench.watchdog_s + 2)
        supply_on = any(
            rig.instruments.supply(bus.supply).ask(lambda supply: supply.read()).on
            for bus in buses
            if not bus.keys.outside_cut
        )
        coils = relays.ask(lambda module: module.read()).coils
        if on := [f"{module}:{at}".lstrip(":") for (module, at), is_on in coils.items() if is_on]:
            silence_s = self._bench.watchdog_s + 2
            found = f"The coils {', '.join(on)} are on after {silence_s:g} s of silence."
            return Check(
                name, "fail", found, "Enable the module's host watchdog, with all outputs off."
            )
        if supply_on:
            found = "The relays dropped, but the supply stayed on."
            return Check(name, "fail", found, "Wire the permit relay into the supply's interlock.")
        if untried := {at[0] for at in while_read} - {
            at[0] for at, is_on in while_read.items() if is_on
        }:
            names = ", ".join(sorted(module or "the first module" for module in untried))
            advice = "Switch one on with the vendor's tool, pull the cable, and see it drop."
            return Check(name, "warn", f"It works, but no relay of {names} was on to try.", advice)
        return Check(name, "pass", "It dropped the supply." if biased else "It dropped the relays.")

    def _bias_on(self, bus: Bus) -> float | None:
        """One bus at a time. Returns its volts."""
        slots = [slot for slot in self._biasable if slot in bus.slots]
        if self._test_bias_v is None or not slots:
            return None
        self._rig.switching.bias_on(self._test_bias_v, slots, self._wait)
        return self._rig.board.wanted.volts[bus.supply]

    def _wait(self, seconds: float) -> None:
        """It only feeds the watchdog: a miswired bench must be seen as it is, not corrected."""
        self._rig.clock.sleep(seconds)
        if relays := self._rig.instruments.switch:
            relays.ask(lambda module: module.read())


def _shown(value: float | None, unit: str) -> str:
    return f"no {unit}" if value is None else f"{value:.1f} {unit}"
