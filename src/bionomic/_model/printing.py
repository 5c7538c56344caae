"""Derived SymPy expressions as LaTeX, and as text that the model file would accept."""

import sys
from functools import lru_cache

import sympy as sp
from sympy.printing.str import StrPrinter

from bionomic._model.functions import BY_CLASS
from bionomic._model.system import TIME, symbol
from bionomic._model.typeset import latex_name


class _ModelPrinter(StrPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, total: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        """A positive term first: `r - c`, not `-c + r`."""
        terms = total.as_ordered_terms()
        first = next((i for i, term in enumerate(terms) if not term.as_coeff_Mul()[0].is_negative), 0)
        return [terms.pop(first), *terms]

    def _print_Symbol(self, name: sp.Symbol) -> str:
        return "t" if name == TIME else str(name.name)

    def _print_Float(self, number: sp.Expr) -> str:
        """Without trailing zeros, unless it has more digits than a float."""
        return (
            repr(float(number))
            if number._prec <= sys.float_info.mant_dig
            else str(super()._print_Float(number))
        )

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Heaviside(self, step: sp.Expr) -> str:
        return f"heaviside({self._print(step.args[0])})"

    def _print_Function(self, call: sp.Expr) -> str:
        name = BY_CLASS[call.func].name if call.func in BY_CLASS else call.func.__name__
        return f"{name}({self.stringify(call.args, ', ')})"

    _print_LatticeOp = _print_Function


@lru_cache(maxsize=8192, typed=True)
def text(expression: sp.Expr) -> str:
    if expression.has(symbol("pi")):  # a declared name, so the constant needs its other spelling
        expression = expression.xreplace({sp.pi: symbol("π")})
    return str(_ModelPrinter().doprint(expression)).replace("**", "^")


def latex(expression: sp.Expr) -> str:
    """By SymPy's own printer, since an expression that was derived has no syntax tree until it is parsed again."""
    names = {one: "t" if one == TIME else latex_name(one.name) for one in expression.free_symbols}
    return str(sp.latex(expression, symbol_names=names))
