"""Bounds on a model, far above real use, so that a slip gets a refusal and not a hang. See docs/limits.md."""

FILE_BYTES = 1_000_000
STATES = 200
ENTRIES = 10_000
"""In one table or list, such as [parameters]."""
CASES = 1000
"""Scenarios, and likewise claims. Each can need a model of its own."""
TABLE_NESTING = 20
NAME_CHARACTERS = 100
EXPRESSION_CHARACTERS = 20_000
NESTING = 40
"""Brackets, calls, signs and powers inside one another, in one expression."""
EXPANDED_NESTING = 100
EXPANDED_SIZE = 100_000
"""Operations in one expression once its definitions are written out."""
MODEL_SIZE = 1_000_000
"""The same, for all the expressions of a model."""
EXTREMUM_ARGUMENTS = 50
"""Of min or max. SymPy compares every pair."""
EXPONENT = 1000
DECIMAL_EXPONENT = 300
"""Nonzero constants lie between 1e-300 and 1e300 in size."""
DIGITS = 1000
"""Of a typed number, and of a fraction under a root."""
EXACT_BITS = 100_000
"""Of a computed fraction."""
CONSTANT_NESTING = 10
CONSTANT_SIZE = 2000
"""Of an irrational constant. SymPy's time to evaluate one can double with each function or power in another."""
PASTED_SYMBOLS = 100_000
"""Of pasted text, with its LaTeX commands and its functions written out."""
PASTED_NESTING = 80
"""Brackets and LaTeX's braces inside one another. Many of those braces leave no trace in the formula."""
RUN_TOGETHER = 30
"""Characters of a word that is split into names."""
