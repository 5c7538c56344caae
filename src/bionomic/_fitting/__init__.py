"""Fitting models to time series."""
