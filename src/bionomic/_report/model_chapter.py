"""The report's first chapter: the equations, the symbols and the economic terms."""

from collections.abc import Iterator

from bionomic._core.sections import Equations, Paragraph, Part, Span, UserText
from bionomic._display.blocks import Table, listing, number
from bionomic._display.labels import TIME, label_of, the_named
from bionomic._model import Model
from bionomic._model.fields import formula as tree_of
from bionomic._model.grammar import parse
from bionomic._model.tree import Name, Past
from bionomic._model.typeset.formulas import formula, model_rows, related

_DIGITS = 10


def model_parts(model: Model) -> Iterator[Part]:
    if model.description:
        yield UserText(model.description)
    yield Equations(model_rows(model._parsed.equations, model._parsed.definitions))
    domain = "The states are nonnegative." if model._system.nonnegative else "The states may be negative."
    if unit := label_of(TIME).unit:
        domain += f" Time is in {unit}."
    if any(any(label_of(name)) for name in (*model.states, *model.parameters)):
        yield from (domain, _symbols(model))
    else:
        start = listing(f"{name} = {_value(model, name)}" for name in model.states)
        values = listing(f"{name} = {_value(model, name)}" for name in model.parameters)
        given = f"The parameter{'s are' if len(model.parameters) > 1 else ' is'} {values}. " * bool(values)
        yield f"{given}The start is {start}. {domain}"
    if model._system.lags:
        yield Paragraph(tuple(_history(model)))
    if spans := tuple(_economic_terms(model)):
        yield Paragraph(spans)


def _history(model: Model) -> Iterator[Span]:
    parsed, typed = model._parsed, model._document.get("initial", {})
    yield "The rates depend on the past. Up to time 0, the history is "
    for index, name in enumerate(model.states):
        yield "" if not index else ", " if index < len(model.states) - 1 else " and "
        yield related(formula(Past(name, Name("t"))), "=", formula(tree_of(typed.get(name, 1), parsed.scope)))
    yield "."


def _value(model: Model, name: str) -> str:
    """A fraction or a formula as it was typed, where its decimals would not end."""
    table = "initial" if name in model.states else "parameters"
    value, typed = getattr(model, table)[name], model._document.get(table, {}).get(name)
    text = number(value, _DIGITS)
    is_history = name in model.states and model._parsed.history != model._parsed.initial
    is_rounded = isinstance(typed, str) and float(text) != value and not is_history
    return f"{typed} ≈ {number(value, 4)}" if is_rounded else text


def _symbols(model: Model) -> Table:
    defined = [name for name in model._parsed.definitions if set(label_of(name)) - {name, ""}]
    rows = [
        [name, UserText(label_of(name).name), "" if name in defined else _value(model, name)]
        for name in (*model.states, *defined, *model.parameters)
    ]
    columns = ["symbol", "meaning", "value"]
    if any(label_of(name).unit for name, *_ in rows):
        columns, rows = [*columns, "unit"], [[*row, UserText(label_of(row[0]).unit)] for row in rows]
    return Table(columns, rows, "The states, with their values at the start, and the parameters.")


def _economic_terms(model: Model) -> Iterator[Span]:
    if (terms := model._parsed.economics) is None:
        return
    typed = model._document["economics"]
    for key, what in (("yield", "yield"), ("rent", "rent"), ("terminal", "payoff at the horizon")):
        if key in typed:
            yield from (f"The {what} is ", formula(parse(str(typed[key]), model._parsed.scope)), ". ")
    for key, what in (("discount", "discount rate"), ("horizon", "horizon")):
        if key in typed and getattr(terms, key) is not None:
            yield f"The {what} is {number(float(getattr(terms, key)))}. "
    bounds = (
        f"{the_named(name)} between {number(float(low))} and {number(float(high))}"
        for name, (low, high) in terms.controls.items()
    )
    if terms.controls:
        yield f"A manager sets {listing(bounds)}."
