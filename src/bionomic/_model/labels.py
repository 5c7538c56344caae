"""The [labels] table."""

import re
import unicodedata
from typing import Any

from bionomic._display.labels import TIME, Label
from bionomic._errors import ModelError
from bionomic._model import limits
from bionomic._model.fields import at, table
from bionomic._model.grammar import Scope

_TIME_KEYS = ("t", "time")
"""Each means time unless the model declares it."""
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
"""Control characters, and those that would reverse the text around a label."""


def read_labels(given: Any, scope: Scope) -> dict[str, Label]:
    labels = {}
    for key, entry in table(given, ("labels",), (*scope.names, *_TIME_KEYS), "name").items():
        if isinstance(entry, dict):
            table(entry, ("labels", key), Label._fields)
        with at("labels", key):
            symbol = key if key in scope.names else TIME
            if symbol in labels:
                raise ModelError("time is labelled twice, as t and as time. Remove one.")
            fields = entry if isinstance(entry, dict) else {"name": entry}
            labels[symbol] = Label(**{field: _words(text, key) for field, text in fields.items()})
    return labels


def _words(text: Any, key: str) -> str:
    if not isinstance(text, str):
        raise ModelError(
            f'expected words in quotes: {key} = "prey", or {key} = {{ name = "prey", unit = "tonnes" }}.'
        )
    if len(text) > limits.NAME_CHARACTERS:
        raise ModelError(f"this is longer than {limits.NAME_CHARACTERS} characters. Shorten it.")
    return _UNPRINTABLE.sub("?", " ".join(unicodedata.normalize("NFC", text).split()))


def time_key(scope: Scope) -> str:
    """The key under which time is labelled."""
    return next(key for key in _TIME_KEYS if key not in scope.names)
