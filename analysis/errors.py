"""The one error that the analysis raises for its input."""


class AnalysisError(ValueError):
    """The data cannot be used. The message gives the place, the cause and the fix."""
