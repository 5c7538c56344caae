"""The judge of `bifurcate`, with one parameter."""

import itertools

import numpy as np
from soak.judge_states import HARDER, is_extreme, nearby_outcomes
from soak.oracle import ABSENT, Oracle, Stop
from soak.verdicts import unchecked, undecided, wrong

ON_AXIS = 1e-4  # the real part of an eigenvalue at a special point, in units of the largest


def bifurcate(case, answer):
    oracle = Oracle(case, case.varied)
    for point in answer["points"]:
        yield from special_point(oracle, point, answer)
    yield from missed_thresholds(oracle, answer)
    for interval in answer["intervals"]:
        if interval["decided"]:
            yield from outcomes(oracle, interval)
        else:
            yield undecided(f"from {interval['low']:.6g} to {interval['high']:.6g}: {interval['outcome']}")


def special_point(oracle, point, answer):
    kind, value, logs = point["kind"], point["parameters"][oracle.free], oracle.logs(point["state"])
    name = f"the {kind} point at {value:.8g}"
    if kind in ("cycle-fold", "period-doubling", "torus"):
        yield from cycle_point(oracle, point, name)
    elif kind == "transcritical" and point["period"]:
        yield from invasion_of_cycle(oracle, point, name)
    elif kind in ("boundary", "infinite-period"):
        if not changes_across(oracle, value):
            yield unchecked(name)
    elif is_extreme(logs):
        yield unchecked(name)
    elif not oracle.imbalance(logs, value) < 1e-5:
        yield wrong(f"{name} is no equilibrium")
    else:
        rest = oracle.rest(logs, value)
        inside = np.linalg.eigvals(oracle.slopes(logs, value)[1][np.ix_(rest.present, rest.present)])
        eigenvalues = inside if kind in ("hopf", "fold") else rest.eigenvalues
        if eigenvalues is None:
            yield unchecked(f"{name} has no Jacobian")
            return
        critical = eigenvalues[abs(eigenvalues.real) < ON_AXIS * (1 + abs(eigenvalues).max(initial=0))]
        critical = critical[critical.imag > 0] if kind == "hopf" else critical[abs(critical.imag) < 1e-2]
        if not len(critical):
            yield wrong(f"{name} has eigenvalues {eigenvalues / oracle.time}")
        elif kind == "hopf":
            yield from hopf(oracle, point, rest, critical[abs(critical.real).argmin()].imag, name)
        elif (found := steady_kind(oracle, rest, value)) is None:
            yield unchecked(f"the kind of {name}")
        elif found != kind:
            yield wrong(f"{name} is a {found}")


def steady_kind(oracle, rest, value):
    """By the equilibria that close in on the point: on how many sides, and as which power of the distance."""
    step = 1e-5 * (abs(value) or np.ptp(oracle.case.span))
    values = value + step * np.array([-4, -1, 1, 4])
    inside = np.linalg.eigvals(oracle.slopes(rest.logs, value)[1][np.ix_(rest.present, rest.present)])
    random = np.random.default_rng(0)
    if abs(inside).min(initial=1) < 1e-6:
        starts = np.where(rest.present, rest.logs + random.normal(0, 0.01, (30, oracle.size)), ABSENT)
        counts = []
        for near in values[1:3]:
            ends, done = oracle.newton(starts, np.full(len(starts), near))
            counts.append(len(np.unique(ends[done & (abs(ends - rest.logs).max(1) < 0.2)].round(6), axis=0)))
        return {(0, 2): "fold", (2, 2): "transcritical", (1, 3): "pitchfork"}.get(tuple(sorted(counts)))
    starts = np.where(rest.present, rest.logs, random.uniform(-14, -4, (60, oracle.size)))
    starts[~rest.present & (random.random(starts.shape) < 0.3)] = ABSENT
    sizes = []
    for near in values:
        ends, done = oracle.newton(starts, np.full(len(starts), near))
        ends = ends[done & (abs(np.exp(ends) - np.exp(rest.logs)).max(1) < 0.05)]
        sizes.append(ends[:, ~rest.present].max(initial=ABSENT))
    for far, near in (sizes[:2], sizes[:1:-1]):
        if min(far, near) > ABSENT:
            power = (far - near) / np.log(4)
            return "pitchfork" if abs(power - 0.5) < 0.02 else "transcritical" if power > 0.9 else None
    return None


def hopf(oracle, point, rest, frequency, name):
    period = 2 * np.pi / frequency * oracle.time
    if point["period"] and abs(point["period"] / period - 1) > 1e-3:
        yield wrong(f"{name} has period {period:.6g}, not {point['period']:.6g}")
    value = point["parameters"][oracle.free]
    rough, fine = (lyapunov_coefficient(oracle, rest, value, frequency, step) for step in (4e-3, 1e-3))
    if point["criticality"] not in ("supercritical", "subcritical"):
        yield undecided(f"the criticality of {name}")
    elif abs(fine) < 1e-7 or abs(rough - fine) > 0.1 * abs(fine):
        yield unchecked(f"the criticality of {name}")
    elif (fine < 0) != (point["criticality"] == "supercritical"):
        yield wrong(f"{name} is not {point['criticality']}: its coefficient in logarithms is {fine:.3g}")


