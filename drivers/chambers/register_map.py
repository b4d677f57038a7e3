"""The keys of a chamber controller's register map. docs/benches.md shows how to write one."""

from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from ruamel.yaml import YAML

from drivers.roles import AlarmKind

_MAPS = Path(__file__).parent / "maps"


def _any_base(value: object) -> object:
    hexadecimal = isinstance(value, str) and value.lower().startswith("0x")
    return int(str(value), 16) if hexadecimal else value


Word = Annotated[int, BeforeValidator(_any_base), Field(ge=0, le=0xFFFF)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class Setting(_Part):
    """A value in one 16-bit register, or with `mask` in some of its bits."""

    at: Word
    value: Word
    mask: Word = 0xFFFF
    read_at: Word | None = None
    """Where it reads back, if not where it is written."""
    press: Word | None = None
    """For a key that toggles: this is written once, and only if `read_at` shows that it is needed."""
    unless: bool = False
    """Any value but `value` is wanted."""

    def holds_in(self, word: int) -> bool:
        return (word & self.mask == self.value) != self.unless


class Alarm(_Part):
    """Active when the masked register is not among the healthy values."""

    at: Word
    text: str
    kind: AlarmKind = "unknown"
    """After a `cut-out` or an `unknown` one, the test waits for a person."""
    mask: Word = 0xFFFF
    healthy: list[Word] = [0]
    active: list[Word] | None = None
    """In place of `healthy`, where only the bad values are known."""
    when: Literal["always", "humidity", "connecting", "fitted"] = "always"
    """`humidity` is for chambers that have it. `connecting` is read once, and refuses the chamber.

    `fitted` is for a register that not every one has. Those that answer take turns, one a poll.
    """

    def is_active(self, word: int) -> bool:
        value = word & self.mask
        return value not in self.healthy if self.active is None else value in self.active


class Loop(_Part):
    value: Word
    setpoint: list[Word] = Field(min_length=1)
    """Every register that the setpoint is written to."""
    read_setpoint_at: Word | None = None
    decimals: int = Field(default=1, ge=0, le=3)
    """For `s16` numbers."""
    decimals_at: Word | None = None
    """The register that gives the count of decimals, if there is one."""


class Units(_Part):
    at: Word
    serial_at: Word | None = None
    """Where the serial port has a units setting of its own."""
    celsius: Word
    fahrenheit: Word


class Ramp(_Part):
    rate_at: Word
    per: Literal["minute", "hour"]
    per_at: Word | None = None
    """A register that says 0 for per second, 1 per minute or 2 per hour. It is never written."""
    decimals: int = Field(default=1, ge=0, le=3)
    enable: list[Setting] = []


class Block(_Part):
    at: Word
    count: int = Field(ge=2, le=125)


class Identity(_Part):
    at: Word
    value: Word
    words: Literal[1, 2] = 1
    """A two-word identity also proves the word order."""


class RegisterMap(_Part):
    name: str
    framing: Literal["tcp", "rtu+tcp"] = "rtu+tcp"
    """What a bare host:port address means."""
    parity: Literal["N", "E", "O"] = "N"
    pause_s: float = Field(default=0.0, ge=0, le=5)
    """The rest that the controller needs between two RTU requests."""
    numbers: Literal["f32", "s16"]
    word_order: Literal["low-first", "high-first"] = "high-first"
    identity: Identity | None = None
    units: Units | None = None
    fahrenheit: bool = False
    """For a controller with no units register."""
    temperature: Loop
    humidity: Loop | None = None
    dry_pct: float = Field(default=10.0, ge=0, le=30)
    """The humidity setpoint that asks for dry air."""
    ramp: Ramp | None = None
    start: list[Setting] = []
    start_humidity: list[Setting] = []
    stop: list[Setting] = []
    stop_humidity: list[Setting] = []
    alarms: list[Alarm] = []
    blocks: list[Block] = []
    """Registers that are read together, for a controller whose every exchange is slow."""


def builtin_map_names() -> list[str]:
    return sorted(path.stem for path in _MAPS.glob("*.yaml"))


@cache
def builtin_map(name: str) -> RegisterMap:
    """One that is `like` another gives only what differs."""
    keys = YAML(typ="safe").load(_MAPS / f"{name}.yaml")
    base = builtin_map(keys.pop("like")).model_dump() if "like" in keys else {}
    return RegisterMap.model_validate(base | keys)
