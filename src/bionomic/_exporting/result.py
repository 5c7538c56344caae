"""The result of `export`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Export:
    """What `export` wrote."""

    file: str
    renamed: Mapping[str, str]
    """From the model's name to the file's, for those that differ."""
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"file": self.file, "renamed": dict(self.renamed), "notes": list(self.notes)}
