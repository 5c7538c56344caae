"""Formulas and sentences set as mathematics, in MathML and in LaTeX."""

from bionomic._model.typeset.formulas import equations_html
from bionomic._model.typeset.latex import Latex, latex_name
from bionomic._model.typeset.mathml import name_html, pieces, wrapping

__all__ = ["Latex", "equations_html", "latex_name", "name_html", "pieces", "wrapping"]
