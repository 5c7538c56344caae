"""Finding the equilibria: exactly where that can be done, and otherwise numerically."""
