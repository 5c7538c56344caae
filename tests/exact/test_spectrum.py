"""Signs and zeros do not depend on what a float can hold."""

from flint import ctx, fmpq

from bionomic._exact.numbers import PRECISION, to_float
from bionomic._exact.spectrum import spectrum

TINY = fmpq(10) ** -340


def test_a_float_keeps_the_sign():
    assert to_float(-TINY) < to_float(0 * TINY) == 0 < to_float(TINY)


def test_a_tiny_imaginary_pair_is_no_double_zero():
    with ctx.workprec(PRECISION):
        found = spectrum([[fmpq(0), TINY], [-TINY, fmpq(0)]])
    assert (found.count(0), found.zero) == (2, 0)
