"""The entry point: check the request, run the search within its time, and say what is missing."""

import math
import time
from collections.abc import Iterable, Sequence

from bionomic._core.budget import Budget
from bionomic._derivation.faces import Field, assumption
from bionomic._derivation.records import ClosedForm
from bionomic._derivation.result import Derivation
from bionomic._derivation.search import Request, search
from bionomic._display.blocks import state_text
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.analysis import equilibria_of
from bionomic._equilibria.result import Equilibria
from bionomic._errors import AnalysisError, ModelError, OutOfTime
from bionomic._model import Model, require_model
from bionomic._model.suggest import choose_from
from bionomic._model.system import TIME

_NUMERICAL_SHARE = 0.4  # of the time limit


def derive(model: Model, keep: Sequence[str] | None = None, *, time_limit: float = 30) -> Derivation:
    """Find the equilibria as formulas, with their conditions for feasibility, stability and invasion.

    The parameters in `keep` (by default, all) stay symbols and are assumed to keep their present signs; the
    others take their values. Each formula is checked against numerical results before it is returned.
    After `time_limit` seconds the result holds what was found so far, and its `notes` say so.
    """
    require_model(model, "derive")
    Budget.from_time_limit(time_limit)
    system = model._system
    kept = _kept(model, keep)
    if any(rate.has(TIME) for rate in system.rates) and Field.of(system, kept).forced:
        raise ModelError(
            "The equations depend on time t unless the forcing is off. "
            "Name the parameters to leave as symbols with --keep, and leave out its amplitude."
        )
    start = time.monotonic()
    numerical = equilibria_of(system, _NUMERICAL_SHARE * float(time_limit))
    # As in a diagram of the first against the second, lines are solved for the last that was named.
    preferred = kept[::-1] if keep is not None else (*(p for p in model.ranges if p in kept), *kept)
    request = Request(system, kept, preferred, frozenset(model._parsed.scope.names), numerical)
    found: dict[int, ClosedForm] = {}
    notes = []
    try:
        for item in Budget(float(time_limit) - (time.monotonic() - start)).stream(search, request):
            if isinstance(item, str):
                notes.append(item)
            else:
                found[item[0]] = item[1]
    except OutOfTime:
        notes.append(
            f"The derivation did not finish in {time_limit:g} s, so formulas are missing. "
            "Allow more time, or leave fewer parameters as symbols with --keep."
        )
    except AnalysisError as error:
        notes.append(f"The derivation did not finish, so formulas are missing. {error}")
    missing = _missing(numerical, found.values())
    notes += [f"No formula was found for the equilibrium at {state_text(state, 6)}." for state in missing]
    if numerical._interrupted:
        notes.append("The numerical search, which the formulas are held to, did not finish. Allow more time.")
    if numerical.continua:
        notes.append("At the present values there is a continuum of equilibria; `equilibria` describes it.")
    elif not numerical.complete and not numerical._interrupted:
        notes.append("The numerical list of equilibria, which the formulas are held to, may be incomplete.")
    values = {symbol.name: value for symbol, value in system.assignment.items()}
    assumptions = FrozenDict({name: assumption(values[name]) for name in kept})
    return Derivation(
        assumptions, tuple(found.values()), missing, tuple(dict.fromkeys(notes)), model, keep is not None
    )


def _kept(model: Model, keep: Sequence[str] | None) -> tuple[str, ...]:
    if keep is None:
        used = {symbol.name for rate in model._system.rates for symbol in rate.free_symbols}
        return tuple(name for name in model.parameters if name in used)
    names = list(keep) if isinstance(keep, Iterable) and not isinstance(keep, str) else [None]
    if not all(isinstance(name, str) for name in names):
        raise ModelError(f'keep takes a list of names, such as keep=["c", "d"], not {keep!r}.')
    for name in map(str, names):
        if name not in model.parameters:
            raise ModelError(
                f"cannot keep '{name}', which is not a parameter. {choose_from(name, tuple(model.parameters))}"
            )
    return tuple(dict.fromkeys(map(str, names)))


def _missing(numerical: Equilibria, found: Iterable[ClosedForm]) -> tuple[FrozenDict[float], ...]:
    covered = [state for form in found for state in form.values]
    return tuple(
        point.state
        for point in numerical
        if not any(
            all(math.isclose(value, state[name], rel_tol=2e-6) for name, value in point.state.items())
            for state in covered
        )
    )
