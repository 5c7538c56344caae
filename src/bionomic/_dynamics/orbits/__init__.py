"""Orbit diagrams."""
