"""`verify`: re-checking saved certificates against the equations saved with them."""

import json
from collections.abc import Mapping
from os import PathLike
from typing import Any

from bionomic._core.budget import Budget
from bionomic._core.clocks import VERIFY_LIMIT
from bionomic._display.files import plain, read_bytes
from bionomic._errors import AnalysisError, ModelError, OutOfTime
from bionomic._proofs.records import FORMAT, PROPERTIES, THEOREM_FORMAT

MOST_BYTES, DEEPEST = 10_000_000, 50
_KINDS = (PROPERTIES, ("claims",), ("theorems",))
"""The keys that mark a file from each of the three commands."""
ADVICE_ON_FILES = "Give a file from `prove --out FILE.json`, or likewise from `check` or `theorems`"


def verify(
    source: str | PathLike[str] | Mapping[str, Any], *, time_limit: float = VERIFY_LIMIT
) -> dict[str, list[str]]:
    """Check saved proofs again, against the equations that were saved with them.

    The checker shares no mathematics with the search that found the proofs.

    Args:
        source: A JSON file that was saved from `prove`, `check` or `theorems`, or that result's `to_dict()`.
        time_limit: How many seconds it may take. A limit that you give is read off the clock, and the default
            counts processor time. A check that takes longer fails.

    Returns:
        A dict. Under "checked" it names the statements whose certificates hold, and under "unchecked" those that
        have no certificate.

    Raises:
        ModelError: The source holds no saved proofs, or they are from a later release.
        AnalysisError: A certificate does not hold, or the time ran out.

    >>> bionomic.prove(bionomic.Model({"B": "B*(1 - B/100)"})).save("proofs.json")
    >>> "global_stability" in bionomic.verify("proofs.json")["checked"]
    True
    """
    Budget.from_time_limit(time_limit)
    data = read_saved(source)
    try:
        return Budget(time_limit).run(_check_all, data)
    except OutOfTime:
        raise AnalysisError(
            f"NOT VERIFIED: the check did not finish in {time_limit:g} s. Allow more time."
        ) from None


def read_saved(source: object) -> dict[str, Any]:
    if isinstance(source, str | PathLike):
        content = read_bytes(source, MOST_BYTES, ADVICE_ON_FILES)
        try:
            source = json.loads(content)  # which also knows UTF-16, as a Windows shell writes it
        except (ValueError, RecursionError) as error:
            raise ModelError(f"{source} is not JSON ({error}). {ADVICE_ON_FILES}.") from None
    if not isinstance(source, Mapping) or not any(
        {"format", "model", *keys} <= source.keys() for keys in _KINDS
    ):
        raise ModelError(f"These are not saved proofs. {ADVICE_ON_FILES}, or `to_dict()`.")
    _check_nesting(source, 0)
    known = FORMAT if is_from_prove(source) else THEOREM_FORMAT
    if source["format"] not in range(1, known + 1):
        raise ModelError(
            f"These certificates have format {source['format']!r:.20}, not {known}. Upgrade bionomic."
        )
    return dict(plain(source))


def is_from_prove(saved: Mapping[str, Any]) -> bool:
    return saved.keys() >= set(PROPERTIES)


def _check_nesting(value: object, depth: int) -> None:
    if depth > DEEPEST:
        raise ModelError(f"These proofs are nested more than {DEEPEST} deep. {ADVICE_ON_FILES}.")
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            _check_nesting(item, depth + 1)


def _check_all(data: dict[str, Any]) -> dict[str, list[str]]:
    # Only the child imports z3.
    if is_from_prove(data):
        from bionomic._verification.properties import check_properties

        return check_properties(data)
    from bionomic._claims.view import statement
    from bionomic._verification.theorems import check_theorems

    return check_theorems(data, statement)
