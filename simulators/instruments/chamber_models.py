"""The registers and habits of each chamber controller."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from simulators.instruments.modbus import ILLEGAL_ADDRESS, ILLEGAL_VALUE

Words = Mapping[int, int]


@dataclass(frozen=True)
class ChamberModel:
    """`floats` and `tenths` say which quantity each address has; `words` are plain settings."""

    floats: Mapping[int, str] = field(default_factory=dict)
    tenths: Mapping[int, str] = field(default_factory=dict)
    words: Words = field(default_factory=dict)
    low_word_first: bool = False
    mirrors: Mapping[int, int] = field(default_factory=dict)
    """Registers that read back another one."""
    running: Callable[[Words], bool] = lambda words: True
    humidity_running: Callable[[Words], bool] = lambda words: True
    ramp_unit_s: Callable[[Words], float | None] = lambda words: None
    """The time base of the ramp rate, or None while ramping is off."""
    units: tuple[int, int, int] | None = None
    """The address, and the codes for °C and °F."""
    unmapped: int | None = ILLEGAL_ADDRESS
    ignores_function_16: bool = False
    door_bit: tuple[int, int] | None = None
    read_only: frozenset[int] = frozenset()
    key: tuple[int, int, int] | None = None
    """Where a press is written, its code, and the register that it toggles between 62 and 63."""
    rest_s: float = 0.0
    """It does not answer a request that comes sooner after the last."""


_EUROTHERM_2400 = ChamberModel(
    floats={0x8002: "air", 0x8004: "setpoint", 0x800A: "working", 0x8046: "rate"},
    tenths={1: "air", 2: "setpoint", 5: "working", 35: "rate"},
    words={75: 0, 273: 1, 516: 0, 525: 1, 531: 0},
    running=lambda words: words[273] == 0,
    ramp_unit_s=lambda words: (1, 60, 3600)[words[531] % 3],
    units=(516, 0, 1),
    read_only=frozenset({531}),
)

# Two alarms, and a limit module in slot 5.
_F4T_ALARMS = {1356: 61, 1456: 88, 11490: 61, 11504: 1667, 11528: 61}

CHAMBER_MODELS = {
    "espec-f4t": ChamberModel(
        floats={4182: "air", 4042: "setpoint", 2820: "humidity", 2782: "humidity setpoint"},
        words={0: 124, 1: 0, 16568: 62, 6730: 30, 14080: 15, 4010: 62, 2730: 62, 16596: 62}
        | {33718: 62}
        | _F4T_ALARMS,
        low_word_first=True,
        running=lambda words: (words[4010], words[33718]) == (10, 63),
        humidity_running=lambda words: (words[2730], words[16596]) == (10, 63),
        units=(6730, 15, 30),
        key=(6850, 1457, 33718),
    ),
    "watlow-f4t": ChamberModel(
        floats={2820: "air", 27586: "air", 2782: "setpoint", 2810: "working", 2798: "rate"}
        | {2980: "humidity", 28906: "humidity", 2942: "humidity setpoint"},
        words={
            0: 124,
            1: 0,
            1328: 15,
            16568: 62,
            6730: 30,
            14080: 15,
            2730: 62,
            2890: 62,
            2794: 62,
            2796: 57,
        }
        | _F4T_ALARMS,
        low_word_first=True,
        running=lambda words: words[2730] == 10,
        humidity_running=lambda words: words[2890] == 10,
        ramp_unit_s=lambda w: {57: 60, 39: 3600}.get(w[2796]) if w[2794] in (13, 85) else None,
        units=(6730, 15, 30),
    ),
    "watlow-f4": ChamberModel(
        tenths={100: "air", 300: "setpoint", 104: "humidity", 319: "humidity setpoint"},
        words={0: 5270, 101: 0, 105: 0, 200: 0, 606: 1, 616: 1, 901: 1},
        units=(901, 1, 0),
    ),
    "binder-mb1": ChamberModel(
        floats={0x11A9: "air", 0x1077: "working", 0x1581: "setpoint", 0x156F: "basic setpoint"}
        | {0x11CD: "humidity", 0x1079: "humidity setpoint", 0x1583: "humidity setpoint"}
        | {0x1571: "basic humidity"},
        words={0x1A22: 0, 0x123D: 0, 0x1007: 0},
        door_bit=(0x1007, 1),
        low_word_first=True,
        running=lambda words: bool(words[0x1A22] & 0x0800),
        unmapped=ILLEGAL_VALUE,
    ),
    "binder-mb2": ChamberModel(
        floats={0x1004: "air", 0x10B2: "working", 0x114C: "setpoint"}
        | {0x100A: "humidity", 0x10B4: "humidity setpoint", 0x114E: "humidity setpoint"},
        words={0x1158: 3},
        mirrors={0x1292: 0x1158},
        low_word_first=True,
        running=lambda words: not words[0x1158] & 2,
        humidity_running=lambda words: not words[0x1158] & 1,
    ),
    "eurotherm-2400": _EUROTHERM_2400,
    "eurotherm-3200": replace(
        _EUROTHERM_2400,
        words={75: 0, 516: 0, 531: 0},
        running=lambda words: True,
        ramp_unit_s=lambda words: 60,
    ),
    "eurotherm-3500": ChamberModel(
        tenths={1: "air", 2: "setpoint", 5: "working", 35: "rate"}
        | {1025: "humidity", 1026: "humidity setpoint"},
        words={78: 1, 273: 1, 1297: 1},
        running=lambda words: words[273] == 0,
        humidity_running=lambda words: words[1297] == 0,
        ramp_unit_s=lambda words: None if words[78] else 60,
    ),
    "csz-ezt-570i": ChamberModel(
        tenths={61: "air", 60: "setpoint", 73: "humidity", 72: "humidity setpoint"},
        words={0: 1, 22: 0} | dict.fromkeys((*range(55, 60), *range(62, 72)), 0),
        rest_s=0.5,
        running=lambda words: bool(words[22] & 1),
        humidity_running=lambda words: bool(words[22] & 2),
        unmapped=None,
        ignores_function_16=True,
        door_bit=(57, 1 << 9),
    ),
}
