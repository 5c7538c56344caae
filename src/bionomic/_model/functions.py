"""The one table of functions: what each is called in a model file, in SymPy, and in every back end."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from bionomic._core.analyses import Kind
from bionomic._model.exact import apply

Implementation = str | Callable[..., Any]
"""The name of a function in the back end's library, or a function of ours where the library has none."""


class Function(NamedTuple):
    """A row of the table. An empty column means that the back end calls the function by its `name`."""

    name: str
    """In a model file, and in C."""
    sympy: Callable[..., sp.Expr]
    """SymPy's class, or a function that writes this one through others."""
    synonyms: tuple[str, ...] = ()
    arguments: int | None = 1
    """None means two or more, which the back ends take in pairs."""
    smoothness: Kind = Kind.PLAIN
    in_language: bool = True
    """False for a function that only the engine introduces."""
    numpy: Implementation = ""
    math: Implementation = ""
    mpmath: Implementation = ""
    casadi: Implementation = ""
    latex: str | tuple[str, str] = ""
    """An operator, or the two signs that enclose the argument."""
    xppaut: str = ""
    """This and `matlab` are patterns, which take the arguments through `str.format`."""
    matlab: str = ""

    def build(self, *arguments: sp.Expr) -> sp.Expr:
        """The call as a SymPy expression, under the checks of `apply`."""
        # SymPy's step has a second argument, its value at 0. That of the language is 1.
        return apply(self.sympy, (*arguments, sp.S.One) if self.sympy is sp.Heaviside else arguments)


def _mod(value: sp.Expr, modulus: sp.Expr) -> sp.Expr:
    # Written through floor, since SymPy's own Mod rewrites its arguments in surprising ways.
    return value - modulus * sp.floor(value * apply(sp.Pow, (modulus, -sp.S.One)))


def _step(value: Any, at_zero: Any) -> Any:
    return (value > 0) + at_zero * (value == 0)


# These four pass NaN on, as NumPy's do. Comparisons alone would turn it into a number.
def _float_step(value: float, at_zero: float) -> float:
    return value if math.isnan(value) else _step(value, at_zero)


def _float_sign(value: float) -> float:
    return 2 * _float_step(value, 0.5) - 1


def _float_min(first: float, second: float) -> float:
    return first if first < second or math.isnan(first) else second


def _float_max(first: float, second: float) -> float:
    return first if first > second or math.isnan(first) else second


# fmt: off
TABLE = (
    Function("exp", sp.exp, latex=r"\exp"),
    Function("log", sp.log, ("ln",), latex=r"\log", xppaut="ln({0})"),
    Function("log10", lambda value: sp.log(value) / sp.log(10), latex=r"\log_{10}"),
    Function("log2", lambda value: sp.log(value) / sp.log(2), latex=r"\log_{2}", xppaut="(ln({0})/ln(2))"),
    Function("sqrt", sp.sqrt, ("√",)),
    Function("abs", sp.Abs, smoothness=Kind.KINKS, math="fabs", mpmath="fabs", casadi="fabs", latex=("|", "|")),
    Function("min", sp.Min, arguments=None, smoothness=Kind.KINKS,
             numpy="minimum", math=_float_min, mpmath=min, casadi="fmin", latex=r"\min"),
    Function("max", sp.Max, arguments=None, smoothness=Kind.KINKS,
             numpy="maximum", math=_float_max, mpmath=max, casadi="fmax", latex=r"\max"),
    Function("sin", sp.sin, latex=r"\sin"),
    Function("cos", sp.cos, latex=r"\cos"),
    Function("tan", sp.tan, latex=r"\tan"),
    Function("asin", sp.asin, ("arcsin",), numpy="arcsin", latex=r"\arcsin"),
    Function("acos", sp.acos, ("arccos",), numpy="arccos", latex=r"\arccos"),
    Function("atan", sp.atan, ("arctan",), numpy="arctan", latex=r"\arctan"),
    Function("sinh", sp.sinh, latex=r"\sinh"),
    Function("cosh", sp.cosh, latex=r"\cosh"),
    Function("tanh", sp.tanh, latex=r"\tanh"),
    Function("sign", sp.sign, smoothness=Kind.JUMPS, math=_float_sign),
    # MATLAB's own heaviside needs a toolbox, and is 1/2 at 0.
    Function("heaviside", sp.Heaviside, smoothness=Kind.JUMPS,
             math=_float_step, mpmath=_step, casadi=_step, xppaut="heav({0})", matlab="double({0}>=0)"),
    Function("floor", sp.floor, smoothness=Kind.JUMPS, latex=(r"\lfloor ", r"\rfloor "), xppaut="flr({0})"),
    Function("ceil", sp.ceiling, smoothness=Kind.JUMPS, latex=(r"\lceil ", r"\rceil "), xppaut="(-flr(-({0})))"),
    # XPPAUT's own mod differs for a negative modulus.
    Function("mod", _mod, arguments=2, smoothness=Kind.JUMPS, xppaut="({0}-({1})*flr(({0})/({1})))"),
    Function("expm1", expm1, in_language=False),
    Function("log1p", log1p, in_language=False),
)
# fmt: on

FUNCTIONS = {name: row for row in TABLE if row.in_language for name in (row.name, *row.synonyms)}
"""By each name that a model file may use."""
BY_CLASS: dict[type, Function] = {row.sympy: row for row in TABLE if isinstance(row.sympy, type)}
"""By SymPy's class. These are the functions that occur in a model's SymPy expressions."""

JUMPS = tuple(kind for kind, row in BY_CLASS.items() if row.smoothness is Kind.JUMPS)
NOT_SMOOTH = tuple(kind for kind, row in BY_CLASS.items() if row.smoothness is not Kind.PLAIN)
"""The functions that have a kink or a jump."""
