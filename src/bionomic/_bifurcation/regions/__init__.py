"""The regions between the curves of a diagram in two parameters, and what holds in each."""
