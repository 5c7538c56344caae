"""The formulas of a model with [economics]: open access, MSY, MEY and the optimal steady state."""
