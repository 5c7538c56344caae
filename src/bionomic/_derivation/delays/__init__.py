"""The characteristic equation at an equilibrium of a model with delays, and its critical delays."""
