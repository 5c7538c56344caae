"""The judges of models with delays. Where equilibria lie, and what they yield, is judged as without delays."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from soak import judge_management, judge_states
from soak.delayed import DelayOracle
from soak.oracle import ABSENT, Oracle
from soak.verdicts import unchecked, undecided, wrong

BESIDE = 1e-3  # how far on each side of a threshold the roots are counted, as a share of it
LONGEST = 400  # units of time for which a run is followed


def count_at(oracle, state, values):
    """None also where the rates have no derivative, as at a 0/0 point."""
    plain = Oracle(replace(oracle.case.at_rest, parameters=oracle.case.at_rest.parameters | values))
    logs = plain.logs(state)
    if judge_states.is_extreme(logs) or plain.rest(logs, plain.value).unstable is None:
        return None
    return oracle.unstable(state, values)


def stability(oracle, said, state, values):
    if said == "undecided":
        yield undecided(f"the stability of {state}")
    elif (count := count_at(oracle, state, values)) is None:
        yield unchecked(f"the stability of {state}")
    elif said != ("unstable" if count else "stable"):
        yield wrong(f"{state} is called {said}, with {count} unstable roots at {values}")


def same_stability(oracle, said, state, values, delay, low, high):
    """For a delay that is in no coefficient, so that the state stays where it is."""
    for value in low + (high - low) * np.array([BESIDE, 0.21, 0.47, 0.73, 1 - BESIDE]):
        count = oracle.unstable(state, values | {delay: value})
        if count is not None and bool(count) != (said == "unstable"):
            yield wrong(f"{state} is not {said} at {delay} = {value:.8g}")


def equilibria(case, answer):
    oracle = DelayOracle(case)
    yield from judge_states.positions(Oracle(case.at_rest), answer)
    for point in answer["equilibria"]:
        state, said = point["state"], point["stability"]
        yield from stability(oracle, said, state, {})
        if (count := count_at(oracle, state, {})) is None:
            continue
        if point["unstable_roots"] not in (None, count):
            yield wrong(f"{state} has {count} unstable roots, not {point['unstable_roots']}")
        for root in (complex(*pair) for pair in (point["eigenvalues"] or [])[:2]):
            if not oracle.is_root(state, {}, root):
                yield wrong(f"{root} is no root at {state}")
        switches = (
            dict.fromkeys(case.delays, (None, None)) if point["every_delay"] else point["critical_delays"]
        )
        for delay, (below, above) in switches.items():
            far = 10 * case.at_rest.parameters[delay]
            yield from same_stability(oracle, said, state, {}, delay, below or 0, above or far)
            for beyond in [value * (1 + side * BESIDE) for value, side in ((below, -1), (above, 1)) if value]:
                if (other := oracle.unstable(state, {delay: beyond})) is not None and bool(other) == bool(
                    count
                ):
                    yield wrong(f"{state} is still {said} at {delay} = {beyond:.8g}")


def simulate(case, answer):
    oracle, unit, attractor = DelayOracle(case), case.at_rest.units["t"], answer["attractor"]
    at, end = oracle.run(LONGEST * unit)
    times = [time for time in answer["time"] if time <= min(end, 30 * unit)]
    given = np.array([answer["states"][name][: len(times)] for name in oracle.names]).T / oracle.units
    path = np.array(list(map(at, times))) / oracle.units
    if not np.allclose(given, path, rtol=1e-5, atol=1e-8):
        yield wrong(f"the path is off by {abs(given - path).max():.2g} units")
    if answer["fate"] == "undecided":
        yield undecided(f"the fate: {attractor['reason']}")
    elif end < LONGEST * unit:
        yield unchecked("the fate: a stock ran low or away")
    else:
        yield from fate(oracle, answer, at, end)


def fate(oracle, answer, at, end):
    """It counts only if the oracle's run has settled."""
    attractor = answer["attractor"]
    late = np.array([at(time) for time in np.linspace(0.6 * end, end, 4000)]) / oracle.units
    first, second = (np.array([half.min(0), half.max(0)]) for half in np.split(late, 2))
    if abs(first - second).max() > 2e-4 * second.max():
        yield unchecked("the fate: the run has not settled")
        return
    kind = "equilibrium" if np.ptp(late, axis=0).max() < 2e-3 * second.max() else "periodic"
    said = np.array([[attractor[key][name] for name in oracle.names] for key in ("minimum", "maximum")])
    if answer["fate"] != kind:
        yield wrong(f"said {answer['fate']}, but the run is {kind}")
    elif abs(said / oracle.units - second).max() > 1e-2 * second.max():
        yield wrong(f"the run ends within {second * oracle.units}")
    elif kind == "periodic" and attractor["period"] < 0.2 * end:
        shifted = [(at(time) - at(time - attractor["period"])) for time in np.linspace(0.9 * end, end, 50)]
        if abs(shifted / oracle.units).max() > 1e-2 * second.max():
            yield wrong(f"the run does not repeat after {attractor['period']}")


