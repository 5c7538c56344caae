"""XPPAUT's formulas in the model file's language, with functions and sums written out."""

import re
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from bionomic._errors import ModelError
from bionomic._model import limits
from bionomic._model.exact import decimal
from bionomic._model.fields import constant
from bionomic._model.grammar import Scope
from bionomic._model.suggest import closest
from bionomic._model.xpp import terms
from bionomic._model.xpp.declarations import Declarations, Declared
from bionomic._model.xpp.lines import Line, on
from bionomic._model.xpp.syntax import COMPARISONS, NUMBER, Formula, parse
from bionomic._model.xpp.terms import ZERO, Term, call, combine

_SAME = "sin cos tan asin acos atan sinh cosh tanh exp ln log log10 sqrt abs sign ceil"
_SPELLINGS = {name: name for name in _SAME.split()} | {"flr": "floor"}
_ARGUMENTS = dict.fromkeys((*_SPELLINGS, "heav", "not", "-"), 1)
_ARGUMENTS |= dict.fromkeys(("min", "max", "mod", "atan2", "shift", "delay"), 2) | {"if": 3, "sum": 3}
_NEED_POSITIVE = ("sqrt", "ln", "log", "log10")
_NEED_SMALL = ("asin", "acos", "exp", "sinh", "cosh")
_ATAN2 = parse("if(x==0)then(sign(y)*pi/2)else(atan(y/x)+(x<0)*(2*heav(y)-1)*pi)")
_DEEPEST = 150
_MOST_STEPS = 5 * limits.EXPANDED_SIZE


class _Context(NamedTuple):
    line: Line
    """Where the formula in hand was typed."""
    arguments: Mapping[str, tuple[Formula, "_Context"]]
    """Each with the context of its caller. It is translated where it is used, under the condition there."""
    condition: Term | None = None
    """Inside the branches of an `if`, 1 where this branch is taken."""
    depth: int = 0


