"""Proofs about a model at its parameter values, with certificates."""
