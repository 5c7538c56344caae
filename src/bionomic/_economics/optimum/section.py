"""The report's section on the optimal policy."""

from collections.abc import Iterator
from dataclasses import replace

from bionomic._core.sections import Content, Equations, Headline, Picture, Topic
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.analysis import described_steady_states, optimize
from bionomic._economics.optimum.conditions import conditions
from bionomic._economics.optimum.view import steady_table, verdicts
from bionomic._economics.rule import view as rule_view
from bionomic._economics.rule.analysis import obstacle
from bionomic._model import Model
from bionomic._model.typeset.derived import Derived
from bionomic._model.typeset.formulas import derivative, named, related


def optimal_policy(model: Model) -> Iterator[Content]:
    """First Pontryagin's conditions and their steady states, which stand even if no path is found."""
    terms = model._parsed.economics
    if terms is None or terms.rent is None or not terms.controls:
        return
    if terms.discount is None or (terms.discount == 0 and terms.horizon is None):
        yield Content(parts=("For an optimal policy, add a positive discount rate under [economics].",))
        return
    if terms.horizon is None and (terms.target or terms.terminal is not None):
        yield Content(
            parts=(
                "For an optimal policy with a target or a terminal payoff, add a horizon under [economics].",
            )
        )
        return
    fishery, discount = Fishery.managed(model), float(terms.discount)
    formulas = _formulas(fishery)
    steady = described_steady_states(Fishery.managed(model._at_present()), discount)
    caveat = "These steady states meet Pontryagin's conditions. Without a path, they are only candidates."
    yield Content(parts=(caveat, steady_table(steady), *formulas) if steady else formulas)
    has_rule = not obstacle(fishery, None if terms.horizon is None else float(terms.horizon))
    whole = optimize(model, rule=has_rule)
    found = replace(whole, rule=None)
    summary, *rest = found._blocks()
    picture = Picture.of(found._draw, "The best policy found, and the states under it.")
    headlines = (Headline(" ".join(verdicts(found)), found.path._evidence, Topic.MANAGEMENT),)
    if not whole.rule:
        yield Content(headlines, (summary, picture, *rest, *formulas), "optimize")
        return
    advice, *details = rule_view.blocks(whole.rule)
    drawn = Picture.of(
        whole._draw, "The best controls at each state, and the present value of following them."
    )
    headline = Headline(" ".join(rule_view.verdicts(whole.rule)), whole.rule.evidence, Topic.MANAGEMENT)
    parts = (summary, picture, *rest, advice, drawn, *details, *formulas)
    yield Content((*headlines, headline), parts, "optimize --rule")


def _formulas(fishery: Fishery) -> tuple[str, Equations]:
    hamiltonian, adjoint, switching = conditions(fishery)
    name = "Ham" if "H" in fishery.model._parsed.scope.names else "H"
    sides = [(named(name), hamiltonian)]
    sides += [(derivative(price.name, "t"), rate) for price, rate in adjoint.items()]
    sides += [(derivative(name, u.name, partial=True), function) for u, function in switching.items()]
    setter = Derived.of(fishery.model)
    title = "The current-value Hamiltonian, the adjoint equations and the switching functions:"
    return title, Equations(tuple(related(left, "=", setter.formula(right)) for left, right in sides))
