"""What the statements declare, before any formula is translated."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from bionomic._model.document import DOMAINS
from bionomic._model.pasted import prose, sides
from bionomic._model.pasted.names import Key, key
from bionomic._model.pasted.nesting import nested, spelt, split, unbraced
from bionomic._model.pasted.sides import Gives, Left
from bionomic._model.pasted.source import Fault, span
from bionomic._model.pasted.tokens import OPERATORS, Is, Token, Tokens


@dataclass(frozen=True)
class Equation:
    left: Left
    rights: tuple[Tokens, ...]
    """More than one if equals signs are chained."""


@dataclass(frozen=True)
class Range:
    left: Left
    low: Tokens
    high: Tokens


@dataclass
class Declarations:
    equations: list[Equation] = field(default_factory=list)
    ranges: list[Range] = field(default_factory=list)
    conditions: list[Tokens] = field(default_factory=list)
    """Inequalities, which set no value."""
    domain: str = DOMAINS[0]

    def giving(self, what: Gives) -> list[Equation]:
        return [equation for equation in self.equations if equation.left.gives is what]


def declare(statements: Iterable[Tokens]) -> Declarations:
    found = Declarations()
    for statement in statements:
        if names_a_space(statement):
            found.conditions.append(statement)
            continue
        tokens = nested(statement)
        if any(token.text == "=" for token in tokens):
            for chain in _chains(_without_sign_condition(tokens)):
                _add_chain(found, chain)
        else:
            _add_condition(found, tokens)
    _find_histories(found)
    return found


def _find_histories(found: Declarations) -> None:
    """x(s) = ... is a start if s is said to lie in the past, as by s <= 0 or s in [-tau, 0]."""

    def variable_of(condition: Tokens) -> Key:
        return key(match[1]) if (match := re.fullmatch(r"(\w+) < 0", spelt(condition))) else ()

    def ending_now(interval: Range) -> Key:
        return key(interval.left.name) if spelt(interval.high) == "0" else ()

    past = {*map(variable_of, found.conditions), *map(ending_now, found.ranges)}
    states, used = {key(one.left.name) for one in found.giving(Gives.RATE)}, set[Key]()
    for index, equation in enumerate(found.equations):
        left = equation.left
        is_of_state = left.gives is Gives.NAME and key(left.name) in states and len(left.arguments) == 1
        if is_of_state and (variable := key(left.arguments[0])) in past:
            found.equations[index] = replace(equation, left=replace(left, gives=Gives.START))
            used.add(variable)
    found.conditions = [one for one in found.conditions if variable_of(one) not in used]
    found.ranges = [one for one in found.ranges if ending_now(one) not in used]


def names_a_space(tokens: Tokens) -> bool:
    """As "(x, y) in R^2_+" does."""
    relations = [token.text for token in tokens if token.kind is Is.RELATION]
    return (
        relations == ["in"]
        and _segments(tokens)[1][:1] != []
        and _segments(tokens)[1][0].text in (r"\mathbb", "ℝ", "R")
    )


def _segments(tokens: Tokens) -> list[Tokens]:
    cuts = [-1, *(i for i, token in enumerate(tokens) if token.kind is Is.RELATION), len(tokens)]
    return [tokens[start + 1 : end] for start, end in pairwise(cuts)]


def _without_sign_condition(tokens: Tokens) -> Tokens:
    """As in x(0) = x_0 > 0, or x(s) = f(s) > 0."""
    last = _segments(tokens)[-2]
    is_one = len(last) == 1 or (len(last) == 2 and sides.exactly(last) is not None)
    if [token.text for token in tokens[-2:]] == [">", "0"] and is_one:
        tokens = tokens[:-2]
    relations = [token for token in tokens if token.kind is Is.RELATION]
    for token, segment in zip([relations[0], *relations], _segments(tokens), strict=True):
        if token.text != "=":
            raise Fault(token, "an inequality cannot be part of an equation. Give it a line of its own.")
        if not segment:
            raise Fault(
                token, "a side of this equation is empty. Write a name before '=', and a formula after it."
            )
    return tokens


def _chains(tokens: Tokens) -> Iterator[list[Tokens]]:
    """More than one where only spaces part the statements, as in r = 1 K = 10."""
    first, *middle, last = _segments(tokens)
    chain = [first]
    for segment in middle:
        before, left = sides.ending(segment) or ((), None)
        if left and before and not before[-1].is_sign(OPERATORS) and segment[len(before)].spaced:
            is_number = all(token.kind is Is.NUMBER or token.is_sign(OPERATORS) for token in before)
            if is_number or left.gives is not Gives.NAME:
                yield [*chain, before]
                chain, segment = [], segment[len(before) :]
        chain.append(segment)
    yield [*chain, last]


def _items(tokens: Tokens) -> list[Tokens]:
    """Those of a list in brackets, if the tokens end in one."""
    last = unbraced(tokens[-1:])
    return split(unbraced(last[0].parts[0]), ",") if len(last) == 1 and last[0].kind is Is.GROUP else []


def _add_chain(found: Declarations, chain: list[Tokens]) -> None:
    first, *rights = chain
    names, values = _items(first), _items(rights[0])
    if names[1:] and (len(first) == 1 or prose.leads_in(first[:-1])):
        if len(values) != len(names) or rights[1:] or rights[0][1:] or not all(names + values):
            raise Fault(span(rights[0]), f"expected {len(names)} values in brackets, one for each name.")
        found.equations += [Equation(sides.left_side(n), (v,)) for n, v in zip(names, values, strict=True)]
        return
    left = sides.left_side(first)
    ends = [i for i, token in enumerate(rights[0]) if token.text.startswith("..")]
    if left.name == "domain" and not rights[1:] and (domain := spelt(rights[0]).strip('" ')) in DOMAINS:
        found.domain = domain
    elif len(ends) == 1 and left.gives is Gives.NAME and not rights[1:] and 0 < ends[0] < len(rights[0]) - 1:
        found.ranges.append(Range(left, rights[0][: ends[0]], rights[0][ends[0] + 1 :]))
    elif left.gives is Gives.RATE:
        others = [right for right in rights[:-1] if not _is_rate_of(right, left.name)]
        found.equations.append(Equation(left, (*others, rights[-1])))
    else:
        # In a = b = 1, each name gets the last formula.
        lefts = [left, *map(sides.exactly, rights[:-1])]
        if all(one and one.gives is not Gives.RATE for one in lefts):
            found.equations += [Equation(one, (rights[-1],)) for one in lefts if one]
        else:
            found.equations.append(Equation(left, tuple(rights)))


def _is_rate_of(tokens: Tokens, state: str) -> bool:
    left = sides.exactly(tokens)
    return left is not None and (left.gives, left.name) == (Gives.RATE, state)


def _add_condition(found: Declarations, tokens: Tokens) -> None:
    segments = _segments(tokens)
    relations = [token.text for token in tokens if token.kind is Is.RELATION]
    segments[0] = _after_introduction(segments[0])
    name: Tokens = ()
    ends: list[Tokens] = []
    if relations == ["in"] and len(segments[1]) == 1 and segments[1][0].text in ("(", "["):
        name, ends = segments[0], _items(segments[1])
    elif relations in (["<", "<"], [">", ">"]):
        name, ends = segments[1], segments[:: 2 if relations[0] == "<" else -2]
    left = sides.exactly(name)
    if left and left.gives is Gives.NAME and left.arguments in ((), ("t",)) and len(ends) == 2 and all(ends):
        found.ranges.append(Range(left, *ends))
    else:
        found.conditions.append(tokens[len(_segments(tokens)[0]) - len(segments[0]) :])


def _after_introduction(tokens: Tokens) -> Tokens:
    starts = range(min(len(tokens) - 1, 4 * sides.LONGEST), 0, -1)
    return next((tokens[start:] for start in starts if prose.leads_in(tokens[:start])), tokens)


def words_in(tokens: Tokens) -> Iterator[Token]:
    for token in tokens:
        if token.kind is Is.WORD:
            yield token
        for part in token.parts:
            yield from words_in(part)