def lyapunov_coefficient(oracle, rest, value, frequency, step):
    """Kuznetsov's projection formula, with differences of the Jacobian. Its sign is the same in any coordinates."""
    embed = np.eye(oracle.size)[rest.present]

    def jacobian(shift):
        return embed @ oracle.slopes(rest.logs + shift @ embed, value)[1] @ embed.T

    def first(along):
        return sum(
            unit * (jacobian(step * part) - jacobian(-step * part)) / (2 * step)
            for unit, part in ((1, along.real), (1j, along.imag))
        )

    matrix = jacobian(np.zeros(len(embed)))
    eigenvalues, vectors = np.linalg.eig(matrix)
    index = abs(eigenvalues - 1j * frequency).argmin()
    q, p = vectors[:, index], np.linalg.inv(vectors)[index]
    second = sum(jacobian(step * part) - 2 * matrix + jacobian(-step * part) for part in (q.real, q.imag))
    mean = np.linalg.solve(matrix, first(q) @ q.conj())
    harmonic = np.linalg.solve(2j * frequency * np.eye(len(q)) - matrix, first(q) @ q)
    total = second @ q / step**2 - 2 * first(q) @ mean + first(q.conj()) @ harmonic
    return (p @ total).real / (2 * frequency)


def cycle_point(oracle, point, name):
    """The state must lie on a cycle with the multiplier that the kind needs."""
    logs, value = oracle.logs(point["state"]), point["parameters"][oracle.free]
    present, times = logs != ABSENT, [0, point["period"] / oracle.time]
    rates = oracle.field(value, np.flatnonzero(~present).tolist(), 300_000)

    def end(shift):
        return oracle.orbit(logs + shift, times, value, 1e-12, rates)[-1][present]

    try:
        gap = abs(end(0) - logs[present]).max()
        shifts = 1e-5 * np.eye(oracle.size)[present]
        columns = [(end(shift) - end(-shift)) / 2e-5 for shift in shifts] if gap < 1e-4 else None
    except Stop:
        yield unchecked(name)
        return
    if columns is None or np.abs(columns).max() > 300:
        yield unchecked(f"{name}: the oracle's orbit does not close")
        return
    multipliers = np.linalg.eigvals(columns)
    if abs(multipliers - 1).min() > (
        0.02 if point["kind"] == "cycle-fold" else 1e-3
    ):  # a double root is touchy
        yield unchecked(f"{name}: the oracle's multipliers are rough")
        return
    others = np.delete(multipliers, abs(multipliers - 1).argmin())
    misses = {
        "cycle-fold": others - 1,
        "period-doubling": others + 1,
        "torus": abs(others[others.imag != 0]) - 1,
    }
    if abs(misses[point["kind"]]).min(initial=1) > 0.1:
        yield wrong(f"{name} has multipliers {multipliers}")


def invasion_of_cycle(oracle, point, name):
    """Over one period, an absent state must neither grow nor decline."""
    logs, value = oracle.logs(point["state"]), point["parameters"][oracle.free]
    absent, times = logs == ABSENT, np.linspace(0, point["period"] / oracle.time, 4001)
    try:
        path = oracle.orbit(logs, times, value, 1e-12, oracle.field(value, np.flatnonzero(absent), 300_000))
    except Stop:
        path = None
    if path is None or not absent.any() or abs(path[-1] - logs).max() > 1e-4:
        yield unchecked(f"{name}: the oracle's orbit does not close")
        return
    growth = oracle.growth(path[1:], value)[:, absent]
    if not (abs(growth.mean(0)) < 1e-3 * abs(growth).mean(0) + 1e-7).any():
        # Stages invade together, and the rate of neither shows it.
        yield wrong(f"{name} has invasion rate {growth.mean():.3g}") if absent.sum() == 1 else unchecked(name)


def signature(rests):
    """What stays the same between thresholds: each face's equilibria, and their unstable directions."""
    return sorted(
        (tuple(rest.present.tolist()), rest.unstable) for rest in rests if rest.unstable is not None
    )


def scattered_starts(oracle, count, seed=0):
    return [oracle.start, *np.random.default_rng(seed).normal(-1, 1.2, (count - 1, oracle.size))]


def changes_across(oracle, value):
    """Whether the equilibria, or the fates of some starts, differ on the two sides."""
    values = value + 2e-3 * (abs(value) or np.ptp(oracle.case.span)) * np.array([-1, 1])
    below, above = oracle.census(values)
    if signature(below) != signature(above):
        return True
    beside = [rest.logs + 0.05 for rest in below if rest.present.all()]
    for start in (*beside, *scattered_starts(oracle, 2)):
        one, other = (oracle.fate(start, near, 20_000, 1e-8) for near in values)
        if "unknown" not in (one.kind, other.kind) and (one.kind, one.extinct) != (other.kind, other.extinct):
            return True
    return False


