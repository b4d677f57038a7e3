"""Whether what is in a chamber is fit for bare hands."""

from enum import StrEnum

_WARMEST_C = 45.0
_COLDEST_C = 5.0


class Unfit(StrEnum):
    HOT = "hot"
    COLD = "cold"

    @property
    def advice(self) -> str:
        return f"The chamber is still {self}: wait before you touch the modules."


def unfit_to_touch(*temperatures_c: float | None) -> Unfit | None:
    known = [celsius for celsius in temperatures_c if celsius is not None]
    if any(celsius > _WARMEST_C for celsius in known):
        return Unfit.HOT
    return Unfit.COLD if any(celsius < _COLDEST_C for celsius in known) else None
