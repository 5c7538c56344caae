"""Poincaré sections and return maps."""
