"""A scanner that is switched to °F usually shows a jump. These are the times when it cannot."""

from collections.abc import Iterable

_SAME_IN_BOTH_SCALES = -40.0
_NO_CLEAR_JUMP_WITHIN_K = 20.0
_TRUSTED_FOR_S = 300.0


class ScannerUnits:
    def __init__(self, longest_gap_s: float) -> None:
        self._longest_gap_s = longest_gap_s
        self._last_poll_s: float | None = None
        self._alike_since_s: float | None = None

    def are_due(self, at_s: float, last_readings_c: Iterable[float | None]) -> bool:
        """Whether to set them again before this poll: after a gap, and now and then near -40 °C."""
        last_poll_s, self._last_poll_s = self._last_poll_s, at_s
        if last_poll_s is not None and at_s - last_poll_s > self._longest_gap_s:
            return True
        if self._alike_since_s is None:
            if any(_reads_alike(each) for each in last_readings_c if each is not None):
                self._alike_since_s = at_s
            return False
        if at_s - self._alike_since_s < _TRUSTED_FOR_S:
            return False
        self._alike_since_s = None
        return True


def _reads_alike(reading_c: float) -> bool:
    return abs(reading_c - _SAME_IN_BOTH_SCALES) < _NO_CLEAR_JUMP_WITHIN_K
