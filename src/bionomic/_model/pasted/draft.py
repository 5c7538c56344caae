"""The document that a model file would give, and the place behind each of its values."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Any

from bionomic._display.blocks import listing
from bionomic._model import limits
from bionomic._model.fields import Place, PlacedError
from bionomic._model.grammar import FormulaError, Scope, parse
from bionomic._model.model import Model
from bionomic._model.pasted.declarations import Declarations, Equation, Range, names_a_space, words_in
from bionomic._model.pasted.formulas import Translator
from bionomic._model.pasted.names import Names, key
from bionomic._model.pasted.nesting import spelt, unbraced
from bionomic._model.pasted.refusals import check_no_units, two_readings_of_e
from bionomic._model.pasted.sides import Gives
from bionomic._model.pasted.source import Fault, Source, Span, TypedError, span
from bionomic._model.pasted.tokens import Is, Token, Tokens
from bionomic._model.pasted.written import Binds, Written

FLOWS = ("yield", "rent")
_LISTED = 30  # names in a sentence
_PLAIN_NUMBER = re.compile(r"-?[\d.]{1,50}(?:[eE][-+]?\d{1,3})?")
_LOST_EXPONENT = re.compile(r"(?:^|\*)10 - \d+$")


class Draft:
    def __init__(self, source: Source, declarations: Declarations) -> None:
        self._source = source
        self._formulas: dict[Place, Written] = {}
        self._ranges: dict[str, tuple[Written, Written]] = {}
        self._labels: dict[tuple[str, ...], Token] = {}
        self._used: set[str] = set()
        self._domain = declarations.domain
        rates, named = declarations.giving(Gives.RATE), declarations.giving(Gives.NAME)
        if not rates:
            raise TypedError("there is no differential equation. Add a line such as dx/dt = r x (1 - x/K).")
        if len(declarations.equations) > limits.ENTRIES:
            raise TypedError(f"there are more than {limits.ENTRIES} statements. Use a smaller model.")
        states = [rate.left.name for rate in rates]
        self._named = {one.left.name: one for one in reversed(named)}
        self.names = Names(source, [*states, *self._named], states, _time(rates))
        self._translator = Translator(source, self.names, self._named)
        self._check_names(rates, named)
        for equation in declarations.equations:
            self._add(equation)
        for interval in declarations.ranges:
            self._add_range(interval)
        for condition in declarations.conditions:
            self._pass_over(condition)
        self._check_assumed()

    def _check_names(self, rates: list[Equation], named: list[Equation]) -> None:
        states = {key(rate.left.name) for rate in rates}
        for left in (equation.left for equation in (*rates, *named)):
            if self.names.is_time(left.word):
                raise Fault(
                    left.place,
                    f"'{left.name}' is the time, which starts at 0. Remove this, or use another name.",
                )
            is_state = left.name in self.names.states or (self._source.is_latex and key(left.name) in states)
            if left.gives is Gives.NAME and is_state:
                history = f", or its history as {left.name}(t) = ... for t <= 0" * bool(left.arguments)
                raise Fault(
                    left.place, f"'{left.name}' is a state. Write its start as {left.name}(0) = ...{history}"
                )

    def _translated(self, tokens: Tokens, time: str = "") -> Written:
        written = self._translator.formula(tokens, time)
        used = self._translator.used
        if "" in used and "t" in self.names.declared:
            raise Fault(span(tokens), "a formula cannot use both the time and a quantity named t. Rename t.")
        if not used and _LOST_EXPONENT.search(written.text):
            raise Fault(span(tokens), "an exponent seems to be lost here. Write a power of ten as 10^-3.")
        self._used |= used
        return written

    def _put(self, place: Place, written: Written, at: Span) -> None:
        first = self._formulas.setdefault(place, written)
        if first.text != written.text:
            raise Fault(
                at,
                f"{self._source.quote(at)} is also given on line {self._source.line(first.place)}. Keep one.",
            )

    def _add(self, equation: Equation) -> None:
        left, translator = equation.left, self._translator
        right = self._formula_among(equation)
        if left.gives is Gives.RATE:
            rate = self._translated(right)
            if left.factor:
                factor = self._translated(left.factor)
                is_per_head = re.fullmatch(r"1/\w+", factor.text)
                parts: list[Written | str] = [rate.at_least(Binds.PRODUCT), "/", factor.at_least(Binds.POWER)]
                parts = [f"{factor.text[2:]}*", parts[0]] if is_per_head else parts
                rate = Written.joined(parts, span(left.factor), Binds.PRODUCT)
            self._put(("equations", left.name), rate, left.place)
        elif left.gives is Gives.START:
            if (state := self.names.find(left.word)) is None or state not in self.names.states:
                raise Fault(
                    left.place,
                    f"'{left.name}' has a start but no equation. Add d{left.name}/dt = ..., or remove this.",
                )
            self._put(("initial", state), self._translated(right, *left.arguments), left.place)
        elif translator.is_definition(left.name):
            check_no_units(right, self.names)
            written = self._translated(right)
            is_value = not translator.used and not translator.arguments_of(left.name)
            for section in ("parameters", "definitions"):
                if (section, left.name) in self._formulas:
                    self._put((section, left.name), written, left.place)
            self._put(("parameters" if is_value else "definitions", left.name), written, left.place)
        if left.gives is Gives.NAME:
            first = self._named[left.name]
            differs = not translator.is_definition(left.name) and spelt(first.rights[0]) != spelt(right)
            if first is not equation and (differs or first.left.arguments != left.arguments):
                line = self._source.line(first.left.place)
                raise Fault(left.place, f"{left.name} is also given on line {line}. Keep one.")

    def _formula_among(self, equation: Equation) -> Tokens:
        """In dx/dt = r x = x f(x), the last side only gives the formula a name."""
        if not equation.rights[1:]:
            return equation.rights[0]
        labels = [self._label(right) for right in equation.rights]
        formulas = [right for right, label in zip(equation.rights, labels, strict=True) if label is None]
        if len(formulas) != 1 or equation.left.gives is not Gives.RATE:
            raise Fault(
                span(equation.rights[1]),
                "this is a second formula for the same thing. Keep one, or part two statements with a comma.",
            )
        for right, label in zip(equation.rights, labels, strict=True):
            if label is not None:
                self._labels[key(label.text)] = label
                self._source.left_out(span(right), "a name for the right side")
        return formulas[0]

    def _label(self, tokens: Tokens) -> Token | None:
        """The new name in F, f(x, y) or x f(x, y)."""
        words = [token for token in unbraced(tokens) if not token.is_sign("*")]
        is_called = bool(words[1:]) and words[-1].kind is Is.GROUP
        if is_called and any(token.is_sign("+-*/") for token in unbraced(words.pop().parts[0])):
            return None
        if not words or any(word.kind is not Is.WORD for word in words):
            return None
        *factors, last = words
        if is_called and last.cuts and last.text[: last.cuts[0]] in self.names.states:
            last = replace(last, text=last.text[last.cuts[0] :], cuts=last.cuts[1:])
        is_new = self.names.find(last) is None and (not last.cuts or bool(last.font))
        return (
            last if is_new and all(self.names.find(word) in self.names.states for word in factors) else None
        )

    def _add_range(self, interval: Range) -> None:
        word, whole = interval.left.word, [*interval.low, interval.left.word, *interval.high]
        name = self.names.find(word) or self.names.assumed_as(word)
        ends = (interval.low, interval.high)
        is_numeric = all(one.text in ("pi", "π") for end in ends for one in words_in(end))
        is_parameter = ("parameters", name) in self._formulas or name in self.names.assumed
        if not (is_parameter and is_numeric) or "∞" in spelt(whole):
            self._pass_over(whole)
            return
        low, high = map(self._translated, ends)
        first = self._ranges.setdefault(name, (low, high))
        if [end.text for end in first] != [low.text, high.text]:
            raise Fault(
                word, f"{name} also has a range on line {self._source.line(first[0].place)}. Keep one."
            )

    def _pass_over(self, condition: Tokens) -> None:
        """An inequality changes nothing, unless it limits where an equation holds."""
        text = spelt(condition)
        if re.fullmatch(r"\w+(?: \( \w+ \))? > 0|0 < \w+(?: \( \w+ \))?", text):
            return
        is_limit = not names_a_space(condition)
        for word in words_in(condition) if is_limit else ():
            is_time = self.names.is_time(word) and word in condition  # and no argument, as in E(t)
            moves = is_time or self.names.find(word) in self.names.states
            if moves and f"{word.text} ( 0 )" not in text:
                raise Fault(
                    span(condition),
                    f"a condition on {word.text} is not read. Remove it, or use min, max or heaviside.",
                )
        self._source.left_out(span(condition), "a side condition")

    def _check_assumed(self) -> None:
        assumed = self.names.assumed
        if "e" in assumed and self._translator.exponentials:
            raise two_readings_of_e(self._translator.exponentials[0])
        if "t" in assumed:
            raise Fault(
                assumed["t"],
                f"the time is {self.names.time} in these equations. Write that, or give t a value.",
            )
        for name, word in assumed.items():
            if key(name) in self._labels:
                raise Fault(
                    word, f"'{name}' only names a right side. Define it on a line of its own: {name} = ..."
                )

    def missing_values(self) -> Fault:
        names = list(self.names.assumed)
        verb, example = "has" if len(names) == 1 else "have", ", ".join(f"{name} = 1" for name in names[:2])
        shown = listing(names if len(names) <= _LISTED else [*names[:_LISTED], "others"])
        return Fault(self.names.assumed[names[0]], f"{shown} {verb} no value. Add a line such as {example}.")

    def model(self, name: str) -> Model:
        document = self._document()
        tables = ("equations", "parameters", "definitions")
        states, parameters, definitions = (tuple(document.get(table, ())) for table in tables)
        scope = Scope(states, parameters, definitions)
        try:
            model = Model._from_document(document, name)
        except PlacedError as error:
            problem = error.cause.partition("\n")[0].replace("[definitions]", "definitions")
            section, entry = error.place[0], error.place[-1]
            place = ("definitions", entry) if section == "economics" else error.place
            formulas = list(self._ranges.get(entry, ())) if section == "ranges" else []
            formulas += [self._formulas[place]] if place in self._formulas else []
            for written in formulas:
                _check(written, scope)
            if formulas:
                raise Fault(span([one.place for one in formulas]), problem) from None
            if entry in self.names.assumed:
                raise Fault(self.names.assumed[entry], problem) from None
            raise TypedError(problem) from None
        self._translator.times.check_delayed({*states, *model._parsed.scope.moving})
        return model

    def _document(self) -> dict[str, Any]:
        document: dict[str, Any] = {"domain": self._domain, "parameters": {}}
        for (section, name), written in self._formulas.items():
            if section == "definitions" and name in FLOWS:
                document.setdefault("economics", {})[name] = name if name in self._used else written.text
                if name not in self._used:
                    continue
            value = written.text if section in ("equations", "definitions") else _value(written)
            document.setdefault(section, {})[name] = value
        document["parameters"] |= dict.fromkeys(self.names.assumed, 1)
        document["ranges"] = {name: list(map(_value, ends)) for name, ends in self._ranges.items()}
        functions = [name for name in self._named if not self._translator.is_definition(name)]
        used = self._used | self._translator.called
        if unused := [name for name in (*document["parameters"], *functions) if name not in used]:
            starts = [
                name for name in unused if key(name)[1:] == ("0",) and name.rstrip("_0₀") in self.names.states
            ]
            hint = f" For a start, write {starts[0].rstrip('_0₀')}(0) = ..." if starts else ""
            self._source.note(f"No formula uses {listing(unused[:_LISTED])}.{hint}")
        return document


def _check(written: Written, scope: Scope) -> None:
    """Raise the grammar's fault in a formula, if it has one, at the place where it was typed."""
    if len(written.text) > limits.EXPRESSION_CHARACTERS:
        return
    try:
        parse(written.text, scope)
    except FormulaError as error:
        problem = error.problem.replace("[definitions]", "definitions")
        raise Fault(written.typed_at(error.position, error.length), problem) from None


def _value(written: Written) -> Decimal | str:
    return Decimal(text) if _PLAIN_NUMBER.fullmatch(text := written.text) else text


def _time(rates: list[Equation]) -> str:
    time = ""
    for left in (rate.left for rate in rates):
        for named in left.arguments:
            if key(time := time or named) != key(named):
                raise Fault(
                    left.place, f"the time is {named} here, but {time} above. Use one time throughout."
                )
    return time or "t"
