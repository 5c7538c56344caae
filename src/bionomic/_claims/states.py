"""Claims about equilibria at the given parameter values."""

from collections.abc import Collection, Mapping
from typing import get_args

from bionomic._claims.claim import Check, Claim, Judgement, Printed, compare, verdict_of
from bionomic._display.blocks import listing, number, state_text
from bionomic._equilibria.analysis import equilibria
from bionomic._equilibria.result import Equilibria, Equilibrium, Stability
from bionomic._errors import ModelError
from bionomic._model.fields import at


def nearest(found: Equilibria, claimed: Mapping[str, Printed]) -> Equilibrium | None:
    def distance(point: Equilibrium) -> tuple[bool, float]:
        misfit = sum(printed.misfit(point.state[name]) for name, printed in claimed.items())
        return not compare(claimed, point.state)[0], misfit

    return min(found, key=distance, default=None)


def has_stability(point: Equilibrium, claimed: str) -> bool | None:
    return None if point.stability == "undecided" else point.stability == claimed


def with_positive(found: Equilibria, positive: Collection[str]) -> list[Equilibrium]:
    """The equilibria at which just these states are positive, and the others zero."""
    return [
        point
        for point in found
        if {name for name, value in point.state.items() if value > 0} == set(positive)
        and min(point.state.values()) >= 0
    ]


def equilibrium(claim: Claim) -> Check:
    claimed = claim.numbers("equilibrium", claim.model.states)
    stability = claim.text("stability", get_args(Stability)[:-1])
    spectrum = [_eigenvalue(claim, value) for value in claim.items("eigenvalues")]

    def check() -> Judgement:
        found, command = equilibria(claim.model), claim.command("equilibria")
        point = nearest(found, claimed)
        if point is None:
            return Judgement(
                "refuted" if found.complete else "undecided",
                "No equilibrium was found.",
                {},
                found.complete,
                command,
            )
        agrees, differences, text = compare(claimed, point.state)
        details = {"state": point.state, "differences": differences, "stability": point.stability}
        if not agrees:
            caveat = "" if found.complete else " The list of equilibria is not complete."
            summary = f"The nearest equilibrium is {text}.{caveat}"
            return Judgement(
                "refuted" if found.complete else "undecided", summary, details, found.complete, command
            )
        tests = [has_stability(point, stability)] if stability else []
        kind = "an equilibrium of undecided stability" if point.stability == "undecided" else point.stability
        summary = f"{text} is {kind}."
        if spectrum:
            holds, words = _spectrum_matches(point, spectrum)
            details["eigenvalues"] = point.to_dict()["eigenvalues"]
            tests, summary = [*tests, holds], f"{summary} {words}"
        return Judgement(verdict_of(*tests), summary, details, point.evidence == "proved", command)

    return check


def _eigenvalue(claim: Claim, value: object) -> tuple[Printed, Printed]:
    parts = value if isinstance(value, list) else [value, 0]
    with at("eigenvalues"):
        if len(parts) != 2:
            raise ModelError("give each as a number, or as [real part, imaginary part].")
    return claim.printed(parts[0], "eigenvalues"), claim.printed(parts[1], "eigenvalues")


def _spectrum_matches(point: Equilibrium, claimed: list[tuple[Printed, Printed]]) -> tuple[bool, str]:
    if point.eigenvalues is None:
        return False, "The equations have no Jacobian there, so it has no eigenvalues."
    left, holds, words = list(point.eigenvalues), len(claimed) <= len(point.eigenvalues), []
    for real, imaginary in claimed[: len(left)]:
        target = complex(real.value, imaginary.value)
        left.remove(value := min(left, key=lambda value: abs(value - target)))
        holds &= real.admits(value.real) and imaginary.admits(value.imag)
        shown = number(value.real) + (f"{value.imag:+.6g}i" if value.imag else "")
        words.append(f"{shown} (off by {abs(value - target):.2g})")
    return holds, f"Its eigenvalues include {listing(words)}."


def counted(claim: Claim) -> Check:
    """How many equilibria there are in all, in the interior, or with just some states positive; and their stability."""
    key = next(key for key in ("equilibria", "interior_equilibria", "positive") if key in claim)
    positive = {"equilibria": None, "interior_equilibria": claim.model.states}.get(
        key, claim.names("positive", claim.model.states)
    )
    count = (
        claim.count("count" if key == "positive" else key) if key != "positive" or "count" in claim else None
    )
    stability = claim.text("stability", get_args(Stability)[:-1])
    return lambda: judge_face(
        equilibria(claim.model), positive, count, stability, claim.command("equilibria")
    )


def judge_face(
    found: Equilibria, positive: Collection[str] | None, count: int | None, stability: str, command: str
) -> Judgement:
    """With no count, there must be at least one. A stability must hold for each."""
    points = list(found) if positive is None else with_positive(found, positive)
    where = "" if positive is None else " interior" if len(positive) == len(found._names) else " such"
    summary = (
        f"There is 1{where} equilibrium" if len(points) == 1 else f"There are {len(points)}{where} equilibria"
    )
    summary += (
        "".join(f"{';' if i else ':'} {state_text(p.state)}, {p.stability}" for i, p in enumerate(points[:6]))
        + "."
    )
    tests = [has_stability(point, stability) for point in points if stability]
    enough = bool(points) if count is None else len(points) == count
    # An incomplete list can show that there are too many, but neither too few nor just enough.
    too_many = count is not None and len(points) > count
    only_existence = count is None and not stability and enough
    tests.append(enough if found.complete or too_many or only_existence else None)
    details = {
        "count": len(points),
        "equilibria": [{"state": p.state, "stability": p.stability} for p in points],
    }
    proved = all(point.evidence == "proved" for point in points)
    summary += " The list is not complete." * (not found.complete)
    return Judgement(verdict_of(*tests), summary, details, proved, command)
