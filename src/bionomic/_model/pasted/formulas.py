"""A formula in the model file's grammar, with a sign for every product.

Signs are passed on as they come, and the grammar judges their order.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from bionomic._model import limits
from bionomic._model.functions import FUNCTIONS
from bionomic._model.pasted.declarations import Equation, words_in
from bionomic._model.pasted.names import OTHER_SPELLINGS, Names, key
from bionomic._model.pasted.nesting import is_braces, spelt, split, too_deep, unbraced
from bionomic._model.pasted.refusals import (
    INTEGRALS,
    check_not_rate,
    check_product,
    not_read,
    two_readings_of_e,
)
from bionomic._model.pasted.source import Fault, Source, span
from bionomic._model.pasted.times import BRACKETS, Times
from bionomic._model.pasted.tokens import Is, Stream, Token, Tokens, Zone, too_long
from bionomic._model.pasted.written import Binds, Written, call, power

_OPERANDS = (Is.WORD, Is.NUMBER, Is.GROUP, Is.FRACTION, Is.ROOT)
_ENCLOSING = {"|": "abs", "⌊": "floor", "⌈": "ceil"}
_UPRIGHT = (r"\mathrm", r"\rm", r"\text", r"\textrm", r"\operatorname")
_UNSEEN_BRACES = "these braces do not print, so this has two readings. Use round brackets, or none."


@dataclass(frozen=True)
class _Context:
    has_stars: bool
    bound: Mapping[str, Written] = field(default_factory=dict)
    """The arguments of the function that is being written out."""
    depth: int = 0


class Translator:
    def __init__(self, source: Source, names: Names, named: Mapping[str, Equation]) -> None:
        self._source, self._names, self._named = source, names, named
        self.used: set[str] = set()
        """The names in the last formula, with the time as ""."""
        self.called: set[str] = set()
        """The user's functions that have been written out."""
        self.exponentials: list[Token] = []
        """Each plain e that was taken as the base of the exponential."""
        self.times = Times(source, names)
        self._work = 0

    def formula(self, tokens: Tokens, time: str = "") -> Written:
        """`time` is the name that a history gives to the time."""
        self.used, self.times.in_history = set(), time
        is_renamed = time and key(time) != key(self._names.time)
        bound = {time: Written.of("t", tokens[0])} if is_renamed else {}
        return self._sequence(tokens, tokens[0], _Context(self._has_stars(tokens), bound))

    def arguments_of(self, name: str) -> tuple[str, ...]:
        """Those of a function. The time alone is not counted, since E(t) is only a way to write E."""
        arguments = self._named[name].left.arguments if name in self._named else ()
        return () if list(map(key, arguments)) == [key(self._names.time)] else arguments

    def is_definition(self, name: str) -> bool:
        """Whether it has a meaning without its arguments, as these are the model's own names."""
        left = self._named[name].left
        words = [replace(left.word, text=argument) for argument in left.arguments]
        return all(self._names.find(word) or self._names.is_time(word) for word in words)

    def _has_stars(self, tokens: Tokens) -> bool:
        return any(
            self._source.text[token.start : token.end] == "*" or any(map(self._has_stars, token.parts))
            for token in tokens
        )

    def _sequence(self, tokens: Tokens, place: Token, context: _Context) -> Written:
        context = replace(context, depth=context.depth + 1)
        if context.depth > limits.PASTED_NESTING:
            raise too_deep(place)
        if not (tokens := unbraced(tokens)):
            raise Fault(place, "a formula is missing here. Add it, or remove the empty brackets.")
        stream, parts, binds = Stream(self._parted(tokens, context)), list[Written](), Binds.ATOM
        last: Written | None = None  # the factor just before
        last_token, divides = place, False
        while stream:
            token = stream.peek()
            if token.is_sign("+-*/"):
                stream.take()
                is_binary = token.text in "+-" and last is not None
                parts.append(Written.of(f" {token.text} " if is_binary else token.text, token))
                binds = min(binds, Binds.SUM if token.text in "+-" else Binds.PRODUCT)
                last, divides = None, token.text == "/" or (divides and last is None)
                continue
            check_not_rate(stream, self._names.time)
            factor = self._factor(stream, context)
            if last is not None:
                if any(map(self._moves, re.findall(r"\w+", last.text))):
                    self.times.check_not_delayed(token)
                check_product(last, factor, last_token, token, divides, is_final=not stream)
                parts.append(Written.of("*", token))
                binds = min(binds, Binds.PRODUCT)
            is_whole = not parts and not stream
            factor = factor if is_whole else factor.at_least(Binds.POWER if divides else Binds.PRODUCT)
            parts.append(last := factor)
            binds, last_token = min(binds, factor.binds), token
            self._count(len(factor.pieces) if context.bound else 1, token)
        return Written.joined(parts, place, binds)

    def _count(self, pieces: int, place: Token) -> None:
        self._work += pieces
        if self._work > limits.PASTED_SYMBOLS:
            raise too_long(place)

    def _parted(self, tokens: Tokens, context: _Context) -> list[Token]:
        """With each word as its names, and without braces around whole terms."""
        parted: list[Token] = []
        stream = Stream(tokens)
        while stream:
            token, following = stream.take(), stream.peek()
            if len(parted) > limits.EXPRESSION_CHARACTERS // 2:
                raise Fault(token, "the formula is too long. Give parts of it names of their own.")
            if token.text in INTEGRALS:  # before its limits are taken for something else
                raise not_read(token)
            is_raised = bool(parted) and parted[-1].is_sign("^")
            if token.kind is Is.WORD:
                is_called = following.kind is Is.GROUP
                names = self._names.parted(
                    token, context.bound, has_stars=context.has_stars, is_called=is_called
                )
                if is_raised and ("_" in token.text if self._source.is_latex else names[1:]):
                    raise Fault(token, "this exponent has two readings. Put it in brackets or braces.")
                parted += names
            elif is_braces(token) and not is_raised and not (parted and parted[-1].text in FUNCTIONS):
                inside = unbraced([token])
                if any(one.is_sign("+-") for one in inside):
                    is_term = not parted or parted[-1].is_sign("+")
                    if not (is_term and (not stream or following.is_sign("+-"))):
                        raise Fault(token, _UNSEEN_BRACES)
                if parted and parted[-1].is_sign("/"):
                    parted.append(token)
                elif following.is_sign("^") and len(self._parted(inside, context)) > 1:
                    raise Fault(token, _UNSEEN_BRACES)
                else:
                    stream.put_back(inside)
            else:
                parted.append(token)
        return parted

    def _factor(self, stream: Stream, context: _Context) -> Written:
        token = stream.take()
        if token.text == "e" and stream.peek().is_sign("^") and "e" not in context.bound:
            return self._power_of_e(token, stream, context)
        base = self._atom(token, stream, context)
        if not stream.peek().is_sign("^"):
            return base
        caret = stream.take()
        exponent = self._exponent(caret, stream, context)
        if token.kind is Is.WORD and base.text.isidentifier() and self._moves(base.text):
            base = self._at(base, self._earlier(token, stream, context, moves=True), context)  # x^2(t - tau)
        return power(base, exponent, caret)

    def _exponent(self, caret: Token, stream: Stream, context: _Context) -> Written:
        if (context := replace(context, depth=context.depth + 1)).depth > limits.PASTED_NESTING:
            raise too_deep(caret)
        first = stream.peek()
        if first.is_sign("+-"):
            stream.take()
            rest = self._exponent(caret, stream, context)
            if stream.peek().kind in _OPERANDS and not stream.peek().spaced:
                raise Fault(stream.peek(), "this exponent has two readings. Put it in brackets or braces.")
            return Written.joined([first.text, rest.at_least(Binds.POWER)], first, Binds.SUM)
        if first.kind not in _OPERANDS:
            raise Fault(caret, "the exponent is missing. Add it after '^'.")
        if is_braces(first) and re.fullmatch(r"\( \d \)", spelt([first])):
            raise Fault(first, "this may be a power or an index. Remove the brackets, or use a subscript.")
        exponent = self._factor(stream, context)
        following = stream.peek()
        if (
            not self._source.is_latex
            and not first.parts
            and following.kind is Is.WORD
            and not following.spaced
        ):
            raise Fault(following, "this exponent has two readings. Put it in brackets, or put * after it.")
        return exponent

    def _power_of_e(self, e: Token, stream: Stream, context: _Context) -> Written:
        caret = stream.take()
        exponent = self._exponent(caret, stream, context)
        if e.font not in _UPRIGHT:
            if "e" not in self._names.declared:
                self.exponentials.append(e)
            elif exponent.text.isdigit():
                return power(self._name(e, context), exponent, caret)
            else:
                raise two_readings_of_e(e)
        return call("exp", [exponent], e)

    def _atom(self, token: Token, stream: Stream, context: _Context) -> Written:
        parts = token.parts
        match token.kind:
            case Is.NUMBER:
                if (
                    token.zone is Zone.DISPLAY
                    and self.used
                    and "e-" in token.text
                    and "e" in self._names.declared
                ):
                    raise Fault(
                        token, rf"'{token.text}' has two readings. Use \times 10^, or put * before e."
                    )
                return Written.of(token.text, token)
            case Is.FRACTION:
                above, below = (self._sequence(part, token, context) for part in parts)
                quotient: list[Written | str] = [
                    above.at_least(Binds.PRODUCT),
                    "/",
                    below.at_least(Binds.POWER),
                ]
                return Written.joined(quotient, token, Binds.PRODUCT)
            case Is.ROOT:
                under, *index = (self._sequence(part, token, context) for part in parts)
                if not index:
                    return call("sqrt", [under], token)
                return power(
                    under, Written.joined(["1/", index[0].at_least(Binds.POWER)], token, Binds.PRODUCT), token
                )
            case Is.GROUP:
                inside = self._sequence(parts[0], token, context)
                if token.text in _ENCLOSING:
                    return call(_ENCLOSING[token.text], [inside], token)
                return inside if is_braces(token) else Written.joined(["(", inside, ")"], token, Binds.ATOM)
            case Is.WORD:
                return self._word(token, stream, context)
        if token.text == "√":
            return self._built_in("sqrt", token, stream, context)
        raise not_read(token)

    def _word(self, word: Token, stream: Stream, context: _Context) -> Written:
        if any(key(word.text) == key(argument) for argument in context.bound):
            self._earlier(word, stream, context, moves=True)
            return self._name(word, context)
        function = OTHER_SPELLINGS.get(word.text, word.text)
        name = self._names.find(word)
        if function in FUNCTIONS and (name is None or word.font == f"\\{word.text}"):
            return self._built_in(function, word, stream, context)
        if name is None and word.font[1:] in FUNCTIONS:
            raise Fault(
                word, "a function's subscript is not read. Write a logarithm to base a as ln(x)/ln(a)."
            )
        following = stream.peek()
        is_bracket = following.kind is Is.GROUP and following.text in BRACKETS
        if name and self.arguments_of(name):
            if is_bracket and following.text == "(":
                return self._defined(name, word, stream.take(), context)
            if not self.is_definition(name):
                raise Fault(word, f"'{name}' is a function. Put its arguments in round brackets.")
        elif is_bracket and not self._is_constant(word):
            time = self._earlier(word, stream, context, self._moves(name))
            if stream.peek() is following:
                self.times.check_not_called(word, name, self._is_formula(name), stream)
            return self._at(self._name(word, context), time, context)
        return self._name(word, context)

    def _is_constant(self, word: Token) -> bool:
        if word.text == "π" and not self._source.is_latex:  # the constant's spelling where pi is declared
            return word.text not in self._names.declared
        return self._names.is_time(word) or (word.text in ("pi", "π") and not self._names.find(word))

    def _moves(self, name: str | None) -> bool:
        return name in self._names.states or self._is_formula(name)

    def _is_formula(self, name: str | None) -> bool:
        return name is not None and name in self._named and any(words_in(self._named[name].rights[0]))

    def _name(self, word: Token, context: _Context) -> Written:
        names = self._names
        for argument, value in context.bound.items():
            if key(argument) == key(word.text):
                return value.at_least(Binds.POWER)
        if names.is_time(word):
            self.used.add("")
            return Written.of("t", word)
        if self._is_constant(word):
            return Written.of(word.text, word)
        name = names.find(word) or names.assume(word)
        is_formula = self._is_formula(name)
        if is_formula and any(
            one in names.declared and one != value.text for one, value in context.bound.items()
        ):
            raise Fault(
                word,
                f"'{name}' may depend on this function's arguments. Write it out, or give it arguments too.",
            )
        self.used.add(name)
        return Written.of(name, word)

    def _earlier(self, word: Token, stream: Stream, context: _Context, moves: bool) -> Token | None:
        time = self.times.earlier(word, stream, moves)
        if time and key(word.text) in map(key, context.bound):  # an argument may stand for any formula
            raise self.times.two_readings(word.text, span([word, time]))
        return time

    def _at(self, value: Written, time: Token | None, context: _Context) -> Written:
        """A name at the time in these brackets, or now."""
        if time is None:
            return value
        inside = self._sequence(time.parts[0], time, context)
        return Written.joined([value, "(", inside, ")"], time, Binds.ATOM)

    def _arguments(self, bracket: Token, context: _Context) -> list[Written]:
        return [self._sequence(one, bracket, context) for one in split(unbraced(bracket.parts[0]), ",;")]

    def _built_in(self, function: str, word: Token, stream: Stream, context: _Context) -> Written:
        raised = None
        if (caret := stream.peek()).is_sign("^"):
            stream.take()
            raised = self._sequence([stream.take()], caret, context) if stream else None
            if raised is None or not raised.text.isdigit():
                raise Fault(
                    caret,
                    "this power of a function has two readings. Write it after the argument, or use asin.",
                )
        following = stream.peek()
        if following.kind is Is.GROUP and following.text not in _ENCLOSING:
            bracket = stream.take()
            while (
                len(inner := unbraced([bracket])) == 1
                and inner[0] is not bracket
                and inner[0].text in BRACKETS
            ):
                bracket = inner[0]
            arguments = self._arguments(bracket, context)
        else:
            arguments = [self._bare_argument(word, stream, context)]
        value = call(function, arguments, word)
        return power(value, raised, caret) if raised else value

    def _bare_argument(self, word: Token, stream: Stream, context: _Context) -> Written:
        """As in ln x. Of longer ones, only a multiple of the time has one reading: sin wt."""
        run: list[Token] = []
        while (
            stream.peek().kind in _OPERANDS or stream.peek().is_sign("^")
        ) and stream.peek().text not in FUNCTIONS:
            run.append(stream.take())
        factors = sum(-1 if token.is_sign("^") else 1 for token in run)
        is_phase = run and self._names.is_time(run[-1]) and not any(token.kind is Is.GROUP for token in run)
        is_of_time = factors == 2 and self.times.holds_time(run[1])
        if not (factors == 1 or is_phase or is_of_time) or stream.peek().is_sign("/"):
            raise Fault(word, f"'{word.text}' is a function. Put its argument in brackets: {word.text}(x).")
        return self._sequence(run, word, context)

    def _defined(self, name: str, word: Token, bracket: Token, context: _Context) -> Written:
        """The user's function by name if it is called as it was defined, and otherwise written out."""
        wanted, given = self.arguments_of(name), self._arguments(bracket, context)
        if len(given) != len(wanted):
            raise Fault(word, f"{name} is defined as {name}({', '.join(wanted)}). Give it as many arguments.")
        own = ["t" if key(one) == key(self._names.time) else one for one in wanted]
        if self.is_definition(name) and [
            key(one.text) if one.text.isidentifier() else () for one in given
        ] == list(map(key, own)):
            self.used.add(name)
            return Written.of(name, word)
        self.called.add(name)
        body = self._named[name].rights[0]
        inner = _Context(self._has_stars(body), dict(zip(wanted, given, strict=True)), context.depth + 1)
        if inner.depth > limits.PASTED_NESTING // 2:
            raise Fault(
                word, f"{name} is defined through itself, or nested too deeply. Write it without {name}."
            )
        return self._sequence(body, word, inner).at_least(Binds.POWER)
