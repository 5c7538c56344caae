"""The judges of `equilibria` and `simulate`. Each takes a case and the result's JSON."""

import numpy as np
from soak.oracle import ABSENT, Oracle, Stop
from soak.verdicts import unchecked, undecided, wrong

BALANCED = 1e-7
HARDER = {"work": 600_000, "tolerance": 1e-11}


def is_extreme(logs):
    return bool((abs(logs[logs != ABSENT]) > 50).any())


def equilibria(case, answer):
    return positions(Oracle(case), answer, stability)


def positions(oracle, answer, then=lambda *_: ()):
    """Whether the list is right. `then` judges each point that is an equilibrium."""
    listed = [oracle.logs(point["state"]) for point in answer["equilibria"]]
    if not answer["complete"]:
        yield undecided("the list is not complete")
    else:
        for rest in oracle.census([oracle.value])[0]:
            if not any(rest.is_at(logs) for logs in listed):
                yield wrong(f"the complete list lacks {oracle.state(rest.logs)}")
    for index, (point, logs) in enumerate(zip(answer["equilibria"], listed, strict=True)):
        if is_extreme(logs):
            yield unchecked(f"{point['state']} is too small or large")
        elif not oracle.imbalance(logs, oracle.value) < BALANCED:
            yield wrong(f"{point['state']} is no equilibrium")
        elif any(abs(logs - other).max() < 1e-12 for other in listed[:index]):
            yield wrong(f"{point['state']} is listed twice")
        else:
            yield from then(oracle, point, oracle.rest(logs, oracle.value))


def stability(oracle, point, rest):
    said, where = point["stability"], point["state"]
    if point["eigenvalues"] and rest.eigenvalues is not None:
        given = np.array([complex(*pair) for pair in point["eigenvalues"]]) * oracle.time
        distances = abs(given[:, None] - rest.eigenvalues)
        if max(distances.min(0).max(), distances.min(1).max()) > 1e-6 * (1 + abs(given).max()):
            yield wrong(f"the eigenvalues at {where} are {rest.eigenvalues / oracle.time}")
    if said == "undecided":
        yield undecided(f"the stability of {where}")
    elif rest.unstable is not None:
        if said != ("unstable" if rest.unstable else "stable"):
            yield wrong(f"{where} is called {said}, with eigenvalues {rest.eigenvalues / oracle.time}")
    elif rest.eigenvalues is not None and rest.eigenvalues.real.max() > 1e-4:
        if said != "unstable":
            yield wrong(f"{where} is called {said}, with eigenvalues {rest.eigenvalues / oracle.time}")
    else:
        seen = nearby_outcomes(oracle, rest)
        against = {"stable": "leaves", "unstable": "converges"}.get(said)
        needed = {"stable": {"converges"}, "unstable": {"leaves"}}.get(said, {"converges", "leaves"})
        if against in seen and not (said == "stable" and may_return(oracle, rest)):
            yield wrong(f"{where} is called {said}, but a start very near it {against}")
        elif not needed <= seen:
            yield unchecked(f"{where} is called {said}; nearby starts: {sorted(seen)}")


def may_return(oracle, rest):
    """Whether the starts that leave may all come back for good, as those in a loop at a 0/0 point do."""
    for powers in directions(rest):
        fate = oracle.fate(start_near(rest, powers, 12), oracle.value)
        if fate.kind == "periodic" or (fate.kind == "equilibrium" and not rest.is_at(fate.low)):
            return False
    return True


def directions(rest):
    """The absent states' logarithms, in proportion: alike, and each in turn far the smallest and the largest."""
    alone = np.eye(len(rest.logs))[~rest.present]
    return [1 + 0.03 * np.arange(len(rest.logs)), *(1 + 7 * alone), *(8 - 7 * alone)]


def start_near(rest, powers, depth):
    return np.where(rest.present, rest.logs + 1e-7, -depth * powers)


