"""Continuation of equilibria and cycles in one parameter, and of their bifurcations in two."""
