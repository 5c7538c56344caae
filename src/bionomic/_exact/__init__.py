"""Algebra whose signs and zeros can be trusted: numbers, polynomials, roots, faces and pieces."""
