"""Checking stated claims with the analyses."""
