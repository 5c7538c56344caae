"""The two exceptions that bionomic raises."""


class ModelError(ValueError):
    """Bad input: the message gives the place, the cause and the likely fix."""


class AnalysisError(RuntimeError):
    """An analysis could not finish: the message gives the cause and what to try."""


class OutOfTime(AnalysisError):
    """The time limit ended a computation."""
