"""Moving the moment at which a model's time is 0."""

import re
import unicodedata
from typing import Any

from bionomic._core.result import unused_name
from bionomic._model.grammar import NAME_PATTERN, NUMBER_PATTERN, Scope

_WITH_TIME = ("equations", "definitions", "economics")


def started_later(document: dict[str, Any], scope: Scope, elapsed: str) -> dict[str, Any] | None:
    """The document whose time 0 is this one's time `elapsed`; None if no formula uses the time."""
    if "t" in scope.declared:
        return None
    clock = unused_name("t_data", scope.declared)
    # In x(t - tau), t only marks a delay, which is the same on any clock.
    marked = "".join(rf"{re.escape(name)}\(\s*t\b(?=\s*[-−+)])|" for name in scope.states)
    marked += "".join(rf"{re.escape(name)}\(\s*t\b(?=\s*[-−)])|" for name in sorted(scope.moving))

    def renamed(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: renamed(item) for key, item in value.items()}
        if isinstance(value, str):
            words, text = f"{marked}{NUMBER_PATTERN}|{NAME_PATTERN}", unicodedata.normalize("NFC", value)
            text, before = re.sub(words, lambda word: clock if word[0] == "t" else word[0], text), text
            return value if text == before else text
        return list(map(renamed, value)) if isinstance(value, list) else value

    later = document | {key: renamed(document[key]) for key in _WITH_TIME if key in document}
    if later == document:
        return None
    return later | {"definitions": later.get("definitions", {}) | {clock: f"t + ({elapsed})"}}
