"""`verify`: re-checking saved certificates against the equations saved with them."""

import json
import math
import sys
from collections.abc import Mapping
from os import PathLike
from typing import Any

from bionomic._core.budget import Budget
from bionomic._display.files import plain, read_bytes
from bionomic._errors import AnalysisError, ModelError, OutOfTime
from bionomic._model import Model
from bionomic._proofs.reasons import ADVICE_ON_FILES
from bionomic._proofs.records import FORMAT, OFFERS, PROPERTIES, VERDICTS

MOST_BYTES, DEEPEST = 10_000_000, 50
_SAME = 1e-9
"""A stated number must be this close to the certificate's. Releases differ in the last digits."""


def verify(
    source: str | PathLike[str] | Mapping[str, Any], *, time_limit: float = 300
) -> dict[str, list[str]]:
    """Re-check what `prove` saved, and raise `AnalysisError` unless every certificate holds.

    Args:
        source: A JSON file, or the result's `to_dict()`.
        time_limit: A check that takes more seconds fails.

    Returns:
        The names of the `checked` claims, and of the refutations that are `unchecked` for want of a certificate.
    """
    Budget.from_time_limit(time_limit)
    data = _read(source)
    try:
        return Budget(time_limit).run(_check_all, data)
    except OutOfTime:
        raise AnalysisError(
            f"NOT VERIFIED: the check did not finish in {time_limit:g} s. Allow more time."
        ) from None


def _read(source: object) -> dict[str, Any]:
    if isinstance(source, str | PathLike):
        content = read_bytes(source, MOST_BYTES, ADVICE_ON_FILES)
        try:
            source = json.loads(content)  # which also knows UTF-16, as a Windows shell writes it
        except (ValueError, RecursionError) as error:
            raise ModelError(f"{source} is not JSON ({error}). {ADVICE_ON_FILES}.") from None
    if not isinstance(source, Mapping) or not {"format", "model", *PROPERTIES} <= source.keys():
        raise ModelError(f"These are not saved proofs. {ADVICE_ON_FILES}, or `to_dict()`.")
    _check_nesting(source, 0)
    if source["format"] != FORMAT:
        raise ModelError(
            f"These certificates have format {source['format']!r:.20}, not {FORMAT}. Upgrade bionomic."
        )
    return dict(plain(source))


def _check_nesting(value: object, depth: int) -> None:
    if depth > DEEPEST:
        raise ModelError(f"These proofs are nested more than {DEEPEST} deep. {ADVICE_ON_FILES}.")
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            _check_nesting(item, depth + 1)


def _check_all(data: dict[str, Any]) -> dict[str, list[str]]:
    # Only the child imports z3.
    from bionomic._proofs.checker import check
    from bionomic._proofs.checker.certificate import Unproved, require, shaped
    from bionomic._proofs.checker.vector_field import VectorField

    try:
        saved = shaped(data["model"], {str: object}, "model")
        states = shaped(saved["states"], [str], "states")
        rates = shaped(saved["equations"], {str: object}, "equations")
        require(sorted(states) == sorted(rates), "the states do not match the equations.")
        options = {key: saved[key] for key in ("parameters", "definitions", "domain")}
        model = Model({name: rates[name] for name in states}, **options)
    except (Unproved, ModelError) as error:
        raise ModelError(f"The model saved with the certificates is damaged: {error}") from None
    outcome: dict[str, list[str]] = {"checked": [], "unchecked": []}
    name = "the file"
    try:
        regions = shaped(data.get("regions_of_attraction"), [object], "regions_of_attraction")
        offered = shaped(data.get("offered"), {str: object}, "offered")
        claims = [(subject, subject, data[subject]) for subject in PROPERTIES]
        claims += [(f"regions_of_attraction[{i}]", "region", region) for i, region in enumerate(regions)]
        claims += [(f"offered.{key}", key, offered[key]) for key in OFFERS if key in offered]
        for name, subject, written in claims:
            claim, holds = shaped(written, {str: object}, name), True
            if subject != "region":
                require(shaped(claim["verdict"], str, "verdict") in VERDICTS, "`verdict` is malformed")
                if VERDICTS[claim["verdict"]] is None:
                    continue
                holds = bool(VERDICTS[claim["verdict"]])
            if claim["certificate"] is None:
                require(not holds, "there is no certificate")
                outcome["unchecked"].append(name)
                continue
            _, shown = check(VectorField(model._system), subject, holds, claim["certificate"])
            for key, value in plain(shown).items():
                require(_agree(claim[key], value), f"`{key}` is not what the certificate shows")
            outcome["checked"].append(name)
    except Unproved as failure:
        raise AnalysisError(f"NOT VERIFIED: {name}: {failure}.") from None
    return outcome


def _agree(stated: Any, shown: Any) -> bool:
    match stated, shown:
        case dict(), dict():
            return stated.keys() == shown.keys() and all(_agree(stated[key], shown[key]) for key in shown)
        case list(), list():
            return len(stated) == len(shown) and all(map(_agree, stated, shown))
        case int() | float(), float():
            return abs(stated) <= sys.float_info.max and math.isclose(stated, shown, rel_tol=_SAME)
    return bool(stated == shown)
