"""Floating-point methods that know nothing of models."""
