"""Formulas with delays, for a target that can delay only a state."""

from dataclasses import replace

from bionomic._model.document import ParsedModel
from bionomic._model.fields import formula
from bionomic._model.printing import text
from bionomic._model.system import TIME
from bionomic._model.tree import Call, Group, Name, Negation, Node, Past, Power, Product, Sum


def written_out(node: Node, parsed: ParsedModel, time: Node | None = None) -> Node:
    """Without definitions, and as it was at that `time`, if one is given."""

    def again(part: Node) -> Node:
        return written_out(part, parsed, time)

    match node:
        case Name(name) if name in parsed.definitions:
            return Group(again(parsed.definitions[name]))
        case Name(name) if time and name in parsed.scope.states:
            return Past(name, time)
        case Name("t") if time:
            return Group(time)
        case Past(name, earlier):
            return written_out(Name(name), parsed, again(earlier))
        case Call(_, arguments):
            return replace(node, arguments=tuple(map(again, arguments)))
        case Group(inner) | Negation(inner):
            return type(node)(again(inner))
        case Power(base, exponent):
            return Power(again(base), again(exponent))
        case Sum(parts) | Product(parts):
            return type(node)(tuple((sign, again(part)) for sign, part in parts))
    return node


def delay_of(time: Node, parsed: ParsedModel) -> Node:
    """How long ago that time is, in the parameters."""
    return formula(text(TIME - parsed.expander.expand(time)), parsed.scope)
