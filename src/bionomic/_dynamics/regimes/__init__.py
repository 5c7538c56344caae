"""Which attractors exist over a plane of two parameters."""
