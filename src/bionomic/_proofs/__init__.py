"""Theorems about a model at its parameter values: `search` proposes, `checker` proves."""
