"""Elasticities in words."""

import math
from collections.abc import Iterator

from bionomic._display.blocks import Block, Table, duration, listing, nouns, number
from bionomic._display.labels import agreeing, has_name, named, noun, the_named
from bionomic._dynamics.fates.view import EVIDENCE, describe
from bionomic._dynamics.sensitivity.responses import LEAST_DISTANCE
from bionomic._dynamics.sensitivity.result import Sensitivity

_ROUGH = 0.1  # the relative error beyond which a sentence gives it


def nonzero_quantities(result: Sensitivity) -> list[str]:
    return [quantity for quantity, value in result.values.items() if value]


def ranked_parameters(result: Sensitivity) -> list[str]:
    names = next(iter(result.elasticities.values()), ())
    return sorted(names, key=lambda name: -round(abs(_strongest(result, name)[1]), 6))


def _strongest(result: Sensitivity, parameter: str) -> tuple[str, float]:
    """The parameter's largest effect that stands clear of its error, and the quantity that feels it."""
    effects = [(name, result.elasticities[name][parameter]) for name in nonzero_quantities(result)]
    clear = [(name, effect) for name, effect in effects if abs(effect) > 2 * result.errors[name][parameter]]
    return max(clear, key=lambda pair: abs(pair[1]), default=("", 0.0))


def _quantity(result: Sensitivity, name: str) -> str:
    """In a sentence that has nouns, the yield and the rent take an article too."""
    is_flow = name in ("yield", "rent") and name not in result.attractor.state
    return f"the {name}" if is_flow and has_name(result.elasticities[name]) else noun(name)


def headline(result: Sensitivity) -> str:
    ranked = ranked_parameters(result)
    quantity, effect = _strongest(result, ranked[0]) if ranked else ("", 0)
    if not effect:
        return ""
    subject = _quantity(result, quantity)
    subject = subject if result.attractor.kind == "equilibrium" else f"the average of {subject}"
    verb = "raises" if effect * result.values[quantity] > 0 else "lowers"
    alike = [one for one in ranked if math.isclose(result.elasticities[quantity][one], effect, rel_tol=1e-6)]
    error = result.errors[quantity][ranked[0]]
    size = f"about {number(abs(effect), 2)}"
    if error > _ROUGH * abs(effect):
        size = f"{number(abs(effect), 2)} ± {number(error, 1)}"
    return (
        f"The outcome is most sensitive to {listing(map(the_named, alike))}: "
        f"1% more of {'any one' if alike[1:] else agreeing(alike, 'it', 'them')} "
        f"{verb} {subject} by {size}%."
    )


def _cell(result: Sensitivity, quantity: str, parameter: str) -> str:
    effect, error = result.elasticities[quantity][parameter], result.errors[quantity][parameter]
    if math.isnan(effect):
        return "undecided"
    if error <= 1e-3 * max(1, abs(effect)):
        return f"{round(effect, 3) + 0.0:.3f}"
    digits = max(0, -math.floor(math.log10(error / 3)))
    return f"{round(effect, digits) + 0.0:.{digits}f} ± {error:.{digits}f}"


def meaning(result: Sensitivity) -> str:
    what = "value" if result.attractor.kind == "equilibrium" else "time average"
    return f"Each entry is the per cent change in the long-run {what} for 1% more of the parameter."


def blocks(result: Sensitivity) -> Iterator[Block]:
    shown, ranked = nonzero_quantities(result), ranked_parameters(result)
    yield f"The system {describe(result.attractor)}. {headline(result)}".strip()
    if shown and ranked:
        rows = [[named(name), *(_cell(result, quantity, name) for quantity in shown)] for name in ranked]
        yield Table(["parameter", *map(named, shown)], rows, f"Elasticities. {meaning(result)}")
        yield meaning(result)
    if negative := [quantity for quantity, value in result.values.items() if value < 0]:
        yield f"Negative in the long run, so that a positive entry means a fall: {nouns(negative)}."
    if zero := [quantity for quantity in result.values if quantity not in shown]:
        yield f"Zero in the long run, and so without an elasticity: {nouns(zero)}."
    yield f"{parting(result)} {EVIDENCE}"


def parting(result: Sensitivity) -> str:
    time, distance = result.divergence["time"], result.divergence["distance"]
    if (apart := distance > 0.1).any():
        how = f"are 10% apart by t = {duration(time[apart.argmax()], 4)}"
    else:
        how = f"are {max(distance[-1], LEAST_DISTANCE):.0e} apart or less at t = {duration(time[-1], 3)}"
    return f"Starts that differ by 1e-8 {how}."