def nearby_outcomes(oracle, rest):
    """What starts do beside a point that eigenvalues cannot judge. It counts if a far nearer start does it too."""
    seen = set()
    for powers in directions(rest):
        outcomes = (outcome_near(oracle, rest, start_near(rest, powers, depth)) for depth in (12, 24))
        first = next(outcomes)
        if first not in seen and first != "unknown" and first == next(outcomes):
            seen.add(first)
    return seen


def outcome_near(oracle, rest, start):
    centre, rates, logs = np.exp(rest.logs), oracle.field(oracle.value, work=6000), start
    for window in 10.0 ** np.arange(0, 14):
        try:
            path = oracle.orbit(logs, np.linspace(0, window, 200), oracle.value, 1e-7, rates)
        except Stop as stop:
            fate = oracle.fate(start, oracle.value, 6000) if stop.args else None
            is_there = fate and fate.kind == "equilibrium" and rest.is_at(fate.low) and fate.excursion < 1e-2
            return "converges" if is_there else "unknown"
        logs = path[-1]
        if abs(np.exp(path) - centre).max() > 1e-2:
            return "leaves"
        is_falling = (path[-1] < path[-2])[~rest.present].all()
        if is_falling and (logs < start - 300)[~rest.present].all() and window >= 100:
            return "converges" if abs(logs - rest.logs)[rest.present].max(initial=0) < 1e-5 else "unknown"
    return "unknown"


def simulate(case, answer):
    oracle = Oracle(case)
    yield from early_path(oracle, answer)
    if answer["fate"] == "undecided":
        yield undecided(f"the fate: {answer['attractor']['reason']}")
        return
    remarks = list(compare_fates(oracle, answer, oracle.fate(oracle.start, oracle.value)))
    if remarks:
        remarks = list(compare_fates(oracle, answer, oracle.fate(oracle.start, oracle.value, **HARDER)))
    yield from remarks


def early_path(oracle, answer):
    times = np.array(answer["time"]) / oracle.time
    times = times[times < min(30, 0.9 * times[-1])]
    try:
        path = oracle.orbit(oracle.start, times, oracle.value, 1e-11) if len(times) > 1 else None
    except Stop:
        path = None
    if path is not None:
        given = np.array([answer["states"][name][: len(times)] for name in oracle.names]).T / oracle.units
        if not np.allclose(given, np.exp(path), rtol=1e-4, atol=1e-9):
            yield wrong(f"the path is off by {abs(given - np.exp(path)).max():.2g} units")


def compare_fates(oracle, answer, fate):
    attractor, ending = answer["attractor"], answer["ending"]
    said = f"{answer['fate']}, extinct {attractor['extinct']}"
    if ending and ending["cause"] == "depleted" and fate.depleted:
        time = min(fate.depleted.values()) * oracle.time
        if abs(ending["time"] - time) > 1e-3 * (time + oracle.time):
            yield wrong(f"the stock runs out at {time:.6g}, not {ending['time']:.6g}")
    if fate.kind == "unknown":
        if not set(fate.depleted) <= set(attractor["extinct"]):
            yield wrong(f"said {said}; found {fate}")
        else:
            yield unchecked(f"said {said}; the oracle's orbit did not settle")
    elif (answer["fate"], set(attractor["extinct"])) != (fate.kind, fate.extinct):
        yield wrong(f"said {said}; found {fate}")
    elif fate.kind == "equilibrium":
        if (
            abs(np.maximum(oracle.logs(attractor["state"]), ABSENT) - np.maximum(fate.low, ABSENT)).max()
            > 1e-4
        ):
            yield wrong(f"it rests at {oracle.state(fate.low)}, not {attractor['state']}")
    elif abs(attractor["period"] / (fate.period * oracle.time) - 1) > 1e-3:
        yield wrong(f"the period is {fate.period * oracle.time:.6g}, not {attractor['period']:.6g}")
    else:
        for key, logs in (("minimum", fate.low), ("maximum", fate.high)):
            if not np.allclose(np.exp(oracle.logs(attractor[key])), np.exp(logs), rtol=0.02, atol=1e-9):
                yield wrong(f"the cycle's {key} is {oracle.state(logs)}, not {attractor[key]}")
