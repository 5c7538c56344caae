"""Refusing a model that an analysis cannot take."""

from bionomic._core.analyses import Kind, not_taken
from bionomic._errors import ModelError
from bionomic._model.model import Model

_REFUSALS = {
    Kind.FORCED: "The equations depend on time t, and `{}` needs equations that do not. "
    "Simulate the model, or set the amplitude of its forcing to 0.",
    Kind.KINKS: "The equations have a kink, and `{}` needs smooth ones. Smooth it, for example with tanh.",
    Kind.JUMPS: "The equations jump, and `{}` needs continuous ones. Smooth the jump, for example with tanh.",
}


def require_model(model: object, analysis: str) -> None:
    """Refuse what is not a model of a kind that the analysis takes."""
    if not isinstance(model, Model):
        example = repr(model) if isinstance(model, str) else '"model.toml"'
        raise ModelError(f"{analysis} takes a Model. Write bionomic.{analysis}(bionomic.load({example})).")
    for kind in not_taken(analysis, model._system.kind):
        raise ModelError(_REFUSALS[kind].format(analysis))
