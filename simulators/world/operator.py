"""The person at a manual chamber's panel, who knows its offsets and sets whole steps."""

from simulators.world.air import saturation_hpa
from simulators.world.state import WorldState

_DRY_PCT = 10.0


class Operator:
    def __init__(self, world: WorldState) -> None:
        self._world = world
        self._note: tuple[float, float | None, float | None] | None = None

    @property
    def is_away(self) -> bool:
        return self._world.layout.is_manual and "operator-away" in self._world.active

    @property
    def was_told_to_dry(self) -> bool:
        return self._note is not None and self._note[1] is None

    def tell(self, celsius: float, percent: float | None, rate_k_per_h: float | None) -> None:
        self._note = celsius, percent, rate_k_per_h
        self.step()

    def step(self) -> None:
        if self._note is None or self.is_away:
            return
        air, lab = self._world.air, self._world.lab
        (celsius, percent, rate_k_per_h), self._note = self._note, None
        air.running = air.humidity_running = True
        offset_k = lab.offset_at(celsius)
        # They go by what the modules' thermocouples have shown in earlier tests.
        shown_k = offset_k - lab.air_sensor_error_k + lab.card_error_k
        air.target_c = round(2 * (celsius - shown_k)) / 2
        air.ramp_k_per_s = rate_k_per_h / 3600 if rate_k_per_h else None
        at_panel = saturation_hpa(air.target_c + offset_k) / saturation_hpa(air.target_c)
        air.target_pct = round(percent * at_panel) if percent else _DRY_PCT