class Translator:
    """An `if` becomes a sum of its branches, each times its condition.

    Both are then evaluated, and 0 times an undefined number is undefined. So whatever can be undefined in a
    branch is given a harmless argument wherever that branch is not taken.
    """

    def __init__(self, declarations: Declarations, time: Term) -> None:
        self._declarations, self._names, self._time = declarations, declarations.names, time
        self._steps = self._guards = self._length = 0
        self._row = cache(declarations.of_kind)
        self._used: set[str] = set()
        self.delayed: set[str] = set()
        """The lower-case states that the last formula takes at an earlier time."""

    def translate(self, declared: Declared) -> tuple[str, set[str]]:
        """The text, and the lower-case names that it uses."""
        self._used, self.delayed = set(), set()
        with on(declared.line):
            text = self._term(declared.formula, _Context(declared.line, {})).text
            self._length += len(text)
            if self._length > limits.FILE_BYTES:
                raise ModelError(
                    f"with its functions and sums written out, the file is longer than {limits.FILE_BYTES} "
                    "characters. Use a smaller model."
                )
            # The model file would read floor(x) as a product if `floor` were declared.
            for function in ("floor", "heaviside", "ceil"):
                clash = self._names.get(function)
                if clash and clash.name == function and re.search(rf"\b{function}\(", text):
                    raise ModelError(f"this needs the function {function}. Rename your '{function}'.")
        return text, self._used

    def _term(self, formula: Formula, context: _Context) -> Term:
        self._steps += 1
        if context.depth > _DEEPEST or self._steps > _MOST_STEPS:
            raise ModelError(
                "with its functions and sums written out, this is too large, or it is defined through itself. "
                "Simplify the functions that use one another."
            )
        context = context._replace(depth=context.depth + 1)
        if formula.kind == "number":
            decimal(formula.text)
            return Term(str(Decimal(formula.text)).lower())
        if formula.kind == "name":
            return self._name(formula.text, context)
        if formula.kind == "call":
            return self._call(formula.text, formula.parts, context)
        result = self._term(formula.parts[0], context)
        for operator, part in zip(formula.operators, formula.parts[1:], strict=True):
            result = self._operate(result, operator, self._term(part, context), context)
        return result

    def _name(self, name: str, context: _Context) -> Term:
        key = name.lower()
        if key in context.arguments:
            formula, caller = context.arguments[key]
            return self._term(formula, context._replace(line=caller.line, arguments=caller.arguments))
        self._used.add(key)
        if key in ("t", "pi"):
            return self._time if key == "t" else Term("pi")
        if (declared := self._names.get(key)) is None:
            with on(context.line):
                raise ModelError(self._unknown(name))
        if declared.kind == "function":
            raise ModelError(f"'{name}' is a function. Give its arguments in brackets.")
        if context.condition and declared.kind in ("fixed", "derived"):
            guards = self._guards
            written_out = self._term(declared.formula, context._replace(line=declared.line, arguments={}))
            if self._guards > guards:
                return written_out
        return Term(declared.name)

    def _unknown(self, name: str) -> str:
        if any(aux.name.lower() == name.lower() for aux in self._declarations.auxiliaries):
            return f"'{name}' is an aux quantity, which formulas cannot use. Define it as {name}=... instead."
        guess = closest(name, [declared.name for declared in self._names.values()])
        return f"unknown name '{name}'. " + (f"Did you mean '{guess}'?" if guess else "Declare it with par.")

    def _guarded(self, term: Term, context: _Context, *, to_one: bool) -> Term:
        """The term where the branch is taken, and 0 or 1 elsewhere."""
        if context.condition is None or _is_positive_number(term):
            return term
        self._guards += 1
        taken = combine(context.condition, "*", term)
        return combine(taken, "+", terms.denial(context.condition)) if to_one else taken

    def _operate(self, left: Term, operator: str, right: Term, context: _Context) -> Term:
        if operator in COMPARISONS:
            return terms.compare(left, operator, right)
        if operator in "&|":
            return terms.both(left, right) if operator == "&" else terms.one_of(left, right)
        if operator == "/":
            right = self._guarded(right, context, to_one=True)
        elif operator == "^" and not right.text.isdigit():
            left = self._guarded(left, context, to_one=True)
            right = self._guarded(right, context, to_one=False) if _is_positive_number(left) else right
        return combine(left, operator, right)

    def _call(self, name: str, parts: tuple[Formula, ...], context: _Context) -> Term:
        declared = self._names.get(name)
        if name in context.arguments or (declared and declared.kind != "function"):
            with on(context.line):
                raise ModelError(f"'{name}' is not a function. Write {name}*(...) for a product.")
        if declared is None and name not in _ARGUMENTS:
            with on(context.line):
                raise ModelError(f"the function '{name}' is neither defined in the file nor supported.")
        wanted = len(declared.arguments) if declared else _ARGUMENTS[name]
        if len(parts) != wanted:
            raise ModelError(f"'{name}' is given the wrong number of arguments.")
        if declared or name == "atan2":
            body, names = (declared.formula, declared.arguments) if declared else (_ATAN2, ("y", "x"))
            arguments = {key: (part, context) for key, part in zip(names, parts, strict=True)}
            line = declared.line if declared else context.line
            return self._term(body, context._replace(line=line, arguments=arguments))
        forms = {"if": self._choice, "sum": self._sum, "shift": self._shift, "delay": self._delay}
        if name in forms:
            return forms[name](parts, context)
        return self._built_in(name, [self._term(part, context) for part in parts], context)

    def _built_in(self, name: str, values: list[Term], context: _Context) -> Term:
        first = values[0]
        match name:
            case "-":
                return terms.negative(first)
            case "not":
                return terms.denial(first)
            case "heav":
                return terms.compare(first, ">=", ZERO)
            case "mod":
                # XPPAUT's remainder of a positive number is positive, whatever the sign of the modulus.
                modulus = values[1] if _is_positive_number(values[1]) else call("abs", values[1])
                return call("mod", first, self._guarded(modulus, context, to_one=True))
        if name in _NEED_POSITIVE + _NEED_SMALL:
            values = [self._guarded(first, context, to_one=name in _NEED_POSITIVE)]
        return call(_SPELLINGS.get(name, name), *values)

    def _choice(self, parts: tuple[Formula, ...], context: _Context) -> Term:
        test = terms.truth(self._term(parts[0], context))
        branches = []
        for condition, part in ((test, parts[1]), (terms.denial(test), parts[2])):
            taken = terms.both(context.condition, condition) if context.condition else condition
            value = self._term(part, context._replace(condition=taken))
            if value != ZERO:
                branches.append(combine(condition, "*", value))
        return combine(branches[0], "+", branches[1]) if len(branches) == 2 else [*branches, ZERO][0]

    def _whole_number(self, formula: Formula, context: _Context) -> int:
        text = self._term(formula, context._replace(condition=None)).text
        if re.fullmatch(r"[-+*\d() ]+", text):
            return int(constant(text, Scope()))
        raise ModelError(f"the ends of a sum and the step of a shift must be whole numbers, not {text[:50]}.")

    def _sum(self, parts: tuple[Formula, ...], context: _Context) -> Term:
        low, high = (self._whole_number(part, context) for part in parts[:2])
        total = ZERO
        for index in range(low, high + 1):
            value = {"i'": (_integer(index), context)}
            term = self._term(parts[2], context._replace(arguments={**context.arguments, **value}))
            total = term if index == low else combine(total, "+", term)
        return total

    def _declared(self, formula: Formula, context: _Context) -> Declared | None:
        key = formula.text.lower()
        return self._names.get(key) if formula.kind == "name" and key not in context.arguments else None

    def _delay(self, parts: tuple[Formula, ...], context: _Context) -> Term:
        if (state := self._declared(parts[0], context)) is None or state.kind != "state":
            raise ModelError("delay needs the name of a state first, as in delay(x,tau).")
        self.delayed.add(state.name.lower())
        self._used.add(state.name.lower())
        lag = self._term(parts[1], context._replace(condition=None))
        return call(state.name, combine(Term("t"), "-", lag))

    def _shift(self, parts: tuple[Formula, ...], context: _Context) -> Term:
        first = self._declared(parts[0], context)
        if first is None or first.kind not in ("state", "fixed", "parameter"):
            raise ModelError("shift needs the name of a state, a fixed quantity or a parameter first.")
        # Numbers and derived parameters take places among the parameters.
        kinds = ("parameter", "number", "derived") if first.kind == "parameter" else (first.kind,)
        row = self._row(*kinds)
        start = next(index for index, other in enumerate(row) if other is first)
        end = start + self._whole_number(parts[1], context)
        passed = row[min(start, end) : max(start, end) + 1]
        if not 0 <= end < len(row) or any(other.kind != first.kind for other in passed):
            raise ModelError(
                f"this shift leaves the quantities declared with '{first.name}'. Check its step."
            )
        return self._name(row[end].name, context._replace(arguments={}))


def _integer(value: int) -> Formula:
    size = Formula("number", str(abs(value)))
    return size if value >= 0 else Formula("call", "-", (size,))


def _is_positive_number(term: Term) -> bool:
    return bool(re.fullmatch(NUMBER, term.text)) and Decimal(term.text) > 0
