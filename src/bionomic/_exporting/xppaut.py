"""A model as an XPPAUT `.ode` file."""

import re
import textwrap

from bionomic._errors import ModelError
from bionomic._exporting.common import Infix, Names, Written, comments, label_lines, number, renaming_notes
from bionomic._exporting.delays import delay_of, written_out
from bionomic._model.document import ParsedModel
from bionomic._model.fields import formula
from bionomic._model.functions import Function
from bionomic._model.model import Model
from bionomic._model.system import TIME
from bionomic._model.tree import Node, Past
from bionomic._model.xpp.declarations import RESERVED

# Found by trial with XPPAUT 6.11, which crashes on a formula of some 500 characters.
_LONGEST_NAME = 10
_LONGEST_PART = 120
_LONGEST_COMMENT = 900  # a line holds 1024 bytes; a set that fits in one can be used by removing its #
_MOST_COMMENTS = 800  # lines, for each text and for the scenarios: it also crashes on a file of 5000
_MOST_PARAMETERS = 290
_LONGEST_HISTORY = 79
_RARE_WORDS = (
    "start end set ceil besseli lgamma poisson hom_bcs del_shft ishift nxxqq int done "
    "mouse_x mouse_y mouse_vx mouse_vy"
)
_WORDS = (*RESERVED, *_RARE_WORDS.split(), *(f"arg{index}" for index in range(1, 21)))
_OPTIONS = "@ total=100,dt=0.05,meth=cvode,tol=1e-10,atol=1e-12,bound=1e30,maxstor=100000"
_ABOUT_DELAYS = (
    "With delays, XPPAUT's error is proportional to dt, and no delay may exceed the option delay. "
    "The history is in the lines x(0)=..., which neither init nor a set changes."
)


class _Formulas(Infix):
    """Long formulas are split into fixed quantities, which gather in `lines`."""

    def __init__(self, names: Names, parsed: ParsedModel) -> None:
        super().__init__("xppaut", names.of)
        self._fresh, self._parsed = names.fresh, parsed
        self.lines: list[str] = []

    def past(self, name: str, time: Node) -> str:
        if name in self._parsed.definitions:
            return self.text(written_out(Past(name, time), self._parsed))
        return f"delay({self._names[name]},{self.text(delay_of(time, self._parsed))})"

    def fitted(self, text: str) -> str:
        return text if len(text) <= _LONGEST_PART else self._named(text)

    def _named(self, text: str) -> str:
        name = self._fresh(f"part{len(self.lines) + 1}")
        self.lines.append(f"{name}={text}")
        return name

    def chain(self, links: list[str]) -> str:
        """A long one becomes a chain of its stretches. Were each to continue the last, they would nest too deep."""
        if len(whole := "".join(links)) <= _LONGEST_PART:
            return whole
        stretches = [links[0]]
        for link in links[1:]:
            if len(stretches[-1]) > _LONGEST_PART:
                stretches.append(link)
            else:
                stretches[-1] += link
        if len(stretches) == 1:
            return self.fitted(whole)
        first, *rest = stretches
        return self.chain([self.fitted(first), *map(self._link, rest)])

    def _link(self, stretch: str) -> str:
        if len(stretch) <= _LONGEST_PART:
            return stretch
        operator, opening = {"+": ("+", ""), "-": ("+", "-"), "*": ("*", ""), "/": ("*", "1/")}[stretch[0]]
        return operator + self._named(opening + stretch[1:])

    def call(self, function: Function, arguments: list[str]) -> str:
        if function.name == "mod" and re.fullmatch(r"[\d.]+", arguments[1]):
            return f"mod({','.join(arguments)})"  # for a positive modulus, XPPAUT's own is right
        return super().call(function, arguments)


