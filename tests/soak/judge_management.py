"""The judges of `economics` and `optimize`."""

import dataclasses
import itertools
import math

import numpy as np
from scipy.integrate import simpson
from soak.judge_states import is_extreme
from soak.oracle import ABSENT, NEUTRAL, Oracle, Stop
from soak.verdicts import unchecked, undecided, wrong

STEADY = 1e-5


def economics(case, answer):
    oracle = Oracle(case)
    low, high = case.bounds
    values = low + (high - low) * np.linspace(0, 1, 33) ** 2
    steady = uninvadable(oracle, values)
    for index, key in enumerate(("msy", "mey")):
        yield from maximum(oracle, key, index, answer[key], steady, values)
    yield from open_access(case, answer)


def uninvadable(oracle, values):
    return [
        (value, rest)
        for value, rests in zip(values, oracle.census(values, 12), strict=True)
        for rest in rests
        if rest.invasion is not None and rest.invasion < -NEUTRAL
    ]


def highest(oracle, index, steady, values):
    """The best steady state on the grid, and then on two finer ones around it."""
    best = None
    for _ in range(3):
        best = max([*steady, *filter(None, [best])], key=lambda one: oracle.money(one[1].logs, one[0])[index])
        place = abs(values - best[0]).argmin()
        values = np.linspace(values[max(place - 1, 0)], values[min(place + 1, len(values) - 1)], 13)
        ends, done = oracle.newton(np.tile(best[1].logs, (len(values), 1)), values)
        rests = [
            (value, oracle.rest(logs, value)) for value, logs in zip(values[done], ends[done], strict=True)
        ]
        steady = [one for one in rests if one[1].invasion is not None and one[1].invasion < -NEUTRAL]
    return best


def steady_state(oracle, name, said):
    """A steady state must be one, lie within the bounds, resist invasion, and earn what is said."""
    logs, value = oracle.logs(said["state"]), said["controls"][oracle.free]
    low, high = oracle.case.bounds
    if not low - 1e-9 * high <= value <= high * (1 + 1e-9):
        yield wrong(f"{name} has its control out of bounds, at {value}")
    elif is_extreme(logs):
        yield unchecked(f"{name} is too small or large")
    elif not oracle.imbalance(logs, value) < STEADY:
        yield wrong(f"{name}, {said['state']} at {value:.8g}, is no steady state")
    else:
        rest = oracle.rest(logs, value)
        if (rest.invasion or 0) > 1e-4:
            yield wrong(f"{name}, {said['state']} at {value:.8g}, can be invaded")
        is_clear = rest.unstable is not None and abs(rest.eigenvalues.real).min() > 1e-4
        if is_clear and said["stability"] == ("stable" if rest.unstable else "unstable"):
            yield wrong(f"{name} is not {said['stability']}")
        for key, amount, unit in zip(
            ("yield", "rent"), oracle.money(logs, value), flows(oracle), strict=True
        ):
            if said.get(key) is not None and abs(said[key] - amount) > 1e-6 * (abs(amount) + unit):
                yield wrong(f"the {key} of {name} is {amount:.8g}, not {said[key]:.8g}")


def flows(oracle):
    """A typical yield and rent."""
    catch = abs(oracle.money(np.zeros(oracle.size), oracle.case.units[oracle.free])[0])
    return catch, catch * oracle.case.parameters["p"]


def maximum(oracle, key, index, said, steady, values):
    if said and said["evidence"] == "undecided":
        yield undecided(key)
        return
    if said and said["attained"]:
        yield from steady_state(oracle, key, said)
    if not steady:
        yield unchecked(f"the oracle has no steady state for {key}")
        return
    value, rest = highest(oracle, index, steady, values)
    best, unit = oracle.money(rest.logs, value)[index], flows(oracle)[index]
    found = f"{oracle.state(rest.logs)} at {value:.8g} gives {best:.8g}"
    if not said:
        yield undecided(f"there is no {key}, but {found}")
    elif (amount := said[("yield", "rent")[index]]) is None:
        yield unchecked(f"{key} has no value")
    elif amount < best - 1e-5 * abs(best) - 1e-8 * unit:
        yield wrong(f"{key} is said to be {amount:.8g}, but {found}")
    elif not said["attained"] and amount > best + 0.02 * abs(best) + 1e-6 * unit:
        yield unchecked(f"{key} is a supremum of {amount:.8g}; {found}")


