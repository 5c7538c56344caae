"""The equilibria in words and tables."""

import math

from bionomic._display.blocks import Block, Table, listing, number, state_text
from bionomic._display.labels import heading, the_named, word
from bionomic._equilibria.names import names_of
from bionomic._equilibria.result import Continuum, Equilibria, Equilibrium

_WIDTH = 78
_MOST_ROOTS = 3
_MOST_DIGITS = 60  # the coordinates are known to about 75


def blocks(result: Equilibria) -> list[Block]:
    shown: list[Block] = [_headline(result), *result.notes]
    if result.equilibria:
        shown += _tables(result)
    shown += map(_continuum_text, result.continua)
    for name, point in zip(names_of(result).names, result, strict=True):
        if point.eigenvalues is None or point.stability == "undecided" or _on_axis(point):
            shown.append(f"{name}: {point.reason}{_approach_text(point)}")
    return shown + _over_delays(result)


def has_delays(result: Equilibria) -> bool:
    return bool(result._model and result._model._system.lags)


def delay_text(point: Equilibrium) -> str:
    """What other delays would change, as the end of a sentence about the point. Empty if that is not known."""
    if point.every_delay:
        return f"is {point.stability} whatever the delay"
    other, changes, unchanging = "unstable" if point.stability == "stable" else "stable", [], []
    for name, (below, above) in point.critical_delays.items():
        delay = the_named(name) if name.isidentifier() else f"the delay {name}"
        ways = [f"{way} {number(at)}" for way, at in (("falls below", below), ("rises above", above)) if at]
        changes += [f"{delay} {' or '.join(ways)}"] * bool(ways)
        unchanging += [delay] * (not ways)
    parts = [f"becomes {other} if {', or if '.join(changes)}"] * bool(changes)
    return ", and ".join(parts + [f"stays {point.stability} if only {one} changes" for one in unchanging])


def _over_delays(result: Equilibria) -> list[Block]:
    if not has_delays(result):
        return []
    named = list(zip(names_of(result).names, result, strict=True))
    said: list[Block] = [
        f"{name} {text} ({point.every_delay or 'numerical'})."
        for name, point in named
        if (text := delay_text(point))
    ]
    if others := [name for name, point in named if point.evidence.is_decided and not delay_text(point)]:
        said.append(f"To see what other delays do to {listing(others)}, vary the delay with `bifurcate`.")
    return said


def distinguishing_digits(result: Equilibria, fewest: int = 6) -> int:
    """Enough significant digits for no two equilibria to print alike."""
    for digits in range(fewest, _MOST_DIGITS):
        if len({coordinate_texts(point, digits) for point in result}) == len(result):
            return digits
    return fewest


def coordinate_texts(point: Equilibrium, digits: int) -> tuple[str, ...]:
    exact = tuple(value.text(digits) for value in point._coordinates.values())
    return exact or tuple(number(value, digits) for value in point.state.values())


def _rate_text(rate: float) -> str:
    """The smallest float stands for any rate that is smaller still."""
    return f"{'-' if rate < 0 else '+'}(under 1e-323)" if abs(rate) == math.ulp(0) else number(rate, 4)


def _on_axis(point: Equilibrium) -> bool:
    return any(value.real == 0 for value in point.eigenvalues or ())


def _headline(result: Equilibria) -> str:
    count = {0: "No equilibria", 1: "1 equilibrium"}.get(len(result), f"{len(result)} equilibria")
    if not result.complete:
        if result.continua:
            others = "a continuum" if len(result.continua) == 1 else f"{len(result.continua)} continua"
            return f"{count} listed, and {others}."
        return f"{count} found. There may be {'others' if len(result) else 'some'}."
    return f"{count}. It is proved that there are {'no others' if len(result) else 'none'}."


def _tables(result: Equilibria) -> list[Block]:
    digits = distinguishing_digits(result)
    states = [list(coordinate_texts(point, digits)) for point in result]
    verdicts = [[p.stability, "" if p.stability == "undecided" else str(p.evidence)] for p in result]
    names, headings = names_of(result).names, list(map(heading, result._names))
    needed = sum(
        max(map(len, " ".join(column).split())) + 2 for column in zip(headings, *states, strict=True)
    )
    needed += 5 + sum(max(8, *map(len, column)) + 2 for column in zip(*verdicts, strict=True))
    if needed > _WIDTH:
        # One cell wraps between numbers; many narrow columns would break inside them.
        headings, states = [f"({', '.join(headings)})"], [[f"({', '.join(row)})"] for row in states]
    overview = [[name, *s, *v] for name, s, v in zip(names, states, verdicts, strict=True)]
    spectrum, text = ("rightmost roots", _roots_text) if has_delays(result) else ("eigenvalues", _all_text)
    columns = ["name", "type", spectrum, "invaded by (rate)"]
    details = [[name, p.type, text(p), _invaders(p)] for name, p in zip(names, result, strict=True)]
    if not any(row[-1] for row in details):
        columns, details = columns[:-1], [row[:-1] for row in details]
    return [
        Table(["name", *headings, "stability", "evidence"], overview, "The equilibria."),
        Table(columns, details, f"The type and {spectrum} of each equilibrium."),
    ]


def _all_text(point: Equilibrium) -> str:
    return _eigenvalue_text(point.eigenvalues)


def _roots_text(point: Equilibrium) -> str:
    upper = point.eigenvalues and tuple(z for z in point.eigenvalues if z.imag >= 0)[:_MOST_ROOTS]
    count = f" ({point.unstable_roots} unstable)" if point.unstable_roots else ""
    return (_eigenvalue_text(upper) or "too many to list") + count


def _eigenvalue_text(eigenvalues: tuple[complex, ...] | None) -> str:
    if eigenvalues is None:
        return "no Jacobian"
    return ", ".join(
        f"{_rate_text(z.real) if z.real else ''}±{_rate_text(z.imag)}i" if z.imag else _rate_text(z.real)
        for z in eigenvalues
        if z.imag >= 0
    )


def _invaders(point: Equilibrium) -> str:
    return ", ".join(
        f"{word(name)} ({_rate_text(rate)})" for name, rate in point.invasion_rates.items() if rate > 0
    )


def _approach_text(point: Equilibrium) -> str:
    routes = [
        f"{' : '.join(number(share, 3) for share in d.shares.values())} (growth rate {_rate_text(d.rate)})"
        for d in point.directions
        if d.attracting and d.rate is not None
    ]
    if not routes:
        return ""
    return f" Near it, {' : '.join(map(word, point.directions[0].shares))} tends to {listing(routes, 'or')}."


def _continuum_text(continuum: Continuum) -> str:
    shape = {1: "curve", 2: "surface"}.get(continuum.dimension, f"{continuum.dimension}-dimensional set")
    where = f"where {listing(continuum.equations)}" if continuum.equations else "with no condition"
    behaviour = {
        "attracting": "Starts near that point settle on the continuum.",
        "repelling": "Almost all starts near that point move away.",
        "undecided": "Whether it attracts is undecided.",
    }[continuum.transverse]
    return f"A {shape} of equilibria lies {where}. One point is {state_text(continuum.state, 6)}. {behaviour}"
