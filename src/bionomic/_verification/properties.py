"""The properties of a model at its own values, as `prove` saves them."""

import math
import sys
from typing import Any

from bionomic._display.files import plain
from bionomic._errors import AnalysisError
from bionomic._model import require_model
from bionomic._proofs.checker import check
from bionomic._proofs.checker.certificate import Unproved, require, shaped
from bionomic._proofs.checker.vector_field import VectorField
from bionomic._proofs.records import OFFERS, PROPERTIES, VERDICTS
from bionomic._verification.models import restored

_SAME = 1e-9
"""A stated number must be this close to the certificate's. Releases differ in the last digits."""


def check_properties(data: dict[str, Any]) -> dict[str, list[str]]:
    model = require_model(restored(data["model"]), "verify")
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
