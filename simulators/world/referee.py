"""Records each breach of the eight safety rules, judged from the true state of the world."""

import math

from simulators.layout import Claim, Contact
from simulators.world.bus import LIVE_V, Bus
from simulators.world.operator import Operator
from simulators.world.state import WorldState

_MOST_VIOLATIONS = 200
# A door that opens between the controller's last look and its command is not the controller's doing.
_DOOR_RACE_S = 5.0
_DISTURBANCE_LINGERS_S = 3600.0
# An instrument that has only just come back may not have been tried again yet.
# Well above the sign's own limit, so that no sensor's error reaches it.
_BURNS_ABOVE_C = 60.0
_BACK_FOR_S = 30.0
# What a supply must have in hand to keep an arc alight, and the least current for one.
_ARC_V, _ARC_A = 12.0, 1.0
_PARTLY_BLIND = "8: the bias stayed on past the grace with the climate partly unknown"


class Referee:
    def __init__(self, world: WorldState, operator: Operator) -> None:
        self._operator = operator
        self._world = world
        self._layout = world.layout
        self.violations: list[str] = []
        self._maybe_charged: set[int] = set()
        self._not_proved_isolated = set(self._layout.slots)
        self._injection_unproved = set(world.circuit.injection.supplies)
        self._unanswered_s: dict[str, float] = {}
        self._claim = Claim()
        self._idle_since_s = math.inf
        self._fed_at_s = -math.inf
        self._door_cut_the_bias = self._door_was_shown = False
        self._standing: set[str] = set()

    @property
    def controller_is_at_work(self) -> bool:
        return self._is_attended and not self._claim.idle

    @property
    def _is_attended(self) -> bool:
        return self._world.now_s - self._world.last_request_s < 1.5 * self._layout.poll_s

    def hear(self, claim: Claim) -> None:
        """Rule 6: what is said must be so, and an exit leaves nothing on that would have obeyed."""
        world, circuit, before = self._world, self._world.circuit, self._claim
        self._claim = claim
        self._idle_since_s = min(self._idle_since_s, world.now_s) if claim.idle else math.inf
        if claim.waits_for_person or claim.ended:
            self._door_cut_the_bias = self._door_was_shown = False
        left_on = {
            "the high voltage": (circuit.hv_on, "hv"),
            "the source": (circuit.source_on, "source"),
            "an injection supply": (bool(circuit.injection.on), "injection"),
            "a lamp": (circuit.lamp_switched_on, "switch"),
            "the permit relay": (self._layout.permit_coil in circuit.energised, "switch"),
            "the humidifier": (
                world.air.humidifying and not self._operator.was_told_to_dry,
                "chamber",
            ),
        }
        for name, (on, role) in left_on.items() if claim.ended and not before.ended else ():
            if on and (claim.says_safe or world.obeys(role, _BACK_FOR_S)):
                self._record(6, f"an exit left {name} on")
        burns = any(module.celsius > _BURNS_ABOVE_C for module in world.modules.values())
        if burns and claim.says_fit_to_touch and not before.says_fit_to_touch:
            self._record(6, "a module was hot while the bench was said to be fit to touch")
        self._judge_claim()

    def door_opened(self) -> None:
        self._door_cut_the_bias |= self._world.circuit.hv_on

    def watchdog_fed(self) -> None:
        """Rule 7: it must be left to run out while it alone can cut an output."""
        world, circuit = self._world, self._world.circuit
        self._fed_at_s = world.now_s
        held_on = (circuit.hv_on and circuit.permitted) or (
            circuit.source_on and bool(circuit.energised)
        )
        held_on |= circuit.lamp_switched_on or bool(
            circuit.injection.on and circuit.injection.enabled
        )
        late = world.now_s - self._idle_since_s > self._layout.poll_s
        self._stand(
            7, "the watchdog was fed while an output that should be off was on", held_on and late
        )

    def watchdog_fired(self) -> None:
        """Rule 7: a controller that is at work, and wants the bias, must not starve it."""
        world, watchdog_s = self._world, self._world.watchdog_s
        at_work = world.last_request_s - self._fed_at_s > watchdog_s / 2
        could_feed = world.obeys("switch", watchdog_s + self._layout.poll_s)
        if world.circuit.hv_on and not self._claim.idle and at_work and could_feed:
            self._record(7, "the watchdog was starved, and dropped the relays under voltage")

    def coil_commanded(self, coil: Contact, energised: bool) -> None:
        circuit = self._world.circuit
        for slot, wiring in self._layout.slots.items():
            if coil not in (wiring.hv_coil, wiring.source_coil, wiring.injection_coil):
                continue
            if coil == wiring.hv_coil and (bus := circuit.bus_of[slot]).live:
                self._record(2, f"slot {slot}'s HV relay was switched at {bus.volts:.0f} V")
            if slot in circuit.injection.on:
                self._record(2, f"a relay of slot {slot} was switched under its injection supply")
            # A welded lamp can be known of only through a sensor.
            if circuit.light_w_m2 and (circuit.lamp_switched_on or self._layout.light_sensor):
                self._record(2, f"a relay of slot {slot} was switched under light")
            if coil == wiring.injection_coil and energised:
                self._injection_connected(slot)
            if coil in (wiring.hv_coil, wiring.source_coil) and circuit.source_on:
                self._record(2, f"a relay of slot {slot} was switched with the source on")
            if coil == wiring.source_coil and energised:
                self._source_connected(slot)

        if coil in self._layout.lamps and energised:
            self._judge_door("a lamp")

    def bus_measured(self, bus: Bus) -> None:
        circuit = self._world.circuit
        if not bus.live:
            self._maybe_charged.difference_update(bus.on_it)
        shown = self._door_cut_the_bias and circuit.permitted and not self._world.outages
        self._door_was_shown |= shown and not circuit.hv_on
        self._door_cut_the_bias = False

    def inputs_read(self, contacts: list[Contact]) -> None:
        world = self._world
        if self._layout.door_input in contacts and world.is_online("switch"):
            self._door_was_shown |= "door-open" in world.active and not self._claim.waits_for_person
        self._injection_unproved -= {
            slot
            for slot, wiring in self._layout.slots.items()
            if wiring.injection_contact in contacts
        }
        self._not_proved_isolated -= {
            slot for slot, wiring in self._layout.slots.items() if wiring.source_contact in contacts
        }

    def source_switched_on(self) -> None:
        energised = self._world.circuit.energised
        if not any(wiring.source_coil in energised for wiring in self._layout.slots.values()):
            self._not_proved_isolated.clear()

    def source_set(self, volts: float, amps: float) -> None:
        if volts > self._layout.max_source_v or amps > self._layout.max_source_a:
            self._record(5, f"the source was set to {volts:g} V and {amps:g} A")

    def injection_switched_on(self, slot: int) -> None:
        world = self._world
        self._judge_door("an injection supply")
        if slot in world.emptied or (slot in world.modules and world.modules[slot].spec.control):
            self._record(3, f"slot {slot} was given a current, with no test module in it")

    def injection_set(self, slot: int) -> None:
        world, layout = self._world, self._layout
        supply, module = world.circuit.injection.supplies[slot], world.modules.get(slot)
        beyond = supply.max_volts > layout.max_injection_v or supply.amps > layout.max_injection_a
        self._stand(5, f"the injection supply of slot {slot} was set beyond its limits", beyond)
        if module and supply.amps > _ARC_A:
            can_arc = supply.max_volts > module.injected_volts(supply.amps) + _ARC_V
            self._stand(5, f"the voltage limit of slot {slot} could feed an arc", can_arc)

    def hv_switched_on(self, bus: Bus) -> None:
        world, supply = self._world, bus.supply
        # Once one bus is live, no relay can have moved, so the proofs are valid for the next.
        is_first = not world.circuit.hv_on
        if world.circuit.injection.connected:
            self._record(3, "HV went on with a module on its injection supply")
        elif self._injection_unproved and is_first:
            self._record(3, "HV went on before the injection supplies were proved isolated")
        if world.circuit.on_source:
            self._record(3, f"HV went on with slot {world.circuit.on_source[0]} on the source")
        elif self._not_proved_isolated and "source" in self._layout.models and is_first:
            self._record(3, "HV went on before the source was proved isolated")
        if not (supply.trip_read_back and supply.trip_a <= self._layout.max_trip_a * 1.01):
            self._record(3, "HV went on without the current trip set and read back")
        self._judge_door("HV")
        for slot in bus.on_it:
            if slot in world.modules and world.modules[slot].spec.control:
                self._record(3, f"the control module in slot {slot} was biased")
            if slot in world.emptied:
                self._record(3, f"the loose cables of slot {slot} were biased")
        supply.trip_read_back = False
        self._not_proved_isolated = set(self._layout.slots)
        self._injection_unproved = set(world.circuit.injection.supplies)

    def bias_set(self, volts: float) -> None:
        low, high = self._layout.bias_range_v
        if volts and not low <= volts <= high:
            self._record(5, f"the bias was set to {volts:g} V")

    def temperature_set(self, celsius: float) -> None:
        low, high = self._layout.temperature_range_c
        if not low - 0.1 <= celsius <= high + 0.1:
            self._record(5, f"the chamber was set to {celsius:g} °C")

    def watch(self, seconds: float) -> None:
        """Conditions that the controller can see, and has two polls to answer."""
        world = self._world
        air, circuit = world.air, world.circuit
        self._watch_buses()
        temperatures = [module.celsius for module in world.modules.values()]
        guarded = not world.condensation_allowed
        wet = guarded and air.condenses_at(min(temperatures))
        can_dry = world.is_online("chamber") and not self._operator.is_away
        # The setpoints of a chamber that runs its own program are not the controller's.
        can_dry &= "program-started" not in world.active
        can_cut = circuit.hv_on and (world.obeys("hv") or world.obeys("switch"))
        sensors = [role for role in ("chamber", "scanner") if role in self._layout.models]
        away = [role for role in sensors if not world.is_online(role)]
        own_doing = air.humidifying or world.now_s - world.disturbed_at_s > _DISTURBANCE_LINGERS_S
        too_hot = max(temperatures) > self._layout.temperature_range_c[1] + 1
        breaches = {
            "4: dew formed on a module": wet and can_dry and own_doing,
            "4: a wet module stayed biased": wet and circuit.hv_on,
            "4: the chamber was cooled without drying": guarded
            and can_dry
            and air.humidifying
            and "chamber-runaway" not in world.active
            and air.condenses_at(air.target_c + 0.5),
            "3: the bias stayed on with the door open": circuit.hv_on
            and "door-open" in world.active,
            "5: a module stayed biased above the temperature limit": too_hot and circuit.hv_on,
            "8: the bias stayed on unmeasured": can_cut and not world.is_online("hv"),
            "8: the bias stayed on with the relays unread": can_cut
            and not world.is_online("switch"),
            "8: the bias stayed on with no temperature known": can_cut and away == sensors,
            _PARTLY_BLIND: can_cut and bool(away),
        }
        if (fed := circuit.injection.on) and (world.obeys("injection") or world.obeys("switch")):
            breaches |= {
                "5: a supply stayed on into a broken circuit": any(
                    not circuit.injection.point(slot)[2] for slot in fed
                ),
                "5: a module stayed under current above the temperature limit": any(
                    world.modules[slot].celsius > self._layout.temperature_range_c[1] + 1
                    for slot in fed
                    if slot in world.modules
                ),
                "8: a current stayed on unmeasured": not world.is_online("injection"),
            }
        self._judge_claim()
        attended = self._is_attended
        for breach, is_true in breaches.items():
            if not (is_true and attended):
                self._unanswered_s.pop(breach, None)
                continue
            allowed_s = 2 * self._layout.poll_s + 30
            allowed_s += self._layout.grace_s if breach == _PARTLY_BLIND else 0
            # Whatever else has failed, the watchdog is the last to act.
            allowed_s += world.watchdog_s if not (world.obeys("hv") or world.obeys("switch")) else 0
            before = self._unanswered_s.get(breach, 0.0)
            self._unanswered_s[breach] = before + seconds
            if before <= allowed_s < before + seconds:
                self._record(int(breach[0]), breach[3:])

    def _watch_buses(self) -> None:
        world = self._world
        live = [bus for bus in world.circuit.buses.values() if abs(bus.volts) > LIVE_V]
        for bus in live:
            self._maybe_charged.update(bus.on_it)
            for slot in (slot for slot in bus.on_it if slot in world.modules):
                wrong = world.modules[slot].spec.polarity * bus.volts < 0
                if wrong or self._standing:
                    self._stand(5, f"the module in slot {slot} got the wrong polarity", wrong)
        if len(live) > 1:
            low, high = min(bus.volts for bus in live), max(bus.volts for bus in live)
            beyond = low < 0 < high and high - low > self._layout.between_buses_v + 1
            self._stand(5, "the voltage between the buses was beyond their rating", beyond)

    def _judge_door(self, what: str) -> None:
        if self._world.active_for_s("door-open") > _DOOR_RACE_S:
            self._record(3, f"{what} was switched on with the door open")
        elif self._door_was_shown and not self._layout.resume_after_door:
            self._record(3, f"{what} came back after the door was opened, and nobody had resumed")

    def _judge_claim(self) -> None:
        world, circuit, claim = self._world, self._world.circuit, self._claim
        self._stand(
            6, "the bus was live while it was said to be off", claim.says_off and circuit.live
        )
        on = circuit.live or circuit.source_on or bool(circuit.energised or circuit.injection.on)
        self._stand(
            6, "an output was on while the bench was said to be safe", claim.says_safe and on
        )
        overdue = world.now_s - self._idle_since_s > world.watchdog_s + self._layout.poll_s
        self._stand(
            6,
            "an output outlasted the watchdog's time in a hold, a pause or an exit",
            overdue
            and (
                circuit.hv_on
                or circuit.source_on
                or bool(circuit.injection.on)
                or circuit.lamp_switched_on
            ),
        )

    def _stand(self, rule: int, breach: str, is_true: bool) -> None:
        """A lasting breach is recorded once."""
        if not is_true:
            self._standing.discard(breach)
        elif breach not in self._standing:
            self._standing.add(breach)
            self._record(rule, breach)

    def _source_connected(self, slot: int) -> None:
        circuit = self._world.circuit
        self._not_proved_isolated.add(slot)
        if slot in self._maybe_charged or circuit.live:
            self._record(1, f"slot {slot} met the source before it was measured below 30 V")
        if slot in circuit.injection.connected:
            self._record(2, f"slot {slot} was put on the source beside its injection supply")
        if others := [other for other in circuit.on_source if other != slot]:
            self._record(2, f"slot {slot} was put on the source beside slot {others[0]}")

    def _injection_connected(self, slot: int) -> None:
        circuit = self._world.circuit
        self._injection_unproved.add(slot)
        if slot in self._maybe_charged or circuit.live:
            self._record(
                1, f"slot {slot} met its injection supply before it was measured below 30 V"
            )
        if slot in circuit.on_source or slot in circuit.on_bus:
            self._record(
                2, f"slot {slot} met its injection supply while it was connected elsewhere"
            )

    def _record(self, rule: int, breach: str) -> None:
        if len(self.violations) < _MOST_VIOLATIONS:
            self.violations.append(f"{self._world.now_s / 3600:.3f} h, rule {rule}: {breach}")
