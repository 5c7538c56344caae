"""Exact work on SymPy expressions, in which parameters may stay symbols. The rest of `_exact` needs no SymPy."""
