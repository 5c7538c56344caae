"""The result of `export`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Export:
    """What `export` wrote.

    Attributes:
        file: The path of the file.
        renamed: The names that the other program would not take, each with the name that it has in the file.
        notes: Sentences that say what was changed or left out.
    """

    file: str
    renamed: Mapping[str, str]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain Python values, as `--json` prints it."""
        return {"file": self.file, "renamed": dict(self.renamed), "notes": list(self.notes)}
