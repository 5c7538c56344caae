"""Where the equilibria of some faces lie, for callers that need no stability and so can be spared its cost."""

from collections.abc import Iterable, Mapping

from flint import ctx

from bionomic._exact.equations import Equations, Face
from bionomic._exact.faces import Located, solve_face
from bionomic._exact.numbers import PRECISION, to_float
from bionomic._exact.pieces import Unsupported, pieces


def isolated_states(equations: Equations, faces: Iterable[Face]) -> dict[Face, list[Mapping[str, float]]]:
    """Those that the exact search finds, which need not be all."""
    with ctx.workprec(PRECISION):
        try:
            every_piece = list(pieces(equations))
        except Unsupported:
            every_piece = []
        return {
            face: [
                {name: to_float(found.point[index]) for index, name in enumerate(equations.names)}
                for piece in every_piece
                for found in solve_face(piece, face)
                if isinstance(found, Located)
            ]
            for face in faces
        }
