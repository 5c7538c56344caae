"""Results as JSON."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

from bionomic._display.files import plain


def public_data(value: Any) -> Any:
    """Nested records as plain data, without their private fields. The field `yield_` becomes the key `yield`."""
    if is_dataclass(value):
        return {key.rstrip("_"): public_data(item) for key, item in vars(value).items() if key[0] != "_"}
    if isinstance(value, Mapping):
        return {key: public_data(item) for key, item in value.items()}
    return list(map(public_data, value)) if isinstance(value, tuple) else plain(value)
