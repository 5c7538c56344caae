"""Derived SymPy expressions as LaTeX, and as text that the model file would accept."""

import re

import sympy as sp
from sympy.printing.str import StrPrinter

from bionomic._display.names import GREEK, split_name
from bionomic._model.system import TIME

_SPELLINGS = {"Abs": "abs", "Min": "min", "Max": "max", "ceiling": "ceil"}
# Capitals that look like Latin letters, and omicron, have no command of their own.
_COMMANDS = {
    letter: f"\\{name} "
    for name, letter in GREEK.items()
    if name not in ("eps", "omicron") and (name.islower() or letter in "ΓΔΘΛΞΠΣΥΦΨΩ")
}


class _ModelPrinter(StrPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return "t" if symbol == TIME else str(symbol.name)

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Heaviside(self, step: sp.Expr) -> str:
        return f"heaviside({self._print(step.args[0])})"

    def _print_Function(self, call: sp.Expr) -> str:
        name = type(call).__name__
        return f"{_SPELLINGS.get(name, name)}({self.stringify(call.args, ', ')})"

    _print_LatticeOp = _print_Function


def text(expression: sp.Expr) -> str:
    return str(_ModelPrinter().doprint(expression)).replace("**", "^")


def latex(expression: sp.Expr) -> str:
    names = {
        symbol: "t" if symbol == TIME else _latex_name(symbol.name) for symbol in expression.free_symbols
    }
    return str(sp.latex(expression, symbol_names=names))


def _latex_name(name: str) -> str:
    stem, subscript = split_name(name)
    return _letters(stem) + (f"_{{{_letters(subscript)}}}" if subscript else "")


def _letters(word: str) -> str:
    spelt = re.sub(".", lambda letter: _COMMANDS.get(letter[0], letter[0].replace("_", r"\_")), word).strip()
    return spelt if len(word) == 1 or word.isdigit() else rf"\mathit{{{spelt}}}"
