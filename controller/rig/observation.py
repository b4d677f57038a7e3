"""What one poll saw. What is not known, or is not to be believed, is None (safety rule 8)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from controller.rig.outputs import HV, Measured
from controller.rig.sensors.doubts import Doubt, Why
from controller.rig.sensors.shunts import Signal
from drivers import HighVoltageReading, InjectionReading


@dataclass(frozen=True)
class Observation:
    at_s: float = 0.0
    offline: Mapping[str, str] = field(default_factory=dict)
    outputs: Measured = field(default_factory=Measured)
    supplies: Mapping[str, HighVoltageReading] = field(default_factory=dict)
    injection: Mapping[int, InjectionReading] = field(default_factory=dict)
    irradiance_w_m2: float | None = None
    """As the sensor reads it, or with none, as the bench states it."""
    heated: frozenset[int] = frozenset()
    """The slots that a current has made warmer than their air."""
    relays_read: bool = False
    door_open: bool = False
    stuck_slots: tuple[int, ...] = ()
    stuck_injections: tuple[int, ...] = ()
    alarms: tuple[str, ...] = ()
    air_c: float | None = None
    humidity_pct: float | None = None
    dew_point_c: float | None = None
    """As the modules' thermocouples would read it. Of two possible values it is the higher."""
    module_c: Mapping[int, float | None] = field(default_factory=dict)
    """Calibrated and filtered."""
    leakage_a: Mapping[int, float | None] = field(default_factory=dict)
    """Of the slots that are on a bus."""
    shunts: Mapping[int, Signal] = field(default_factory=dict)
    """Of every slot, while any is on a bus."""
    coldest_c: float | None = None
    median_c: float | None = None
    warmest_c: float | None = None
    noise_k: float = 0.0
    offset_k: float = 0.0
    """How much warmer the modules settle than the chamber's own sensor."""
    gradient_k: float = 0.0
    """The part of that offset which is taken as real."""
    gradient_shift_k: float = 0.0
    """A change of the gradient in the last five minutes, which `gradient_k` has not followed yet."""
    module_humidity_pct: float | None = None
    """An estimate, from the air's humidity and the gradient."""
    air_thermocouple_c: float | None = None
    """Beside the sensor of a chamber that has one of its own."""
    doubts: Mapping[int, Doubt] = field(default_factory=dict)
    air_doubt: Why | None = None
    humidity_doubt: Why | None = None
    stuck_for_s: float = 0.0
    """For how long a sensor that has only now been found stuck may have been believed."""
    bias_shift_k: float | None = None
    """How far the thermocouples' readings move as the bias comes on, if they do."""
    scanner_was_set_up_again: bool = False
    """Its readings had jumped, and that has put them right."""
    raw_module_c: Mapping[int, float | None] = field(default_factory=dict)
    raw_humidity_pct: float | None = None
    air_is_measured: bool = True
    """If not, `air_c` is the modules' median."""
    is_humidity_confirmed: bool = False
    """The operator has said that the chamber has the humidity that it was last asked for."""

    @property
    def hv(self) -> HighVoltageReading | None:
        """Of the first bus."""
        return self.supplies.get(HV)

    @property
    def hv_on(self) -> bool | None:
        return any(each.on for each in self.supplies.values()) if self.supplies else None

    def modules_within(self, celsius: float, tolerance_k: float) -> bool:
        if self.coldest_c is None or self.warmest_c is None:
            return False
        return celsius - tolerance_k <= self.coldest_c and self.warmest_c <= celsius + tolerance_k

    def above_dew_point(self, dew_c: float | None, margin_k: float) -> bool:
        return (
            dew_c is not None and self.coldest_c is not None and self.coldest_c >= dew_c + margin_k
        )
