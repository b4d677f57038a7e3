"""What can go wrong with an instrument."""

import math


class InstrumentError(Exception):
    """The instrument answered, but is the wrong one, refused a command or did not apply it."""


class Misconfigured(InstrumentError):
    """One of its own settings must be changed. `subject` names that setting."""

    def __init__(self, subject: str, found: str, advice: str) -> None:
        super().__init__(f"{found}. {advice}")
        self.subject, self.found, self.advice = subject, found, advice


class LinkError(InstrumentError):
    """No trustworthy answer arrived. The link is closed until the next `connect`."""


class LinkClosed(LinkError):
    """The other end closed the connection, as many do with one that has been idle."""


class Busy(LinkError):
    """A Modbus device or its gateway could not serve a request. The link stays open."""


class NotHarmless(InstrumentError):
    """A read-only link has kept a request from being sent."""


def confirm(what: str, wanted: float, found: float | None, tolerance: float) -> None:
    """Raise unless a setting read back as it was written."""
    if found is None or not math.isclose(found, wanted, abs_tol=tolerance):
        shown = "nothing" if found is None else f"{found:g}"
        raise InstrumentError(
            f"{what} was set to {wanted:g} but reads back as {shown}. "
            "Check the instrument's own limits, and that it is under remote control"
        )
