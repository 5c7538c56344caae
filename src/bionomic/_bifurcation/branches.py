from bionomic._bifurcation.equilibria.branches import equilibrium_branches
from bionomic._bifurcation.records import Box, Branch
from bionomic._core.reasons import say
from bionomic._model import Model


class Diagram:
    def __init__(self, model: Model, box: Box) -> None:
        self.found = equilibrium_branches(model, box)
        self.notes = list(map(say, self.found.gaps))

    def explore(self) -> "Diagram":
        return self

    def regular_branches(self) -> list[Branch]:
        return list(self.found.branches)
