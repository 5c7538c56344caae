"""What delays change in a diagram: the stability of its equilibria, their Hopf points, and their cycles."""
