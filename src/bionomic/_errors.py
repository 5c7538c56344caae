"""The two exceptions that bionomic raises."""


class ModelError(ValueError):
    """The input is bad. The message gives the place, the cause and the likely fix.

    Every function raises it for an argument that it cannot use. It is a kind of `ValueError`.
    """


class AnalysisError(RuntimeError):
    """An analysis could not finish. The message gives the cause, and what to try.

    It is a kind of `RuntimeError`. An answer that is merely undecided is no error: the result then says so.
    """


class OutOfTime(AnalysisError):
    """The time limit ended a computation."""
