"""The best policy of a chain, by Howard's policy iteration."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bionomic._economics.rule.chain import LOWEST_RUNG, Chain, Moves
from bionomic._numerics.arrays import Floats

_MOST_ITERATIONS = 80
_SETTLED = 1e-3  # of a cell's share of the grid, as a relative change in the value
_ROUNDING = 1e-13  # relative; a gain below this changes no control
_STEPS = (1, 1 / 8)  # of the gap between levels, for the parabolas that polish a control
_LEVEL_GAP, _RUNG_GAP = 1 / 16, 0.6  # of the bounds' width, and of the distance from idleness


@dataclass(frozen=True, eq=False)
class Solved:
    """Arrays are over the nodes."""

    chain: Chain
    policy: Moves
    value: Floats
    fines: Floats
    """What fines take from the value."""
    edges: Floats
    """[state, low or high, node]: an estimate of what the value misses because the grid ends there."""
    unsettled: Floats
    """The last change in the value."""

    @property
    def earnings(self) -> Floats:
        return self.value + self.fines

    def at(self, values: Floats, states: Floats) -> Floats:
        """Values at the nodes, interpolated to states [..., state]."""
        from scipy.interpolate import RegularGridInterpolator

        lows, highs = np.array([nodes[[0, -1]] for nodes in self.chain.nodes]).T
        between = RegularGridInterpolator(self.chain.nodes, values.reshape(self.chain.shape))
        return np.asarray(between(np.clip(states, lows, highs)))


def accumulator(chain: Chain, speeds: Floats, discount: float) -> Callable[[Floats], Floats]:
    """The function from a flow at each node to its expected present value from each node."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import splu

    count, rates = speeds.shape[1], np.abs(speeds)
    state, node = np.nonzero(speeds)
    target = node + np.sign(speeds[state, node]).astype(int) * chain.strides[state]
    total = discount + rates.sum(axis=0)
    shares = rates[state, node] / total[node]
    # Most nodes are never returned to. In the order of the strong components, they make no fill.
    _, labels = connected_components(
        sparse.csr_array((shares, (node, target)), (count, count)), connection="strong"
    )
    is_cyclic = np.bincount(labels).max() > 4 * chain.cells
    order = np.argsort(labels, kind="stable")
    rank = np.argsort(order)
    jumps = sparse.csc_array((shares, (rank[node], rank[target])), (count, count))
    factors = splu(
        sparse.eye_array(count, format="csc") - jumps,
        permc_spec="MMD_AT_PLUS_A" if is_cyclic else "NATURAL",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )
    return lambda flow: np.asarray(factors.solve((flow / total)[order])[rank])


def solve(chain: Chain, coarser: Solved | None = None) -> Solved:
    """From the policy on a grid of half the cells, if there is one."""
    table = [chain.moves(one)._replace(fine=np.empty(0), leaks=np.empty(0)) for one in chain.choices()]
    value, controls = np.zeros(chain.states.shape[1]), table[0].controls
    if coarser:
        controls = coarser.policy.controls[:, coarser.chain.strides @ ((chain.places + 1) // 2)]
    policy = chain.moves(controls)
    for iteration in range(_MOST_ITERATIONS):
        if iteration:
            policy = chain.moves(_improved(chain, table, policy, value))
        accumulated = accumulator(chain, policy.speeds, chain.discount)
        # Where every setting would take more from a stock that has run out, the rent has ended.
        earlier, value = value, accumulated(np.where(np.isfinite(policy.reward), policy.reward, -policy.fine))
        change = np.where(chain.is_ruined(policy), 0, np.abs(value - earlier))
        usual = np.median(np.abs(value))
        if iteration and (change <= _SETTLED / chain.cells * (np.abs(value) + usual)).all():
            break
    ahead, behind = _differences(chain, value)
    edges = [
        [accumulated(np.maximum(-leak, 0) * np.abs(up)), accumulated(np.maximum(leak, 0) * np.abs(down))]
        for leak, up, down in zip(policy.leaks, ahead, behind, strict=True)
    ]
    return Solved(chain, policy, value, accumulated(policy.fine), np.array(edges), change)


def _differences(chain: Chain, value: Floats) -> tuple[Floats, Floats]:
    """[state, node]: the rise in value to the next node, and from the one before. Those off the grid mean nothing."""
    ahead = np.array([np.roll(value, -stride) - value for stride in chain.strides])
    return ahead, np.array([value - np.roll(value, stride) for stride in chain.strides])


def _improved(chain: Chain, table: list[Moves], policy: Moves, value: Floats) -> Floats:
    """The controls that maximise the chain's Hamiltonian."""
    ahead, behind = _differences(chain, value)

    def hamiltonian(moves: Moves) -> Floats:
        return np.asarray(
            moves.reward + (moves.speeds * np.where(moves.speeds > 0, ahead, behind)).sum(axis=0)
        )

    controls, best = policy.controls.copy(), hamiltonian(policy)
    noise = _ROUNDING * np.abs(value) * (chain.discount + np.abs(policy.speeds).sum(axis=0))

    def tried(moves: Moves) -> Floats:
        found = hamiltonian(moves)
        better = found > best + noise
        np.copyto(controls, moves.controls, where=better)
        np.copyto(best, found, where=better)
        return found

    for moves in table:
        tried(moves)
    fishery = chain.flows.problem.fishery
    for share in _STEPS:
        for index in np.flatnonzero(chain.flows.curved):
            (low, high), trial = fishery.bounds[:, index], controls.copy()
            distance = np.abs(controls[index] - fishery.least[index])
            distance[distance == 0] = LOWEST_RUNG * (high - low)
            step = share * np.minimum(_LEVEL_GAP * (high - low), _RUNG_GAP * distance)
            middle, heights = np.clip(controls[index], low + step, high - step), []
            for side in (-1, 0, 1):
                trial[index] = np.clip(middle + side * step, low, high)
                heights.append(tried(chain.moves(trial)))
            left, centre, right = heights
            shift = np.nan_to_num((right - left) / (4 * centre - 2 * left - 2 * right))
            trial[index] = np.clip(middle + np.clip(shift, -4, 4) * step, low, high)
            tried(chain.moves(trial))
    return controls
