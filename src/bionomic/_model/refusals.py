"""Refusing a model that an analysis cannot take."""

from collections.abc import Iterable

from bionomic._core.analyses import Kind, not_taken
from bionomic._errors import ModelError
from bionomic._model.model import Model

_REFUSALS = {
    Kind.FORCED: "The equations depend on time t, and `{}` needs equations that do not. "
    "Simulate the model, or set the amplitude of its forcing to 0.",
    Kind.KINKS: "The equations have a kink, and `{}` needs smooth ones. Smooth it, for example with tanh.",
    Kind.JUMPS: "The equations jump, and `{}` needs continuous ones. Smooth the jump, for example with tanh.",
    Kind.DELAYED: "The equations have a delay, and `{}` does not extend to delays. "
    "Set the delay to 0 to learn about the model without it.",
}


def require_model(model: object, analysis: str, varying: Iterable[object] = ()) -> Model:
    """Refuse what is not a model of a kind that the analysis takes. One that varies parameters uses the result."""
    if not isinstance(model, Model):
        example = repr(model) if isinstance(model, str) else '"model.toml"'
        raise ModelError(f"{analysis} takes a Model. Write bionomic.{analysis}(bionomic.load({example})).")
    model = model._varying(varying)
    for kind in not_taken(analysis, model._system.kind):
        raise ModelError(_REFUSALS[kind].format(analysis))
    return model
