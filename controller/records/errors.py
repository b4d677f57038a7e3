"""Errors that are the user's to fix."""


class UserError(Exception):
    """Shown without a traceback. The message names the cause and the fix."""


class NotFound(UserError):
    """There is no campaign, bench or token of that name."""


class Conflict(UserError):
    """The request is valid, but not in the present state."""


class TimeQueried(Conflict):
    """A time that a person gave does not fit. It is taken if they say so again."""


class ValueQueried(UserError):
    """A flash result is not plausible. It is taken if a person says so, with a reason."""


class DatabaseDown(UserError):
    """The database cannot be used at present. The message contains no password."""
