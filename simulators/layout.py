"""The plain data that a world is built from: one bench's wiring, and the modules in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Contact = tuple[str, int]


@dataclass(frozen=True)
class SlotWiring:
    hv_coil: Contact | None = None
    source_coil: Contact | None = None
    source_contact: Contact | None = None
    thermocouple: int | None = None
    leakage: int | None = None
    injection_coil: Contact | None = None
    injection_contact: Contact | None = None
    leakage_sign: int = 1
    """Of the shunt's voltage under a positive bias."""


@dataclass(frozen=True)
class BusWiring:
    slots: tuple[int, ...]
    coil: Contact | None = None
    monitor: tuple[int, float] | None = None
    """Scanner channel and divider ratio."""
    instrument: str = "hv"
    """The supply that it is a channel of."""
    channel: int = 0
    has_outside_cut: bool = False
    """The interlock loop opens a relay between the supply and the bus."""


@dataclass(frozen=True)
class Layout:
    models: Mapping[str, str]
    """By the instrument's name: its role, or `ROLE:WHICH`."""
    slots: Mapping[int, SlotWiring]
    poll_s: float = 60.0
    grace_s: float = 300.0
    resume_after_door: bool = False
    watchdog_s: float = 180.0
    """As set with the vendor's tool, on a relay module that has no register for it."""
    chamber_framing: str = "tcp"
    chamber_unit: int = 1
    switch_unit: int = 1
    has_humidity: bool = True
    buses: Mapping[str, BusWiring] = field(default_factory=dict)
    """By the name of their supply."""
    permit_coil: Contact | None = None
    source_enable_coil: Contact | None = None
    door_input: Contact | None = None
    relay_modules: tuple[str, ...] = ("",)
    watchdog_register: int | None = None
    watchdog_clear_coil: int | None = None
    leakage_shunt_ohm: float = 1e4
    current_shunt: tuple[int, float] | None = None
    """Scanner channel and ohms."""
    injection_enable_coil: Contact | None = None
    max_injection_v: float = 0.0
    max_injection_a: float = 0.0
    between_buses_v: float = 0.0
    lamps: Mapping[Contact, float] = field(default_factory=dict)
    """The irradiance that each coil switches on."""
    light_sensor: tuple[int, float] | None = None
    """Scanner channel, and W/m² per volt."""
    bias_range_v: tuple[float, float] = (-1100.0, 1100.0)
    temperature_range_c: tuple[float, float] = (-45.0, 95.0)
    max_trip_a: float = 1e-3
    max_source_v: float = 60.0
    max_source_a: float = 12.0
    extra_registers: frozenset[int] = field(default_factory=frozenset)
    """Chamber registers that its builder wired, such as events."""
    air_thermocouple: int | None = None
    transmitter: tuple[int, float, float] | None = None
    """Scanner channel, and its volts at 0 and at 100 %RH."""

    @property
    def is_manual(self) -> bool:
        return self.models.get("chamber") == "manual"


@dataclass(frozen=True)
class ModuleSpec:
    name: str
    slot: int
    cells: int
    isc_a: float
    voc_v: float | None = None
    pmax_w: float | None = None
    alpha_pct_per_k: float = 0.05
    design: str = ""
    control: bool = False
    pid_loss: float | None = None
    """The fraction lost after `pid_hours` at 60 °C, 85 %RH and -1000 V. Drawn if left out."""
    pid_hours: float = 96.0
    corrosion_loss: float | None = 0.0
    """After 1000 h at 85 °C and 85 %RH. Drawn if None."""
    polarisation_loss: float = 0.0
    """At its worst, under a bias of `polarising_sign`."""
    polarising_sign: int = -1
    letid_loss: float = 0.0
    """At its worst."""
    dead_area: float = 0.0
    """The share of one cell that cracks cut off, about that of 200 thermal cycles."""
    half_cut: bool = False
    drawn_with: tuple[int, int] | None = None
    """For a module from an earlier world: the seed and the slot that made it what it is."""
    ageing: tuple[float, ...] = ()
    """The damage that it brings with it, in the order of `Ageing`'s fields."""
    polarity: int = 0
    """The sign of the bias that it is to get. 0 follows the profile."""
    insulation: float = 1.0
    """How many times less it leaks than a module in EVA."""


@dataclass(frozen=True)
class Condition:
    """What the controller says it is applying. The world judges for itself whether that is so."""

    temperature_c: float
    humidity_pct: float | None
    bias_v: float | None
    tolerance_k: float
    tolerance_rh: float
    tolerance_bias_pct: float
    averaging_s: float = 0.0
    injected: bool = False
    lit: bool = False


@dataclass(frozen=True)
class Claim:
    """What the controller tells its users. The referee compares it with the truth."""

    idle: bool = False
    """It holds, waits for a person or has ended, so no output should be on."""
    says_off: bool = False
    says_safe: bool = False
    waits_for_person: bool = False
    ended: bool = False
    says_fit_to_touch: bool = False
