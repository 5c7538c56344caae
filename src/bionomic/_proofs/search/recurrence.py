"""The stages that rule out cycles or find them, and that judge an offered Dulac function."""

from functools import partial

import numpy as np
import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._display.files import plain
from bionomic._errors import AnalysisError
from bionomic._model.exact import substitute
from bionomic._model.printing import text
from bionomic._proofs import refutations
from bionomic._proofs.checker.certificate import Certificate
from bionomic._proofs.checker.planar import divergence, require_plane
from bionomic._proofs.reasons import Unsettled
from bionomic._proofs.records import PROPERTIES
from bionomic._proofs.search.context import coordinates
from bionomic._proofs.search.dulac import find_dulac
from bionomic._proofs.search.ledger import Ledger
from bionomic._proofs.search.potentials import find_potential
from bionomic._proofs.search.theorems import find_theorem

_LARGEST_SIMULATED = 1e150
"""Beyond this or its reciprocal a product of two states is lost, which would look like blow-up or extinction."""
_SCARCE_STARTS = ((1e-3, 1), (1e-3, 1e-3), (1e-6, 10), (1e-6, 1e-6))
"""The shares of their typical sizes at which one state and the others start."""
_DRIFT_SWEEPS = 3


def offered(run: Ledger, written: sp.Expr) -> None:
    require_plane(run.field)
    multiplier = substitute(written, run.context.model._system.assignment)
    spread = divergence(run.field, multiplier)
    above, below = run.context.positive_point(spread), run.context.positive_point(-spread)
    if above and below:
        change = {"method": "sign-change", "dulac": text(multiplier), "point": above, "opposite": below}
        run.submit("dulac", False, change, explain=True)
        return
    with run.field.spending(0.5):
        theorem = find_theorem(run.context, properties=("no_cycles",), dulac=written)
    for certificate in (
        theorem,
        *({"method": "dulac", "dulac": text(multiplier), "sign": sign} for sign in (-1, 1)),
    ):
        if run.submit("dulac", True, certificate, explain=True):
            run.submit("no_cycles", True, certificate)


def _lone(run: Ledger) -> Certificate | None:
    """The premises of Poincaré and Bendixson."""
    if len(run.interior) == 1 and (ball := run.balls.get(run.interior[0])) and run.compact:
        return run.compact | {"method": "poincare-bendixson", "ball": ball}
    return None


def by_index(run: Ledger) -> None:
    """What the kinds of equilibria settle, on a line or in the plane."""
    context = run.context
    if context.size > 2 or not run.is_open("no_cycles"):
        return
    if context.size == 1 or all(_is_saddle(one.eigenvalues) for one in context.interior):
        if not run.submit("no_cycles", True, {"method": "index"}):
            about = {"type": "saddle"} if context.interior else {"count": 0}
            run.submit("no_cycles", True, find_theorem(context, **about))
    elif not set(run.interior) & set(run.stable):
        run.submit("no_cycles", False, _lone(run))


def _is_saddle(eigenvalues: tuple[complex, ...] | None) -> bool:
    return eigenvalues is not None and eigenvalues[0].real > 0 > eigenvalues[-1].real


def by_dulac(run: Ledger) -> Reason | None:
    context = run.context
    if context.size > 2:
        return Unsettled.NOT_PLANAR()
    if not run.is_open("no_cycles") and not (run.holds("no_cycles") and run.is_open("global_stability")):
        return None
    if run.is_open("no_cycles"):
        with run.field.spending(0.5):
            run.submit("no_cycles", True, find_theorem(context, properties=("no_cycles",)))
    lone = _lone(run) if run.is_open("global_stability") else None
    if not (lone or run.is_open("no_cycles")):
        return None
    dulac = find_dulac(context, context.scattered(1000, 6), {})
    if dulac is None and run.comparisons and run.is_open("global_stability"):
        run.comparisons.sweep()
    if dulac is None and run.comparisons:
        dulac = find_dulac(context, run.comparisons.samples(1000), run.comparisons.certificate)
    if dulac is None:
        return Unsettled.NO_DULAC()
    run.submit("no_cycles", True, dulac)
    if lone:
        run.submit_attractor(dulac | (_lone(run) or {}))
    return None


def by_attractor(run: Ledger) -> None:
    if run.holds("global_stability"):
        run.submit("no_cycles", True, plain(run.verdicts["global_stability"].certificate))


def by_drift(run: Ledger) -> None:
    """No function rises at an equilibrium, so this is for models with none inside the domain."""
    if not run.interior and run.is_open("no_cycles") and (comparisons := run.comparisons):
        for _ in range(_DRIFT_SWEEPS):
            find_potential(comparisons, "drift", partial(run.objection, "no_cycles"))
            if run.holds("no_cycles") or not comparisons.sweep(thorough=False):
                return


def _can_simulate(run: Ledger) -> bool:
    sizes = np.abs([run.context.scale, *map(coordinates, run.context.equilibria)])
    return bool(1 / _LARGEST_SIMULATED < sizes[sizes > 0].min() <= sizes.max() < _LARGEST_SIMULATED)


def simulations(run: Ledger) -> None:
    from bionomic._dynamics.fates.survey import survey  # Numba is slow to load

    context = run.context
    if not (any(map(run.is_open, PROPERTIES)) and _can_simulate(run)):
        return
    try:
        found = survey(context.model)
    except AnalysisError:
        return
    starts = dict(zip(found.labels.tolist(), found.starts, strict=True))
    for label, start in starts.items():
        run.note(refutations.from_orbit(context.model, start, found.attractors, label))
    run.note(refutations.from_rival_orbits(context.model, starts, found.attractors))


def reversed_simulations(run: Ledger) -> None:
    from bionomic._proofs.cycles import unstable_cycle

    if not (run.is_open("no_cycles") and _can_simulate(run)):
        return
    try:
        cycle = unstable_cycle(run.context.model, run.context.equilibria)
    except AnalysisError:
        return
    if cycle:
        run.note(refutations.from_unstable_cycle(cycle))


def depletions(run: Ledger) -> None:
    """From starts with one state scarce, and the others at their typical sizes or above."""
    from bionomic._dynamics.fates.classifier import GLANCE, classify
    from bionomic._dynamics.inputs import repeated

    context = run.context
    if not (run.is_open("positivity") and run.field.nonnegative and _can_simulate(run)):
        return
    alone = np.eye(context.size, dtype=bool)
    starts = np.vstack([context.scale * np.where(alone, *shares) for shares in _SCARCE_STARTS])
    try:
        fates = classify(context.model._system, starts, repeated(context.model, len(starts))[1], GLANCE)
    except AnalysisError:
        return
    for row, start in enumerate(starts):
        run.note(refutations.from_orbit(context.model, start, fates, row))
