"""The characteristic equation and the critical delays, as statements."""

from collections.abc import Iterator, Mapping
from typing import Any

from bionomic._derivation.result import ClosedForm
from bionomic._derivation.view.statements import Item, Statement, equal, positive, zero

_NEVER = ("-1",)


def characteristic(form: ClosedForm, delays: Mapping[str, Any]) -> Iterator[Item]:
    names, factors = delays["names"], delays["characteristic"]
    lead = "Its characteristic roots solve" + " one of" * (len(factors) > 1)
    yield Item("Characteristic equation" + ", by factors" * (len(factors) > 1), zero(factors), prose=lead)
    if form.definitions:
        yield Item("with", equal(form.definitions), prose="with")
    for index in delays["without_crossings"]:
        words = f"no delay puts a root of {_which(index, factors)} on the imaginary axis"
        yield Item("Crossings", words=words, prose=words.capitalize())
    if form.routh_hurwitz is not None:
        yield Item(
            "Delays", words="what follows holds at every delay", prose="What follows holds at every delay"
        )
    for one in delays["critical_delays"]:
        yield from _critical(one, names, _which(one["factor"], factors))


def without_delay(form: ClosedForm, delays: Mapping[str, Any]) -> Iterator[Item]:
    if (conditions := delays["stable_at_zero"]) is None or "0" in conditions:
        return
    if conditions and conditions != _NEVER:
        yield Item("Stable at delay 0 if", positive(form, conditions), prose="With no delay, it is stable if")
    else:
        words = "never" if conditions else "wherever it is feasible"
        prose = "With no delay, it is " + ("never stable" if conditions else f"stable {words}")
        yield Item("Stable at delay 0", words=words, prose=prose)


def _which(index: int, factors: tuple[str, ...]) -> str:
    return f"factor {index + 1}" if len(factors) > 1 else "the equation"


def _critical(one: Mapping[str, Any], names: Mapping[str, str], which: str) -> Iterator[Item]:
    omega, theta, turns = names["frequency"], names["angle"], names["turns"]
    lead = f"A pair of roots of {which} is imaginary, with the frequency {omega}, if"
    yield Item(f"Frequencies of {which}", zero([one["frequency_polynomial"]]), prose=lead)
    for entry in one["frequencies"]:
        way = "" if one["implicit"] else "destabilising " if entry["direction"] > 0 else "stabilising "
        statement = (Statement(omega, "=", entry["value"]),)
        label = f"{way}frequency, if real".capitalize()
        yield Item(label, statement, prose=f"Where it is real, a {way}frequency is")
    angles = {f"cos({theta})": one["cosine"], f"sin({theta})": one["sine"]}
    if len(one["angle"]) < len(one["cosine"]) + len(one["sine"]):
        angles[theta] = one["angle"]
    yield Item("Phase, within one turn", equal(angles), prose="Its phase, within one turn, has")
    critical = (Statement(one["delay"], "=", one["value"]),)
    if one["implicit"]:
        yield Item(
            f"Critical delays solve, for {turns} = 0, 1, …",
            critical,
            prose=f"For {turns} = 0, 1, …, the critical delays solve",
        )
        words = (
            "the right side depends on the delay too, so `bifurcate` solves this, and gives the directions"
        )
        yield Item("Note", words=words, prose=words.capitalize())
        return
    yield Item(
        f"Critical delays, for {turns} = 0, 1, …",
        critical,
        prose=f"For {turns} = 0, 1, …, the critical delays are",
    )
    if not one["frequencies"]:
        rising = (Statement(one["direction"], ">", "0"),)
        yield Item("A crossing destabilises if", rising, prose="A crossing destabilises if")
