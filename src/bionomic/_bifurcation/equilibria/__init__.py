"""Branches of equilibria along one parameter, and curves of their bifurcations in two."""
