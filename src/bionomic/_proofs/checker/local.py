"""Ellipsoids around equilibria, and regions of attraction. The equilibrium need not be known exactly."""

import json
from dataclasses import dataclass

import numpy as np
import sympy as sp

from bionomic._proofs.checker.absorbing import check_positivity
from bionomic._proofs.checker.certificate import Box, Certificate, number, require
from bionomic._proofs.checker.intervals import UNDERFLOW, Boxes, add, box_of, constant, multiply
from bionomic._proofs.checker.vector_field import VectorField

_PIECES = 1024
"""Into which a ball's box is cut, since the Jacobian is enclosed more tightly on small ones."""
_ROUNDED_UP = 1.000001
_ENTRY_COST = 2e-4


@dataclass(frozen=True)
class Ball:
    """An ellipsoid with exactly one equilibrium in it."""

    centre: list[sp.Rational]
    outside: sp.Expr
    """Negative inside, positive outside."""
    box: Box
    signs: list[int]

    @property
    def attracts(self) -> bool:
        return min(self.signs) > 0

    @property
    def faces(self) -> list[int]:
        """The states that reach 0 in its box."""
        return [i for i, (low, _) in enumerate(self.box) if low <= 0]


def check_ball(field: VectorField, entry: Certificate) -> Ball:
    """The set |z| <= radius, for z = T*(x - centre), on which S*T*J/T has a negative definite symmetric part.

    S is a diagonal of signs. With margin m from Gershgorin's discs, z -> S*z' is strongly monotone, so
    |T*f(centre)| < m*radius gives exactly one equilibrium. With all signs positive, orbits in the set stay and
    converge to it (Lohmiller and Slotine, "On contraction analysis for non-linear systems"). Otherwise it is
    unstable by Chetaev's theorem.
    """
    if (key := (Ball, json.dumps(entry, sort_keys=True))) not in field.accepted:
        field.accepted[key] = _checked_ball(field, entry)
    ball: Ball = field.accepted[key]
    return ball


def _checked_ball(field: VectorField, entry: Certificate) -> Ball:
    size, centre, radius = len(field.states), field.point(entry["centre"]), number(entry["radius"])
    rows, signs = entry["transform"], entry["signs"]
    require([len(row) for row in rows] == [size] * size, "the transform is malformed")
    forward = sp.Matrix([[number(cell) for cell in row] for row in rows])
    require(forward.det() != 0 and UNDERFLOW < radius < 1 / UNDERFLOW, "the ellipsoid is degenerate")
    require(len(signs) == size and set(signs) <= {1, -1}, "the signs are malformed")
    field.budget.charge(_ENTRY_COST * (size + 1) ** 3)
    backward = forward.inv()
    # SymPy's floats neither underflow nor overflow.
    lengths = [sp.sqrt(sp.Float(sum(cell**2 for cell in row), 20)) for row in backward.tolist()]
    reach = [sp.Rational(_ROUNDED_UP * radius * length) for length in lengths]
    box = [(middle - half, middle + half) for middle, half in zip(centre, reach, strict=True)]

    whole, cuts = box_of(box)[:, :, 0], min(16, max(1, int(_PIECES ** (1 / size))))
    require(np.isfinite(whole).all(), "the ellipsoid is out of range")
    edges = np.linspace(whole[0], whole[1], cuts + 1).T
    cells = np.indices((cuts,) * size).reshape(size, -1)
    pieces = np.array([np.take_along_axis(edges, cells + end, axis=1) for end in (0, 1)])
    over = Boxes(field.states, pieces, slopes=True)
    at = Boxes(field.states, box_of([(c, c) for c in centre]))
    require(over.continuous(*field.rates), "the equations are undefined nearby")
    left, right = (
        np.array([[constant(matrix[i, j]) for j in range(size)] for i in range(size)]).transpose(2, 0, 1, 3)
        for matrix in (sp.diag(*signs) * forward, backward)
    )
    with np.errstate(all="ignore"):
        turned, drift = np.zeros((2, size, size, 1)), np.zeros((2, size, 1))
        for k, rate in enumerate(field.rates):
            drift = add(drift, multiply(left[:, :, k], at(rate)[0][:, None]))
            for j, slope in over(rate)[1].items():
                weight = multiply(left[:, :, k, None], right[:, None, j])
                turned = add(turned, multiply(weight, slope[:, None, None]))
        doubled, diagonal = add(turned, turned.transpose(0, 2, 1, 3)), np.arange(size)
        discs = np.abs(doubled).max(axis=0)
        discs[diagonal, diagonal] = 0
        margin = (-doubled[1, diagonal, diagonal] - _ROUNDED_UP * discs.sum(axis=1)).min() / 2
        # Half the radius leaves room for the rounding of these last few operations.
        speed_at_centre = np.abs(drift).max(axis=0).sum()
        require(speed_at_centre < margin * float(radius) / 2, "the ellipsoid does not contract")
    offset = forward * (sp.Matrix(field.states) - sp.Matrix(centre))
    return Ball(centre, sum(z**2 for z in offset) - radius**2, box, list(signs))


