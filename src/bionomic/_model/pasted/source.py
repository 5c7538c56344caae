"""Faults at a place in what the user typed."""

from bionomic._errors import ModelError


class TypedError(ModelError):
    """`line` and `column` count from 1, and are 0 if the fault has no place. `problem` quotes no line."""

    def __init__(
        self, problem: str, line: int = 0, column: int = 0, length: int = 0, quoted: str = ""
    ) -> None:
        super().__init__(problem, line, column, length, quoted)
        self.problem, self.line, self.column, self.length, self._quoted = (
            problem,
            line,
            column,
            length,
            quoted,
        )

    def __str__(self) -> str:
        if not self.line:
            return self.problem
        start = max(0, self.column - 61)
        marker = " " * (self.column - 1 - start) + "^" * max(1, min(self.length, 50))
        excerpt = self._quoted[start : self.column + 49].replace("\t", " ")
        return f"line {self.line}, column {self.column}: {self.problem}\n    {excerpt}\n    {marker}"