def economics(case, answer):
    oracle = DelayOracle(case)
    maxima = {key: answer[key] and answer[key] | {"stability": None} for key in ("msy", "mey")}
    resting = [one | {"stability": None} for one in answer["open_access"]]
    yield from judge_management.economics(case.at_rest, answer | maxima | {"open_access": resting})
    for one in answer["open_access"]:
        yield from stability(oracle, one["stability"], one["state"], {}) if one["stability"] else ()
    for said in (answer[key] for key in maxima if answer[key] and answer[key]["attained"]):
        state, controls = said["state"], said["controls"]
        # A maximum often lies at a fold, or just where a species is lost.
        if said["stability"] != "undecided" or count_at(oracle, state, controls) == 0:
            yield from stability(oracle, said["stability"], state, controls)
        for delay, longest in said["longest_delays"].items():
            yield from longest_delay(oracle, state, controls, delay, longest)


def followed(case, state, controls, delay, value):
    """The steady state at another value of the delay, with the same survivors; None if it is lost on the way."""
    plain = Oracle(replace(case.at_rest, parameters=case.at_rest.parameters | controls), delay)
    logs = plain.logs(state)
    for step in value + (plain.value - value) * np.linspace(1, 0, 25) ** 3:
        (logs,), (done,) = plain.newton(logs[None], np.array([step]))
        if not done:
            return None
    return dict(zip(plain.names, np.where(logs == ABSENT, 0, np.exp(logs) * plain.units), strict=True))


def longest_delay(oracle, state, controls, delay, longest):
    far = 10 * oracle.case.at_rest.parameters[delay]
    inside = [] if longest == 0 else [share * (longest or far) for share in (BESIDE, 0.3, 0.7, 1 - BESIDE)]
    outside = [] if longest is None else [longest * (1 + BESIDE)]
    for value in (*inside, *outside):
        there = followed(oracle.case, state, controls, delay, value)
        count = oracle.unstable(there, controls | {delay: value}) if there else None
        if count is None and value in inside:
            yield unchecked(f"the steady state at {delay} = {value:.8g}")
        elif count is not None and bool(count) == (value in inside):
            yield wrong(f"the longest {delay} is not {longest}: {count} roots are unstable at {value:.8g}")


def along(oracle, branch, name):
    """The stability at some nodes of a branch on which every state is present."""
    for node in np.linspace(0, len(branch["stability"]) - 1, 9).astype(int)[1:-1]:
        state = {key: values[node] for key, values in branch["states"].items()}
        if min(state.values()) > 0 and (said := branch["stability"][node]) in ("stable", "unstable"):
            yield from stability(oracle, said, state, {name: branch["parameters"][name][node]})


def bifurcate(case, answer):
    oracle, name, (low, high) = DelayOracle(case), case.at_rest.varied, case.at_rest.span
    for point in answer["points"]:
        is_hopf = point["kind"] == "hopf"
        if is_hopf and not oracle.is_root(point["state"], point["parameters"], 2j * np.pi / point["period"]):
            yield wrong(f"there is no Hopf point at {point['parameters']}")
    for branch in (one for one in answer["branches"] if one["kind"] == "equilibrium"):
        yield from along(oracle, branch, name)
    plain, values = Oracle(case.at_rest, name), low + (high - low) * (np.arange(24) + 0.43) / 24
    signatures = []
    for value, rests in zip(values, plain.census(values, 12), strict=True):
        inside = [rest for rest in rests if rest.present.all()]
        states = [dict(zip(plain.names, np.exp(one.logs) * plain.units, strict=True)) for one in inside]
        counts = [oracle.unstable(state, {name: value}) for state in states]
        signatures.append(counts)
        for interval in (one for one in answer["intervals"] if one["low"] < value < one["high"]):
            resting = [one for one in interval["attractors"] if one["kind"] == "equilibrium"]
            listed = sum(not one["extinct"] for one in resting)
            if not interval["decided"]:
                yield undecided(f"the interval from {interval['low']:.4g}")
            elif None not in counts and listed < counts.count(0):
                yield wrong(f"an equilibrium is stable at {value:.8g}, and is not listed")
            elif None not in counts and listed > counts.count(0):
                yield unchecked(f"the oracle finds fewer stable equilibria at {value:.8g}")
    for (left, right), (before, after) in zip(pairwise(values), pairwise(signatures), strict=True):
        is_change = len(before) == len(after) == 1 and None not in before + after and before != after
        if is_change and not any(left <= one["parameters"][name] <= right for one in answer["points"]):
            yield wrong(f"roots cross between {left:.8g} and {right:.8g}, where no point is listed")
