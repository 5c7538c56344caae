"""The report's section on the optimal policy."""

from collections.abc import Iterator
from dataclasses import replace

from bionomic._core import techniques
from bionomic._core.sections import DIGITS, Aside, Content, Equations, Headline, Picture, Role, Topic, folding
from bionomic._display.blocks import duration, listing, nouns, number, rounded_to, state_text
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.analysis import described_steady_states, optimize
from bionomic._economics.optimum.conditions import conditions, discount_name
from bionomic._economics.optimum.result import Optimum
from bionomic._economics.optimum.view import BY_DISCOUNT, steady_table, verdicts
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
    used = (techniques.PONTRYAGIN, techniques.TRANSCRIPTION)
    yield Content((), (caveat, steady_table(steady), formulas) if steady else (formulas,), "", used[:1])
    has_rule = not obstacle(fishery, None if terms.horizon is None else float(terms.horizon))
    whole = optimize(model, rule=has_rule)
    found = replace(whole, rule=None)
    with rounded_to(DIGITS):
        rest = tuple(folding(found._blocks()[1:], BY_DISCOUNT, "Other discount rates"))
    picture = Picture.of(found._draw, "The best policy found, and the states under it.")
    text, evidence = " ".join(verdicts(found)), found.path._evidence
    policy = Headline(text, evidence, Topic.MANAGEMENT, doubt="the optimal policy")
    if evidence.is_decided:
        policy = replace(policy, gist=_in_brief(found), role=Role.MANAGEMENT, weight=1)
    if not whole.rule:
        yield Content((policy,), (picture, *rest, formulas), "optimize", used)
        return
    _, *details = rule_view.blocks(whole.rule)
    drawn = Picture.of(
        whole._draw, "The best controls at each state, and the present value of following them."
    )
    text = " ".join(rule_view.verdicts(whole.rule))
    rule = Headline(text, whole.rule.evidence, Topic.MANAGEMENT, doubt="the harvest rule")
    parts = (picture, *rest, Aside("The harvest rule", (drawn, *details), is_open=True), formulas)
    yield Content((policy, rule), parts, "optimize --rule", (*used, techniques.DYNAMIC_PROGRAMMING))


def _in_brief(found: Optimum) -> str:
    path = found.path
    worth = f"{'is worth' if path.attained else 'can only approach'} {number(path.value, 4)} in present value"
    clauses = ["makes no profit" if found.why_no_rent else worth]
    if path.cycle:
        clauses.append(f"settles on a cycle of period {duration(path.cycle.period, 3)}")
    elif path._reached is not None and found.horizon is None:
        steady = found.steady_states[path._reached]
        among = "" if steady.unique else ", among other choices"
        clauses.append(f"leads to a steady state with {state_text(steady.controls, 3)}{among}")
    if path.extinct:
        clauses.append(f"leaves {nouns(path.extinct)} extinct or nearly so")
    origin = "" if found.current_time is None else " from the present state"
    return f"The best policy found{origin}, a local optimum, {listing(clauses)}."


def _formulas(fishery: Fishery) -> Aside:
    hamiltonian, adjoint, switching = conditions(fishery)
    name = "Ham" if "H" in fishery.model._parsed.scope.names else "H"
    sides = [(named(name), hamiltonian)]
    sides += [(derivative(price.name, "t"), rate) for price, rate in adjoint.items()]
    sides += [(derivative(name, u.name, partial=True), function) for u, function in switching.items()]
    setter = Derived.of(fishery.model)
    title = (
        f"With the shadow price{'s' * (len(adjoint) > 1)} {listing(price.name for price in adjoint)} and the discount "
        f"rate {discount_name(fishery)}, the current-value Hamiltonian, the adjoint equations and the switching "
        "functions are"
    )
    rows = tuple(related(left, "=", setter.formula(right)) for left, right in sides)
    return Aside("Pontryagin's conditions", (title, Equations(rows)), is_open=True)
