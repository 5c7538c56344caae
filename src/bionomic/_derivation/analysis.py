"""The entry point: check the request, run the search within its time, and say what is missing."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from bionomic._core.budget import Budget
from bionomic._core.clocks import DERIVE_LIMIT
from bionomic._core.reasons import Reason, say
from bionomic._derivation.checks import TOLERANCE
from bionomic._derivation.field import VectorField, assumption
from bionomic._derivation.reasons import EconomicGap, Gap
from bionomic._derivation.result import ClosedForm, Derivation, EconomicFormulas
from bionomic._derivation.search import Request, search
from bionomic._derivation.view.statements import title_of
from bionomic._display.frozen import FrozenDict
from bionomic._display.labels import worded
from bionomic._equilibria.analysis import equilibria_of_system
from bionomic._equilibria.names import Names, names_of
from bionomic._equilibria.result import Equilibria
from bionomic._errors import AnalysisError, ModelError, OutOfTime
from bionomic._exact.symbolic.size import is_large
from bionomic._model import Model, require_model
from bionomic._model.suggest import choose_from
from bionomic._model.system import TIME

_NUMERICAL_SHARE = 0.4  # of the time limit


@worded
def derive(
    model: Model, keep: Sequence[str] | None = None, *, time_limit: float = DERIVE_LIMIT
) -> Derivation:
    """Find the equilibria as formulas, with the conditions under which each exists, is stable or is invaded.

    Each formula is checked against numerical results before it is returned.

    Args:
        model: A model whose equations do not depend on time.
        keep: The parameters that stay symbols, which by default are all. They are assumed to keep their present
            signs. The others take their values.
        time_limit: How many seconds it may take. A limit that you give is read off the clock, and the default
            counts processor time. After it, the result holds what was found so far, and its `notes` say so.

    Returns:
        A `Derivation`, with a `ClosedForm` for each equilibrium. If the model has [economics], it also has the
        formulas of open access, MSY, MEY and the optimal steady state.

    Raises:
        ModelError: The equations depend on time, or a name in `keep` is not a parameter.

    >>> model = bionomic.Model({"B": "r*B*(1 - B/K)"}, {"r": 0.5, "K": 100})
    >>> [form.state["B"] for form in bionomic.derive(model).equilibria]
    ['0', 'K']
    """
    require_model(model, "derive")
    return _derivation(model, keep, Budget.from_time_limit(time_limit), is_brief=False)


def derive_for_report(model: Model) -> Derivation:
    """Of a large model, only the equilibria with the fewest states."""
    return _derivation(model, None, Budget(DERIVE_LIMIT), is_brief=is_large(model._system))


def _derivation(model: Model, keep: Sequence[str] | None, budget: Budget, *, is_brief: bool) -> Derivation:
    # A delay of 0 that stays a symbol can be positive, so the formulas must hold for that.
    model = model._varying(kept_parameters(model, keep))
    system, kept = model._system, kept_parameters(model, keep)
    if any(rate.has(TIME) for rate in system.rates) and VectorField.of(system, kept).forced:
        raise ModelError(
            "The equations depend on time t unless the forcing is off. "
            "Name the parameters to leave as symbols with --keep, and leave out its amplitude."
        )
    numerical = equilibria_of_system(model, system, _NUMERICAL_SHARE * budget.seconds)
    # As in a diagram of the first against the second, lines are solved for the last that was named.
    preferred = kept[::-1] if keep is not None else (*(p for p in model.ranges if p in kept), *kept)
    request = Request(system, kept, preferred, frozenset(model._parsed.scope.names), numerical, is_brief)
    found: dict[int, ClosedForm] = {}
    gaps, economics = [], None
    try:
        for item in budget.stream(_work, request, model, keep is not None, study=model._study):
            if isinstance(item, Reason):
                gaps.append(item)
            elif isinstance(item, EconomicFormulas):
                economics = item
            else:
                found[item[0]] = item[1]
    except OutOfTime:
        gaps.append(Gap.OUT_OF_TIME(seconds=budget.seconds))
    except AnalysisError as error:
        gaps.append(Gap.STOPPED(error=str(error)))
    missing = _missing(numerical, found.values())
    gaps += [Gap.NO_FORMULA(state=state) for state in missing if not is_brief]
    if numerical._interrupted:
        gaps.append(Gap.CHECK_UNFINISHED())
    if numerical.continua:
        gaps.append(Gap.PRESENT_CONTINUUM())
    elif not numerical._completeness.is_true and not numerical._interrupted:
        gaps.append(Gap.CHECK_INCOMPLETE())
    known = Names() if numerical._interrupted else names_of(numerical)
    names = {number: known.among(form.values) for number, form in found.items()}
    notes = tuple(dict.fromkeys(say(_titled(gap, found, names)) for gap in gaps))
    values = {symbol.name: value for symbol, value in system.assignment.items()}
    assumptions = FrozenDict({name: assumption(values[name]) for name in kept})
    economic = tuple(say(gap) for gap in gaps if isinstance(gap.kind, EconomicGap))
    forms = tuple(found.values())
    return Derivation(
        assumptions,
        forms,
        missing,
        notes,
        keep is not None,
        economics,
        _model=model,
        _economic_notes=economic,
        _names=tuple(names.values()),
    )


def _titled(gap: Reason, forms: Mapping[int, ClosedForm], names: Mapping[int, Sequence[str]]) -> Reason:
    """The search knows a formula by its number, and the reader by its name."""
    if gap.kind is not Gap.IN_EQUILIBRIUM:
        return gap
    number = gap.facts["number"]
    return Gap.IN_NAMED(title=title_of(forms[number], names[number]), omission=gap.facts["omission"])


def _work(request: Request, model: Model, chosen: bool) -> Iterator[Any]:
    yield from search(request)
    if model._parsed.economics is not None and request.is_brief:
        yield EconomicGap.LARGE_MODEL()
    elif model._parsed.economics is not None and request.system.lags:
        yield EconomicGap.DELAYED()
    elif model._parsed.economics is not None:
        # It loads the engine, which other models do without.
        from bionomic._derivation.economics.search import economic_formulas

        yield from economic_formulas(model, request, chosen)


def kept_parameters(model: Model, keep: Sequence[str] | None) -> tuple[str, ...]:
    if keep is None:
        used = {symbol.name for symbol in sp.Tuple(*model._system.rates, *model._system.delays).free_symbols}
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

    def same(one: FrozenDict[float], other: FrozenDict[float]) -> bool:
        return all(math.isclose(one[name], other[name], rel_tol=2 * TOLERANCE) for name in one)

    return tuple(point.state for point in numerical if not any(same(point.state, s) for s in covered))
