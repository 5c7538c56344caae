"""How much of a large model the report treats in symbols. The work at least doubles with each state."""

from bionomic._model.system import System

_MOST_STATES = 5
MOST_PRESENT = 3
"""States at an equilibrium of a large model."""


def is_large(system: System) -> bool:
    return len(system.states) > _MOST_STATES