def missed_thresholds(oracle, answer):
    low, high = oracle.case.span
    values = low + (high - low) * (np.arange(24) + 0.4137) / 24
    listed = [point["parameters"][oracle.free] for point in answer["points"]]
    listed += [  # an equilibrium that a quota takes out of the domain makes no bifurcation
        branch["parameters"][oracle.free][side]
        for branch in answer["branches"]
        for side in (0, -1)
        if "left the domain" in branch["ends"][side]
    ]
    lists = oracle.census(values, 16)
    for (left, one), (right, other) in itertools.pairwise(zip(values, lists, strict=True)):
        if signature(one) == signature(other) or any(left <= value <= right for value in listed):
            continue
        for _ in range(10):
            middle = (left + right) / 2
            (between,) = oracle.census([middle], 60)
            left, right = (middle, right) if signature(between) == signature(one) else (left, middle)
        one, other = oracle.census([left, right], 400)
        if signature(one) == signature(other) or is_escape(one, other):
            continue
        if is_outside_the_domain(one, other):
            continue
        spans = [interval for interval in answer["intervals"] if interval["low"] <= left <= interval["high"]]
        if all(interval["decided"] for interval in spans):
            change = set(signature(one)) ^ set(signature(other))
            yield wrong(
                f"no point is listed between {left:.7g} and {right:.7g}, where these change: {change}"
            )


def is_outside_the_domain(one, other):
    """Whether absent stages that already invade gain a second growing mode. That one has mixed signs."""
    change = sorted(set(signature(one)) ^ set(signature(other)))
    if len(one) != len(other) or len(change) != 2:
        return False
    (face, fewer), (same, more) = change
    return face == same and face.count(False) > 1 and 0 < fewer == more - 1


def is_escape(one, other):
    """Whether the change is only an equilibrium that runs off to infinity, or has no clear signs."""
    rests = [*one, *other]
    clear = [sum(rest.unstable is None for rest in side) for side in (one, other)]
    return clear[0] != clear[1] or any(rest.logs.max() > 5 for rest in rests)


def outcomes(oracle, interval):
    low, high = interval["low"], interval["high"]
    if high - low < 1e-5 * np.ptp(oracle.case.span):
        return
    said = {(one["kind"], frozenset(one["extinct"])) for one in interval["attractors"]}
    where = f"from {low:.6g} to {high:.6g} it says {interval['outcome']!r}"
    values = low + (high - low) * np.array([0.23, 0.81])
    seen, doubtful = set(), set()
    for index, (value, rests) in enumerate(zip(values, oracle.census(values), strict=True)):
        for rest in rests:
            outcome = ("equilibrium", oracle.absent(rest.logs))
            if rest.unstable is None:
                doubtful.add(outcome)
                if outcome not in seen and "converges" in nearby_outcomes(oracle.at(value), rest):
                    seen.add(outcome)
                    if outcome not in said:
                        yield wrong(f"{where}, but {oracle.state(rest.logs)} attracts at {value:.8g}")
            elif rest.unstable == 0:
                seen.add(outcome)
                if outcome not in said:
                    yield wrong(f"{where}, but {oracle.state(rest.logs)} is stable at {value:.8g}")
        beside = [rest.logs + 0.05 for rest in rests if rest.present.all() and rest.unstable]
        scarce = [np.where(np.array(oracle.names) == name, -7.0, 0.0) for name in oracle.case.exhaustible]
        for start in (*beside, *scarce, *scattered_starts(oracle, 3, index)):
            fate = oracle.fate(start, value, 15_000, 1e-8)
            if fate.kind != "unknown" and not is_among(fate, said):
                fate = oracle.fate(start, value, **HARDER)
                if fate.kind != "unknown" and not is_among(fate, said):
                    yield wrong(f"{where}, but at {value:.8g} the start {oracle.state(start)} is {fate}")
            seen |= {outcome for outcome in said if is_among(fate, {outcome})}
    for kind, extinct in said - seen:
        is_exhausted = extinct & set(oracle.case.exhaustible)
        if kind == "equilibrium" and not is_exhausted and (kind, extinct) not in doubtful:
            middles = low + (high - low) * np.array([0.001, 0.1, 0.3, 0.5, 0.7, 0.9, 0.999])
            rests = [rest for rests in oracle.census(middles, 200) for rest in rests]
            alike = [rest for rest in rests if oracle.absent(rest.logs) == extinct]
            if alike and all(rest.unstable for rest in alike):
                yield wrong(f"{where}, but no equilibrium without {sorted(extinct)} is stable")
                continue
        yield unchecked(f"{where}; the oracle saw nothing {kind} without {sorted(extinct)}")


def is_among(fate, said):
    if fate.depleted:
        return any(set(fate.depleted) <= extinct for _, extinct in said)
    return (fate.kind, fate.extinct) in said
