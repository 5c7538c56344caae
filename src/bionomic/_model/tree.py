"""The syntax tree of an expression. It keeps the order and the brackets that the user typed."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Number:
    text: str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple["Node", ...]


@dataclass(frozen=True)
class Past:
    """A state, or a definition that uses states, at an earlier time: x(t - tau)."""

    name: str
    time: "Node"


@dataclass(frozen=True)
class Group:
    inner: "Node"


@dataclass(frozen=True)
class Negation:
    operand: "Node"


@dataclass(frozen=True)
class Power:
    base: "Node"
    exponent: "Node"


@dataclass(frozen=True)
class Sum:
    terms: tuple[tuple[str, "Node"], ...]
    """Each term with its sign, + or -."""


@dataclass(frozen=True)
class Product:
    factors: tuple[tuple[str, "Node"], ...]
    """Each factor with its operator, * or /."""


Node = Number | Name | Call | Past | Group | Negation | Power | Sum | Product


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Call(_, arguments):
            return arguments
        case Group(inner) | Negation(inner) | Past(_, inner):
            return (inner,)
        case Power(base, exponent):
            return base, exponent
        case Sum(parts) | Product(parts):
            return tuple(part for _, part in parts)
    return ()


def names_in(node: Node) -> Iterator[str]:
    if isinstance(node, Name | Past):
        yield node.name
    for child in children(node):
        yield from names_in(child)
