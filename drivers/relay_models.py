"""How relay modules differ, as data."""

import math
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import Literal, Self

from pydantic import TypeAdapter
from ruamel.yaml import YAML

from drivers.setup import Setup


@dataclass(frozen=True)
class RelayModel:
    framing: Literal["tcp", "rtu+tcp"] = "tcp"
    coils: tuple[int, int] = (0, 0xFFFF)
    """The first and the last address that it has."""
    inputs: tuple[int, int] = (0, 0xFFFF)
    coil_offset: int = 0
    inputs_as_coils: bool = False
    inputs_inverted: bool = False
    watchdog_register: int | None = None
    watchdog_unit_s: float = 1.0
    shortest_watchdog_s: float = 0.0
    most_watchdog_units: int = 0xFFFF
    watchdog_enable_coil: int | None = None
    watchdog_clear_coil: int | None = None
    watchdog_clear_value: bool = False
    watchdog_mode: tuple[int, int] | None = None
    """A register, and the value that it must have."""
    watchdog_stop: tuple[int, int] | None = None
    """What is written before the time can be changed."""

    def as_in(self, setup: Setup) -> Self:
        """With what the bench file says in place of the model's."""
        given = {field.name: getattr(setup, field.name, None) for field in fields(self)}
        given["inputs_as_coils"] = setup.inputs_as_coils or None
        own = {k: v for k, v in given.items() if v is not None and k not in ("coils", "inputs")}
        return replace(self, **own)

    def watchdog_units(self, seconds: float) -> int:
        """Raises ValueError for a time that it cannot keep."""
        units = math.ceil(seconds / self.watchdog_unit_s - 1e-9)
        longest_s = self.most_watchdog_units * self.watchdog_unit_s
        if seconds < self.shortest_watchdog_s or units > self.most_watchdog_units:
            raise ValueError(
                f"this relay module's watchdog cannot keep {seconds:g} s. "
                f"Give switch.watchdog {self.shortest_watchdog_s:g} to {longest_s:g} s"
            )
        return units


@cache
def relay_models() -> dict[str, RelayModel]:
    listed = YAML(typ="safe").load(Path(__file__).with_suffix(".yaml"))
    return TypeAdapter(dict[str, RelayModel]).validate_python(listed)
