"""The time in brackets after a name: x(t) is x, and x(t - tau) is a past value."""

from collections.abc import Collection

from bionomic._model.pasted.declarations import words_in
from bionomic._model.pasted.names import Names, key
from bionomic._model.pasted.nesting import split, unbraced
from bionomic._model.pasted.source import Fault, Source, Span, span
from bionomic._model.pasted.tokens import Is, Stream, Token, Tokens

BRACKETS = ("(", "[", r"\{")


def _terms(tokens: Tokens) -> list[Tokens]:
    return [term for part in split(tokens, "+") for term in split(part, "-")]


class Times:
    def __init__(self, source: Source, names: Names) -> None:
        self._source, self._names = source, names
        self.in_history = ""
        """What the time is called in the history that is being read."""
        self._shifted: dict[str, Span] = {}
        """The names that stand before (t - ...), each with its first such place."""
        self._of_time: set[str] = set()
        """The names that are formulas, have no value, or are written as functions of the time."""

    def _is_time(self, tokens: Tokens) -> bool:
        return len(tokens) == 1 and key(tokens[0].text) in (key(self._names.time), key(self.in_history))

    def _ends_in_time(self, token: Token) -> bool:
        return token.kind is Is.WORD and token.text[-1:] == self._names.time and not self._names.find(token)

    def holds_time(self, token: Token) -> bool:
        """Whether it is a pair of brackets such as (t) or (t - tau)."""
        return token.kind is Is.GROUP and self._is_time(_terms(unbraced(token.parts[0]))[0])

    def check_not_delayed(self, token: Token) -> None:
        """After a formula of the states, as in (x y)(t - tau), a time is seldom meant as a factor."""
        if token.text in BRACKETS and self.holds_time(token):
            raise Fault(
                token,
                "this may be a factor or an argument. Delay each state by itself, "
                "as in x(t - tau) y(t - tau), or put * before the bracket for a product.",
            )

    def earlier(self, word: Token, stream: Stream, moves: bool) -> Token | None:
        """Take the brackets after a word if they hold a time, and give them if that is not the present."""
        bracket, name = stream.peek(), (known := self._names.find(word)) or word.text
        if bracket.kind is not Is.GROUP or bracket.text not in BRACKETS:
            return None
        inside, place = unbraced(bracket.parts[0]), span([word, bracket])
        if self._is_time(inside):
            stream.take()
            self._of_time.add(name)
            if not moves:
                self._source.note(
                    f"{word.text}({inside[0].text}) has no formula, so it is read as a constant."
                )
            return None
        if moves and len(inside) == 1 and self.holds_time(inside[0]):  # x([t]) is a time rounded down
            raise self.two_readings(word.text, place)
        first, *others = _terms(inside)
        if not self._is_time(first):
            if (moves or not known) and any(map(self._is_time, others)):
                raise self.two_readings(word.text, place)
            is_scaled = len(first) == 2 and first[0].kind is Is.NUMBER and self._is_time(first[1:])
            if moves and (is_scaled or (not others and any(map(self._ends_in_time, inside)))):  # x(qt)
                raise self._not_constant(word.text, place)
            return None
        self._shifted.setdefault(name, place)
        if moves or not known:
            self._of_time.add(name)
        if not moves:
            return None
        rest = words_in(inside[1:])
        if any(self._is_time([one]) or self._names.find(one) in self._names.states for one in rest):
            raise self._not_constant(word.text, place)
        return stream.take()

    def check_not_called(self, word: Token, name: str | None, is_formula: bool, stream: Stream) -> None:
        """A name before brackets multiplies them, unless they hold what looks like its arguments."""
        bracket, names = stream.peek(), self._names
        arguments = [unbraced(one) for one in split(unbraced(bracket.parts[0]), ",")]
        times = [one[1] for one in arguments if len(one) == 2 and self.holds_time(one[1])]
        if not all(arguments) or sum(map(len, arguments)) != len(arguments) + len(times):
            return
        typed, place = self._source.quote(span([word, bracket])), span([word, bracket])
        first = arguments[0][0]
        of_states = all(one[0].kind is Is.WORD and names.find(one[0]) in names.states for one in arguments)
        is_now = all(self._is_time(unbraced(time.parts[0])) for time in times)
        if is_formula and of_states and not is_now:
            raise Fault(place, f"{word.text} has no arguments. Give it some, as in {word.text}(x) = ...")
        if arguments[1:] and is_formula and of_states:
            stream.take()
        elif arguments[1:] or (of_states and name is None):
            raise Fault(
                place, f"{typed} is not defined. Add a line {typed} = ..., or write a product with *."
            )
        elif bracket.spaced:
            return
        elif (is_formula and of_states) or (name in names.states and first.kind is Is.NUMBER):
            raise Fault(
                place, f"{typed} has two readings. Write {word.text} alone, or put * before the bracket."
            )
        elif name in names.states and names.find(first) and first.kind is Is.WORD and not of_states:
            raise self.two_readings(word.text, place)  # x(s) or x(g(t)) may be x at another time

    def check_delayed(self, with_a_past: Collection[str]) -> None:
        """Only the states and their formulas have a past. The model file takes any other name for a factor."""
        for name, place in self._shifted.items():
            if name in self._of_time and name not in with_a_past:
                raise Fault(
                    place,
                    f"{name} uses no state, so it cannot be delayed. Write out its earlier value, "
                    "or put * before the bracket for a product.",
                )

    @staticmethod
    def _not_constant(name: str, place: Span) -> Fault:
        return Fault(
            place,
            "this delay changes with time or with the states, and only constant delays are supported. "
            f"Write {name}(t - tau) with a number or parameters for tau, or {name}*(...) for a product.",
        )

    @staticmethod
    def two_readings(name: str, place: Span) -> Fault:
        return Fault(
            place,
            f"this has two readings. Write a delay as {name}(t - tau), with a state for {name}, "
            "or put * before the bracket for a product.",
        )