def open_access(case, answer):
    """Where effort is a parameter, it is made a state that grows with its rent."""
    if case.control != "tau":
        control, units = case.control, case.units
        speed = units[control] / units["t"] / flows(Oracle(case))[1]
        rate = " - ".join(f"{speed!r}*{term}" for term in case.rent.split(" - "))
        case = dataclasses.replace(
            case,
            equations={**case.equations, control: rate},
            parameters={name: value for name, value in case.parameters.items() if name != control},
            initial={**case.initial, control: units[control]},
        )
    oracle = Oracle(case, "p")
    listed = [oracle.logs({**one["state"], **one["efforts"]}) for one in answer["open_access"]]
    for logs in listed:
        if is_extreme(logs):
            yield unchecked("an open-access state is too small or large")
        elif not oracle.imbalance(logs, oracle.value) < STEADY:
            yield wrong(f"{oracle.state(logs)} is no open-access equilibrium")
        elif (oracle.rest(logs, oracle.value).invasion or 0) > 1e-5:
            yield wrong(f"the open-access state {oracle.state(logs)} can be invaded")
    if not answer["complete"]:
        yield undecided("the open-access list is not complete")
        return
    for rest in oracle.census([oracle.value])[0]:
        resists = rest.invasion is not None and rest.invasion < -NEUTRAL
        if resists and rest.present.any() and not any(rest.is_at(logs) for logs in listed):
            yield wrong(f"the complete open-access list lacks {oracle.state(rest.logs)}")


def optimize(case, answer):
    oracle = Oracle(case)
    for said in answer["steady_states"]:
        yield from steady_state(oracle, "an optimal steady state", said)
        if not math.isclose(said["value"], said["rent"] / case.discount, rel_tol=1e-6):
            yield wrong(f"a steady rent of {said['rent']} is not worth {said['value']}")
    path = answer["path"]
    if not path or "undecided" in (answer["evidence"], path.get("evidence")):
        yield undecided("the path")
        return
    slack = 2e-3 * abs(path["value"]) + 1e-5 * flows(oracle)[1] / case.discount
    yield from replay(oracle, path, slack)
    low, high = case.bounds
    levels = low + (high - low) * np.linspace(0, 1, 12) ** 2
    levels = [*levels, *(said["controls"][oracle.free] for said in answer["steady_states"][:1])]
    end = (case.horizon or 12 / case.discount) / oracle.time
    constant = max(levels, key=lambda level: worth(oracle, [0, end], [level]))
    policies = [([0, end], [constant])]
    for level, bound, share in itertools.product({constant, levels[-1]}, case.bounds, (0.003, 0.02, 0.1)):
        policies += [([0, share * end, end], [bound, level]), ([0, (1 - share) * end, end], [level, bound])]
    for times, controls in policies:
        if (value := worth(oracle, times, controls)) > path["value"] + slack:
            switches = [float(f"{time * oracle.time:.6g}") for time in times]
            yield wrong(
                f"the optimum is {path['value']:.7g}, but {controls} over {switches} earns {value:.7g}"
            )
            return


def stretch(oracle, logs, start, end, control, points):
    """The state after a time under one control, and the present value of the rent in it."""
    times = start + (end - start) * np.linspace(0, 1, points) ** 2
    path = oracle.orbit(logs, times, control, 1e-8, oracle.field(control, work=100_000))
    rents = np.array([oracle.money(row, control)[1] for row in path])
    times = times * oracle.time
    return path[-1], simpson(rents * np.exp(-oracle.case.discount * times), x=times)


def worth(oracle, times, controls):
    """The present value of a policy. One that fishes a stock to zero does not count."""
    logs, total = oracle.start, 0.0
    for (start, end), control in zip(itertools.pairwise(times), controls, strict=True):
        try:
            logs, value = stretch(oracle, logs, start, end, float(control), 601)
        except Stop:
            return -math.inf
        total += value
    return total


def replay(oracle, path, slack):
    """Runs each step of the path from its stated start, since an optimal path can be unstable."""
    case, times, controls = oracle.case, np.array(path["time"]) / oracle.time, path["controls"][oracle.free]
    sizes = np.array([path["states"][name] for name in oracle.names]).T / oracle.units
    logs = np.log(np.maximum(sizes, math.exp(ABSENT)))
    if not np.allclose(sizes[0], np.exp(oracle.start), rtol=1e-6):
        yield wrong("the path does not begin at the model's start")
    if min(controls) < case.bounds[0] - 1e-6 * case.bounds[1] or max(controls) > case.bounds[1] * (1 + 1e-6):
        yield wrong("the path's control leaves its bounds")
    values = []
    for index, (start, end) in enumerate(itertools.pairwise(times)):
        try:
            reached, value = (
                stretch(oracle, logs[index], start, end, controls[index], 21)
                if end > start
                else (logs[index], 0)
            )
        except Stop:
            yield unchecked("a stock runs out on the path")
            return
        values.append(value)
        jump = (abs(np.exp(reached) - sizes[index + 1]) / sizes.max(0)).max()
        if jump * math.exp(-case.discount * oracle.time * start) > 0.01:
            yield wrong(f"the path breaks the equations by {jump:.2g} after time {start * oracle.time:.6g}")
            return
    total = sum(values)
    if not case.horizon:
        # Only the first part is shown. The rest is taken to earn as its second half does, give or take.
        factors = np.exp(-case.discount * oracle.time * times)
        half = min(np.searchsorted(times, times[-1] / 2), len(values) - 1)
        tail = sum(values[half:]) * factors[-1] / (factors[half] - factors[-1])
        total, slack = total + tail, slack + abs(tail) + factors[-1] * sum(map(abs, values))
    if abs(total - path["value"]) > slack:
        yield wrong(f"the path earns {total:.7g}, not {path['value']:.7g}")
