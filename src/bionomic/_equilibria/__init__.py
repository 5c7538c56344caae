"""Every equilibrium of a model, with its stability."""
