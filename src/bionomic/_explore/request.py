"""The state of a page. The browser keeps it and sends all of it each time, so nothing is lost with a connection."""

import json
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bionomic._errors import ModelError

Window = tuple[tuple[float, float], tuple[float, float]]
"""The ends of the axis across, and of the axis up."""


class Setting(NamedTuple):
    """What the user did to a slider, or to a state's start."""

    typed: str
    """What the text gave at that time. If the text now gives something else, the text wins."""
    value: float | None = None
    span: tuple[float, float] | None = None


@dataclass(frozen=True)
class Request:
    number: int
    origin: str
    """The entry in the list of models."""
    text: str | None = None
    """None until it is edited."""
    settings: dict[str, Setting] = field(default_factory=dict)
    across: str = ""
    up: str = ""
    window: Window | None = None
    vary: str = ""
    shown: str = ""
    """The state in the bifurcation diagram."""
    until: float | None = None


def read_request(message: str | bytes) -> Request:
    try:
        given = _of_type(json.loads(message), dict)
        window = _optional(given.get("window"), lambda both: _pair(both, _ends))
        settings = _of_type(given.get("settings", {}), dict)
        return Request(
            number=_of_type(given.get("number"), int),
            text=_optional(given.get("text"), lambda text: _of_type(text, str)),
            settings={name: _setting(_of_type(one, dict)) for name, one in settings.items()},
            window=window,
            until=_optional(given.get("until"), _finite),
            **{key: _of_type(given.get(key, ""), str) for key in ("origin", "across", "up", "vary", "shown")},
        )
    except (ValueError, OverflowError, RecursionError) as error:
        raise ModelError(f"The page sent a request that cannot be read ({error}). Reload it.") from None


def _setting(given: dict[str, Any]) -> Setting:
    value, span = _optional(given.get("value"), _finite), _optional(given.get("span"), _ends)
    return Setting(_of_type(given.get("typed"), str), value, span)


def _of_type(value: Any, kind: Any) -> Any:
    if not isinstance(value, kind):
        raise ValueError(f"unexpected {type(value).__name__}")
    return value


def _optional(value: Any, read: Any) -> Any:
    return None if value is None else read(value)


def _finite(value: Any) -> float:
    if not math.isfinite(_of_type(value, int | float)):
        raise ValueError("a number is not finite")
    return value  # type: ignore[no-any-return]


def _pair(given: Any, read: Any) -> Any:
    first, second = map(read, _of_type(given, list))
    return first, second


def _ends(given: Any) -> tuple[float, float]:
    low, high = _pair(given, _finite)
    if not low < high:
        raise ValueError("a range is empty")
    return low, high
