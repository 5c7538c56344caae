"""How the attractor responds to each parameter, and how nearby starts part."""

import numpy as np

from bionomic._core.result import unused_name
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._display.labels import worded
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.fates.view import describe
from bionomic._dynamics.inputs import repeated
from bionomic._dynamics.sensitivity.responses import divergence, responses
from bionomic._dynamics.sensitivity.result import Sensitivity
from bionomic._errors import AnalysisError
from bionomic._model import Model, require_model
from bionomic._model.delays import lags_in
from bionomic._model.fields import formula
from bionomic._numerics.arrays import Floats


@worded
def sensitivity(model: Model) -> Sensitivity:
    """Find how strongly the long-run stocks, yield and rent respond to each parameter.

    An elasticity is the per cent change of a quantity for one per cent more of a parameter. At an equilibrium it
    comes from the implicit function theorem. Otherwise it is that of the time average, by central differences at
    two step sizes, whose disagreement is the error. Under chaos the steps are wide, since averages are not smooth
    in a parameter, and the sampling error is included.

    Args:
        model: The model. The attractor is the one that its start reaches.

    Returns:
        A `Sensitivity`, with the elasticities and their errors. It also shows how fast nearby starts part.

    Raises:
        AnalysisError: The start reaches no attractor, as when the run blows up.

    >>> stock = bionomic.sensitivity(bionomic.load("gordon-schaefer")).elasticities["B"]
    >>> round(stock["K"], 2), round(stock["E"], 2)
    (1.0, -0.67)
    """
    require_model(model, "sensitivity")
    table = own_fate(model)
    attractor = attractor_from(table, 0, model.states)
    if not table.has_attractor[0]:
        raise AnalysisError(
            f"There is no attractor to vary: the system {describe(attractor)}. Try another start."
        )
    quantities = dict(zip(model.states, model._system.states, strict=True))
    if economics := model._parsed.economics:
        for name, flow in (("yield", economics.harvest), ("rent", economics.rent)):
            if flow is not None and (attractor.kind == "equilibrium" or not _uses_the_past(model, name)):
                quantities[unused_name(name, model.states)] = flow
    values, derivatives, errors = responses(model, table, tuple(quantities.values()))
    parameters = repeated(model)[1][0]
    with np.errstate(divide="ignore", invalid="ignore"):
        per_cent = np.where(values[:, None] != 0, parameters / values[:, None], np.nan)

    def by_name(matrix: Floats) -> FrozenDict[FrozenDict[float]]:
        rows = (FrozenDict(zip(model.parameters, row, strict=True)) for row in (matrix + 0.0).tolist())
        return FrozenDict(zip(quantities, rows, strict=True))

    time, distance = divergence(model, table)
    return Sensitivity(
        attractor=attractor,
        _model=model,
        values=FrozenDict(zip(quantities, values.tolist(), strict=True)),
        elasticities=by_name(derivatives * per_cent),
        errors=by_name(errors * np.abs(per_cent)),
        derivatives=by_name(derivatives),
        divergence=FrozenDict(time=read_only(time), distance=read_only(distance)),
    )


def _uses_the_past(model: Model, flow: str) -> bool:
    """The model keeps such a flow only as it is at rest, and that form has another average over an oscillation."""
    parsed = model._parsed
    typed = parsed.expander.expand_with_past(formula(model._document["economics"][flow], parsed.scope))
    return bool(model._system.lags and lags_in([typed], parsed.expander.lags))