def write(model: Model) -> Written:
    if len(model.parameters) > _MOST_PARAMETERS:
        raise ModelError(f"XPPAUT takes at most {_MOST_PARAMETERS} parameters. Move some to [definitions].")
    names = Names(model._parsed.scope.names, _WORDS, _LONGEST_NAME, key=str.lower)
    formulas = _Formulas(names, model._parsed)
    for name, node in model._parsed.ordered_definitions.items():
        formulas.lines.append(f"{names.of[name]}={formulas.text(node)}")
    rates = [f"{names.of[name]}'={formulas.text(node)}" for name, node in model._parsed.equations.items()]
    notes = renaming_notes(names.renamed, "XPPAUT")
    options = [_OPTIONS]
    if model._parsed.typed_lags:
        notes.append(_ABOUT_DELAYS)
        options = [_delay_options(model)]
    blocks = [
        _comments([model.title, model.source, model.description, *notes]),
        _cut_short(_comments(label_lines(model, names.of))),
        [f"par {names.of[name]}={number(value)}" for name, value in model.parameters.items()],
        formulas.lines,
        rates,
        _histories(model, names),
        [f"init {names.of[name]}={number(value)}" for name, value in model.initial.items()],
        _sets(model, names),
        [*options, "done"],
    ]
    return Written("\n\n".join("\n".join(block) for block in blocks if block) + "\n", names.renamed, notes)


def _delay_options(model: Model) -> str:
    """XPPAUT keeps the past at fixed steps, and its CVODE never adds to it."""
    delays = [float(lag.delay.xreplace(model._system.assignment)) for lag in model._parsed.typed_lags]
    longest = 2 * max(delays) or 1.0
    return f"@ total=100,dt=0.001,nout=50,meth=rungekutta,delay={longest:.6g},bound=1e30,maxstor=100000"


def _histories(model: Model, names: Names) -> list[str]:
    """They come before the init lines, since the later of the two gives the start."""
    parsed, lines = model._parsed, []
    for name in dict.fromkeys(lag.state.name for lag in parsed.typed_lags):
        typed = formula(model._document.get("initial", {}).get(name, 1), parsed.scope)
        history = number(model.initial[name])
        if parsed.expander.expand(typed).has(TIME):
            # A history cannot use fixed quantities.
            history = Infix("xppaut", names.of).text(written_out(typed, parsed))
        if len(history) > _LONGEST_HISTORY:
            raise ModelError(
                f"[initial] {name}: XPPAUT takes a history of at most {_LONGEST_HISTORY} characters. Shorten it."
            )
        lines.append(f"{names.of[name]}(0)={history}")
    return lines


def _comments(paragraphs: list[str]) -> list[str]:
    # A backslash would join the next line to the comment.
    return [line for text in paragraphs for line in _cut_short(comments("#", [text.replace("\\", "/")]))]


def _cut_short(lines: list[str]) -> list[str]:
    rest = "# The rest is left out, since XPPAUT limits the length of a file."
    return lines if len(lines) <= _MOST_COMMENTS else [*lines[:_MOST_COMMENTS], rest]


def _sets(model: Model, names: Names) -> list[str]:
    values = {**model.parameters, **model.initial}
    labels = Names(model.scenarios, (), 40).of
    lines = []
    for scenario in model.scenarios:
        try:
            other = model.with_scenario(scenario)
        except ModelError:
            lines += _comments([f"The scenario {scenario} is undefined at these values."])
            continue
        changed = {**other.parameters, **other.initial}.items() - values.items()
        settings = ", ".join(f"{names.of[name]}={number(value)}" for name, value in sorted(changed))
        if settings:
            # XPPAUT reads the end of an overlong comment as a statement.
            wrapped = textwrap.wrap(f"set {labels[scenario]} {{{settings}}}", _LONGEST_COMMENT)
            lines += [f"# {line.replace(', ', ',')}" for line in wrapped]
    heading = "The scenarios are comments, because xppaut -silent would run them in place of the model."
    return [f"# {heading}", *_cut_short(lines)] if lines else []
