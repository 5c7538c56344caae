"""The harvest or tax with the greatest present value."""
