"""Syntax trees set as mathematics, in MathML or in LaTeX."""

from bionomic._model.typeset.latex import Latex, latex_name
from bionomic._model.typeset.mathml import equations_html, formulas_html, name_html, pieces, wrapping

__all__ = ["Latex", "equations_html", "formulas_html", "latex_name", "name_html", "pieces", "wrapping"]
