"""A chamber with no link. A person sets it, and the scanner's sensors show what it does."""

from drivers.roles import ChamberReading
from drivers.setup import Setup


class ManualChamber:
    """It sends nothing and knows nothing: the controller passes each setting on to the operator."""

    def __init__(self, setup: Setup) -> None:
        return None

    def connect(self) -> str:
        return "set by hand"

    def close(self) -> None:
        return None

    def start(self) -> None:
        return None

    def stop(self) -> None:
        return None

    def set_temperature(self, celsius: float, rate_k_per_h: float) -> None:
        return None

    def set_humidity(self, percent: float | None) -> None:
        return None

    def read(self) -> ChamberReading:
        return ChamberReading(None, None)
