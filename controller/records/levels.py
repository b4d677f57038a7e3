"""How the level of each output beside the bias is shown: in a terminal, a plot and the metrics."""

from collections.abc import Iterator
from dataclasses import dataclass

from controller.records.dose import Stressor

DARK_W_M2 = 0.05
"""Less than this is a light sensor's noise."""


@dataclass(frozen=True)
class OutputLevel:
    stressor: Stressor
    field: str
    """Its name in `Progress`, and in `Reading` if it `is_logged`."""
    unit: str
    number_format: str
    warning: str
    metric: str
    off_up_to: float = 0.0
    is_logged: bool = True
    """False if the readings have a value for each module instead."""

    def while_on(self, record: object) -> float | None:
        """None if it is off, or if the record does not say."""
        value: float | None = getattr(record, self.field, None)
        return value if value is not None and value > self.off_up_to else None


CURRENT_LEVEL = OutputLevel(
    Stressor.CURRENT,
    "injection_max_a",
    "A",
    ".2f",
    "CURRENT ON",
    "injection_amperes",
    is_logged=False,
)
LIGHT_LEVEL = OutputLevel(
    Stressor.LIGHT,
    "irradiance_w_m2",
    "W/m²",
    ".3g",
    "LAMP ON",
    "irradiance_watts_per_square_metre",
    off_up_to=DARK_W_M2,
)
LEVELS = (CURRENT_LEVEL, LIGHT_LEVEL)
LOGGED_LEVELS = tuple(level for level in LEVELS if level.is_logged)


def levels_on(record: object) -> Iterator[tuple[OutputLevel, str]]:
    """Each output that the record shows on, with its value and unit."""
    for level in LEVELS:
        if (value := level.while_on(record)) is not None:
            yield level, f"{value:{level.number_format}} {level.unit}"


def is_lit(record: object) -> bool:
    return LIGHT_LEVEL.while_on(record) is not None
