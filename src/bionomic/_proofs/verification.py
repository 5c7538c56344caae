"""`verify`: re-checking saved certificates against the equations saved with them."""

import json
import math
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

from bionomic._core.budget import Budget
from bionomic._display.files import plain, read_bytes
from bionomic._errors import AnalysisError, ModelError, OutOfTime
from bionomic._model import Model
from bionomic._proofs.records import FORMAT, OFFERS, PROPERTIES

MOST_BYTES, DEEPEST = 10_000_000, 50
_MALFORMED = (
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)
_ADVICE = "Give a file from `prove --out FILE.json`"


def verify(
    source: str | PathLike[str] | Mapping[str, Any], *, time_limit: float = 300
) -> dict[str, list[str]]:
    """Re-check what `prove` saved: a JSON file, or the result's `to_dict()`.

    Raises `AnalysisError` unless every certificate holds. Returns the names of the `checked` claims, and of the
    refutations that are `unchecked` because they come without a certificate.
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
        content = read_bytes(source, MOST_BYTES, _ADVICE)
        try:
            source = json.loads(content)  # which also knows UTF-16, as a Windows shell writes it
        except (ValueError, RecursionError) as error:
            raise ModelError(f"{source} is not JSON ({error}). {_ADVICE}.") from None
    if not isinstance(source, Mapping) or not {"format", "model", *PROPERTIES} <= source.keys():
        raise ModelError(f"These are not saved proofs. {_ADVICE}, or `to_dict()`.")
    _check_nesting(source, 0)
    if source["format"] != FORMAT:
        raise ModelError(
            f"These certificates have format {source['format']!r:.20}, not {FORMAT}. Upgrade bionomic."
        )
    return dict(plain(source))


def _check_nesting(value: object, depth: int) -> None:
    if depth > DEEPEST:
        raise ModelError(f"These proofs are nested more than {DEEPEST} deep. {_ADVICE}.")
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            _check_nesting(item, depth + 1)


def _model(data: dict[str, Any]) -> Model:
    try:
        saved = data["model"]
        if sorted(saved["states"]) != sorted(saved["equations"]):
            raise ModelError("the states do not match the equations.")
        equations = {name: saved["equations"][name] for name in saved["states"]}
        return Model(equations, saved["parameters"], definitions=saved["definitions"], domain=saved["domain"])
    except _MALFORMED as error:
        raise ModelError(f"The model saved with the certificates is damaged: {error}") from None


def _claims(data: dict[str, Any]) -> Iterator[tuple[str, str, Any]]:
    yield from ((name, name, data[name]) for name in PROPERTIES)
    for index, region in enumerate(data["regions_of_attraction"]):
        yield f"regions_of_attraction[{index}]", "region", region
    yield from (
        (f"offered.{name}", name, data["offered"][name]) for name in OFFERS if name in data["offered"]
    )


def _check_all(data: dict[str, Any]) -> dict[str, list[str]]:
    from bionomic._proofs.checker import check, conclusions, region_of
    from bionomic._proofs.checker.algebra import Unproved
    from bionomic._proofs.checker.setting import Setting, require

    model = _model(data)
    outcome: dict[str, list[str]] = {"checked": [], "unchecked": []}
    name = "the file"
    try:
        for name, subject, claim in _claims(data):
            verdict = "proved" if subject == "region" else claim["verdict"]
            if verdict == "undecided":
                continue
            if verdict == "refuted" and claim["certificate"] is None:
                outcome["unchecked"].append(name)
                continue
            require(claim["certificate"], "there is no certificate")
            setting = Setting(model._system)
            facts = conclusions(
                setting, subject, verdict, check(setting, subject, verdict, claim["certificate"])[1]
            )
            if subject == "region":
                facts = {"state": facts["state"], **region_of(setting, claim["certificate"])}
            for key, value in facts.items():
                require(_agree(claim[key], value), f"`{key}` is not what the certificate shows")
            outcome["checked"].append(name)
    except Unproved as failure:
        raise AnalysisError(f"NOT VERIFIED: {name}: {failure}.") from None
    except _MALFORMED as error:
        raise AnalysisError(f"NOT VERIFIED: {name} is malformed ({type(error).__name__}: {error}).") from None
    return outcome


def _agree(stated: Any, shown: Any) -> bool:
    if isinstance(shown, dict):
        return bool(stated.keys() == shown.keys()) and all(_agree(stated[key], shown[key]) for key in shown)
    if isinstance(shown, list):
        return all(_agree(a, b) for a, b in zip(stated, shown, strict=True))
    return math.isclose(stated, shown, rel_tol=1e-9) if isinstance(shown, float) else bool(stated == shown)
