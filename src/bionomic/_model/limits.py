"""Bounds on input, far above real use, so that a slip gets a refusal and not a hang."""

FILE_BYTES = 1_000_000
STATES = 200
EXPRESSION_CHARACTERS = 20_000
NESTING = 40
"""Brackets, calls, signs and powers inside one another, in one expression."""
EXPANDED_NESTING = 100
EXPANDED_SIZE = 100_000
"""Operations in one expression once its definitions are written out."""
EXPONENT = 1000
DECIMAL_EXPONENT = 300
"""Nonzero constants lie between 1e-300 and 1e300 in size."""
EXACT_BITS = 100_000
