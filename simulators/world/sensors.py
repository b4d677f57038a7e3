"""What the thermocouples and the chamber's own sensors show, which need not be so."""

import math
import random

from simulators.world.imperfections import ROOM_C
from simulators.world.state import WorldState

_SPIKE_K = 15.0
_DRIFT_K = 0.8
_DRIFT_OVER_S = 1800.0
_FALLEN_OFF_K = 3.0
_GROUND_LOOP_K = 2.8
_DAY_S = 86400.0
_WET_BULB_C = (3.0, 95.0)


class Sensors:
    """None is a sensor that gives no value."""

    def __init__(self, world: WorldState, seed: int) -> None:
        self._world = world
        self.luck = random.Random(f"luck {seed}")
        self._hiss = random.Random(f"hiss {seed}").gauss
        self.pending_spikes: set[str] = set()
        self._held: dict[str, float] = {}

    def thermocouple_c(self, slot: int) -> float | None:
        world, lab, active = self._world, self._world.lab, self._world.active
        if (active and f"thermocouple-open:{slot}" in active) or self.happens(lab.spike_chance):
            return None
        if slot in world.emptied:
            return None
        module = world.modules.get(slot)
        celsius = module.celsius + module.sensor_offset_k if module else world.air_at(slot)
        celsius += lab.thermocouple_offset_k.get(slot, 0) + world.noise(0, lab.thermocouple_noise_k)
        celsius += lab.card_error_k
        if active:
            drifted = min(world.active_for_s(f"thermocouple-drift:{slot}") / _DRIFT_OVER_S, 1)
            celsius -= _DRIFT_K * drifted
            if f"thermocouple-off:{slot}" in active:
                celsius -= _FALLEN_OFF_K
            if not active.isdisjoint(("thermocouples-reversed", f"thermocouple-reversed:{slot}")):
                # Its voltage has the other sign, and is measured against the card, in the room.
                celsius = 2 * ROOM_C - celsius
            if "ground-loop" in active and world.circuit.hv_on:
                celsius += _GROUND_LOOP_K
        celsius = self._unless_frozen("thermocouples-frozen", f"slot {slot}", celsius)
        return celsius + self._spike(f"thermocouple-spike:{slot}")

    def air_c(self) -> float:
        """The chamber's own sensor."""
        return self._shown_air_c(self._world.lab.air_sensor_error_k)

    def air_thermocouple_c(self) -> float:
        """It hangs among the modules of a manual chamber, and else beside the chamber's sensor."""
        world = self._world
        if world.layout.is_manual:
            return self._shown_air_c(world.offset_k + world.lab.card_error_k)
        noise_k = world.noise(0, world.lab.thermocouple_noise_k)
        return world.air.at_sensor_c + world.lab.card_error_k + noise_k

    def shunt_error_v(self, slot: int) -> float:
        """What the scanner adds to a shunt's voltage."""
        world, lab = self._world, self._world.lab
        drift_v = lab.shunt_drift_v * math.sin(math.tau * world.now_s / _DAY_S + slot)
        return lab.shunt_offset_v.get(slot, 0) + drift_v + self._hiss(0, lab.shunt_noise_v)

    def _shown_air_c(self, offset_k: float) -> float:
        celsius = self._world.air.at_sensor_c + offset_k + self._world.noise(0, 0.03)
        return self._unless_frozen("air-frozen", "air", celsius) + self._spike("air-spike")

    def humidity_pct(self, offset_k: float = 0.0) -> float | None:
        world, air = self._world, self._world.air
        percent = air.rippled_pct + world.noise(0, 0.15)
        if offset_k:
            percent += air.humidity_at(air.celsius + offset_k) - air.humidity_pct
        if "wet-bulb" in world.active and not _WET_BULB_C[0] <= air.celsius <= _WET_BULB_C[1]:
            return None
        if "wick-dry" in world.active or "humidity-spike" in world.active:
            return 100.0 if "wick-dry" in world.active else 99.0
        percent = self._unless_frozen("humidity-frozen", "humidity", percent) + self._spike("")
        return min(max(percent, 0.01), 100)

    def happens(self, chance: float) -> bool:
        return bool(chance) and self.luck.random() < chance

    def _spike(self, fault: str) -> float:
        if fault in self.pending_spikes:
            self.pending_spikes.discard(fault)
            return _SPIKE_K
        return self.luck.uniform(-20, 20) if self.happens(self._world.lab.spike_chance) else 0.0

    def _unless_frozen(self, fault: str, sensor: str, value: float) -> float:
        if fault not in self._world.active or sensor not in self._held:
            self._held[sensor] = value
        return self._held[sensor]