def _require_no_exit(field: VectorField, certificate: Certificate, faces: list[int]) -> None:
    """No orbit crosses the faces on which these states are 0, in a set where the rates have finite enclosures.

    Orbits are unique there, so where positivity fails elsewhere it is enough that each of these faces is invariant.
    """
    if faces and ("declines" in certificate or "positivity" in certificate):
        check_positivity(field, certificate)
        return
    for x in (field.states[i] for i in faces):
        require(field.is_zero(field.rate_of(x).xreplace({x: sp.S.Zero})), f"{x} may reach zero")


def check_attractor(field: VectorField, certificate: Certificate, key: str = "ball") -> Ball:
    """A ball that draws in all its starts in the domain, of which there is an open set."""
    ball = check_ball(field, certificate[key])
    require(ball.attracts, "the equilibrium is not stable")
    if field.nonnegative:
        require(min(ball.centre) >= 0, "the centre is outside the domain")
        _require_no_exit(field, certificate, ball.faces)
    return ball


def check_absence(field: VectorField, certificate: Certificate) -> Box:
    """A stable equilibrium on a face: the orbit of the centre stays on that face and converges to it."""
    ball = check_attractor(field, certificate)
    face = {x: sp.S.Zero for x, value in zip(field.states, ball.centre, strict=True) if value == 0}
    require(field.nonnegative and face, "no state is absent")
    for x in face:
        require(field.is_zero(field.rate_of(x).xreplace(face)), f"{x} can leave zero")
    return ball.box


def region_box(field: VectorField, certificate: Certificate) -> Box:
    ends = [certificate["box"][name] for name in field.names]
    require(all(len(pair) == 2 for pair in ends), "the box is malformed")
    return [(number(low), number(high)) for low, high in ends]


def check_region(field: VectorField, certificate: Certificate) -> Box:
    """Starts in the box with V <= level converge: they cannot reach its sides, and V falls outside the ball."""
    ball = check_attractor(field, certificate)
    if "function" not in certificate:
        return ball.box
    function, level = field.read(certificate["function"]), number(certificate["level"])
    box = region_box(field, certificate)
    for (low, high), (inner_low, inner_high) in zip(box, ball.box, strict=True):
        require(low < high and low <= inner_high and inner_low <= high, "the box misses the equilibrium")
        require(low >= 0 or not field.nonnegative, "the box leaves the domain")
    require(field.sign_at(function - level, ball.centre) < 0, "the region misses the equilibrium")
    for i, ends in enumerate(box):
        for end in ends:
            side = [*box[:i], (end, end), *box[i + 1 :]]
            if field.nonnegative and end == 0:
                field.cover(side, [-1 - field.states[i]], field.rates)  # the rates are defined on the face
                _require_no_exit(field, certificate, [i])
            else:
                field.cover(side, [level - function])
    alternatives = [level - function, field.chained_rate(function), ball.outside]
    field.cover(box, alternatives, [function, *field.rates])
    return ball.box
