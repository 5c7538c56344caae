"""A model in the plain form, which reads back to the same equations, values and starts."""

import re
from collections.abc import Iterable, Iterator

from bionomic._model.fields import formula
from bionomic._model.model import Model
from bionomic._model.pasted.draft import FLOWS
from bionomic._model.pasted.reading import Typed
from bionomic._model.typeset.formulas import formula as typeset

_WIDTH = 38  # characters of a line of values, so that it fits the explorer's editor


def as_typed(model: Model) -> str:
    """With its ranges, yield and rent. Labels, scenarios, claims and the rest have no plain form."""
    document, scope = model._document, model._parsed.scope

    def plain(value: object) -> str:
        text = typeset(formula(value, scope)).text
        text = re.sub(r"(?<![\w.])10 - (\d+)$", r"10 - (\1)", text)  # which would look like a lost exponent
        return re.sub(r"(?<![\w.])e\^(?!\d+(?![\d.^eE]))", "(e)^", text)

    def entries(section: str, left: str = "{}") -> list[str]:
        return [f"{left.format(name)} = {plain(value)}" for name, value in document.get(section, {}).items()]

    time = "t"
    while time in scope.declared:
        time = "time" if time == "t" else f"{time}s"
    economics = document.get("economics", {})
    flows = [
        f"{flow} = {plain(economics[flow])}"
        for flow in FLOWS
        if flow in economics and flow not in scope.declared
    ]
    ranges = [
        f"{plain(low)} < {name} < {plain(high)}" for name, (low, high) in document.get("ranges", {}).items()
    ]
    starts = list(_filled(entries("initial", "{}(t)" if model._parsed.typed_lags else "{}(0)")))
    if starts and model._parsed.typed_lags:
        starts[-1] += " for t <= 0"
    blocks = [
        entries("equations", f"d{{}}/d{time}") + entries("definitions"),
        [*_filled(entries("parameters")), *starts, *_filled(ranges)],
        flows,
        ["domain = real"] if model.domain == "real" else [],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def as_read(typed: Typed, origin: str) -> str:
    lines = [f"    {line}" for line in as_typed(typed.model).splitlines() if line]
    return "\n".join([f"{origin} is read as", *lines, *typed.notes])


def _filled(statements: Iterable[str]) -> Iterator[str]:
    line = ""
    for statement in statements:
        if line and len(line) + len(statement) > _WIDTH:
            yield line
            line = ""
        line = f"{line}, {statement}" if line else statement
    if line:
        yield line
