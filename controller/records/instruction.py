"""What the operator is told to set on a chamber that pvstress cannot drive."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Instruction:
    celsius: float
    humidity_pct: float | None = None
    rate_k_per_h: float | None = None
    has_humidifier: bool = True

    @property
    def text(self) -> str:
        rate = f" at {self.rate_k_per_h:g} K/h" if self.rate_k_per_h else ""
        warmth = f"bring the modules to {self.celsius:g} °C{rate}"
        if self.humidity_pct:
            return f"Set the chamber to {warmth} and {self.humidity_pct:g} %RH."
        if self.has_humidifier:
            return f"With the humidifier off and the air dry, set the chamber to {warmth}."
        return f"Set the chamber to {warmth}."


AT_REST = "Switch any humidifier off, let the air dry, and set the chamber to 25 °C."
