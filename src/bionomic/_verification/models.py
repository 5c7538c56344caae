"""Reading the model that is saved beside certificates."""

from collections.abc import Mapping
from typing import Any

from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._proofs.checker.certificate import Unproved, require, shaped


def restored(entries: object, scenarios: Mapping[str, Any] | None = None) -> Model:
    try:
        saved = shaped(entries, {str: object}, "model")
        states = shaped(saved["states"], [str], "states")
        rates = shaped(saved["equations"], {str: object}, "equations")
        require(sorted(states) == sorted(rates), "the states do not match the equations.")
        options = {key: saved[key] for key in ("parameters", "definitions", "domain")}
        return Model({name: rates[name] for name in states}, **options, scenarios=scenarios)
    except (Unproved, ModelError) as error:
        raise ModelError(f"The model saved with the certificates is damaged: {error}") from None
