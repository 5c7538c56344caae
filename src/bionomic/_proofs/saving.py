"""The model that is saved beside certificates."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from bionomic._display.files import plain
from bionomic._model import Model
from bionomic._model.printing import text


def described(model: Model) -> dict[str, Any]:
    """The equations and exact values, as JSON."""
    entries = {
        "states": model.states,
        "equations": model.equations,
        "definitions": model.definitions,
        "parameters": {name.name: text(value) for name, value in model._system.assignment.items()},
        "domain": model.domain,
    }
    return dict(plain(entries))


def exactly(value: Any) -> Any:
    """Part of a model file as JSON. A decimal becomes text, since a float would round it."""
    if isinstance(value, Mapping):
        return {key: exactly(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(exactly, value))
    return f"{value:g}" if isinstance(value, Decimal) else value
