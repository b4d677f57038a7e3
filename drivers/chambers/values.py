"""A chamber's values between the wire and the roles, whatever its protocol."""

from collections.abc import Iterable
from dataclasses import dataclass

from drivers.roles import ChamberReading, ChamberSetting


@dataclass(frozen=True)
class Scale:
    """The unit of temperature on the wire."""

    fahrenheit: bool

    @property
    def degrees_per_kelvin(self) -> float:
        return 1.8 if self.fahrenheit else 1.0

    def degrees(self, celsius: float) -> float:
        return celsius * self.degrees_per_kelvin + 32 * self.fahrenheit

    def reading(
        self, degrees: float | None, percent: float | None, alarms: Iterable[str]
    ) -> ChamberReading:
        """Controllers mark a broken sensor by a value that no chamber can have."""
        air_c = self._celsius(degrees)
        return ChamberReading(
            air_c if air_c is not None and -120 < air_c < 300 else None,
            percent if percent is not None and 0 <= percent <= 105 else None,
            tuple(dict.fromkeys(alarms)),
        )

    def setting(
        self, degrees: float | None, percent: float | None, dry_pct: float, *, running: bool
    ) -> ChamberSetting:
        humid = percent is not None and percent > dry_pct + 0.5
        return ChamberSetting(self._celsius(degrees), percent if humid else None, running)

    def _celsius(self, degrees: float | None) -> float | None:
        return (degrees - 32) / 1.8 if degrees is not None and self.fahrenheit else degrees


def floored_rate(rate: float, decimals: int) -> float:
    """Down, to stay within the limit, but not to 0, which means no ramp."""
    return max(int(rate * 10.0**decimals + 1e-9), 1) / 10.0**decimals
