"""The judge of `prove`. Simulations look for counterexamples to what is proved, and confirm what is refuted."""

import numpy as np
from soak.judge_diagrams import scattered_starts
from soak.oracle import ABSENT, Oracle
from soak.verdicts import tally, unchecked, undecided, wrong

PROPERTIES = ("positivity", "boundedness", "persistence", "global_stability", "no_cycles")


def prove(case, answer):
    oracle = Oracle(case)
    (rests,) = oracle.census([oracle.value])
    starts = [*scattered_starts(oracle, 5), *(rest.logs + 0.02 for rest in rests if rest.present.all())]
    starts += [np.where(np.arange(oracle.size) == index, -9.0, 1.0) for index in range(oracle.size)]
    fates = [oracle.fate(start, oracle.value, 25_000) for start in starts]
    for name in PROPERTIES:
        said = answer[name]
        example = next(counterexamples(oracle, name, said, rests, fates), None)
        yield tally("properties undecided", said["verdict"] == "undecided")
        seems_to_hold = not example and all(fate.kind == "equilibrium" for fate in fates)
        if name == "global_stability" and seems_to_hold and said["verdict"] != "refuted":
            yield tally("global stability proved where it seems to hold", said["verdict"] == "proved")
        if said["verdict"] == "undecided":
            yield undecided(name)
        elif said["verdict"] == "proved" and example:
            yield wrong(f"{name} is proved, but {example}")
        elif said["verdict"] == "refuted" and not example:
            if name == "positivity" and not case.exhaustible:
                yield wrong("positivity is refuted, but no state can run out")
            else:
                yield unchecked(f"{name} is refuted, and the oracle has no counterexample")
    for region in answer["regions_of_attraction"]:
        yield from region_of_attraction(oracle, region)


def counterexamples(oracle, name, said, rests, fates):
    settled = [fate for fate in fates if fate.kind != "unknown"]
    inner = [rest for rest in rests if rest.present.all()]
    if name != "boundedness" and name != "no_cycles":
        yield from (f"a start is {fate}" for fate in fates if fate.depleted)
    if said["verdict"] == "proved" and said["bounds"]:
        ends = [(fate.low, fate.high) for fate in settled] + [(rest.logs, rest.logs) for rest in inner]
        for low, high in ends:
            for state, (least, most) in said["bounds"].items():
                smallest, largest = oracle.state(low)[state], oracle.state(high)[state]
                if smallest < least * (1 - 1e-3) or (
                    most is not None and largest > most * (1 + 1e-3) + 1e-20
                ):
                    yield f"{state} stays between {smallest} and {largest}, outside {least} to {most}"
    if name == "persistence":
        yield from (f"a start is {fate}" for fate in settled if fate.extinct)
        yield from (
            f"{oracle.state(rest.logs)} is stable"
            for rest in rests
            if rest.unstable == 0 and not rest.present.all()
        )
    if name == "global_stability":
        yield from (f"a start is {fate}" for fate in settled if fate.kind == "periodic")
        yield from (f"{oracle.state(rest.logs)} is unstable" for rest in inner if rest.unstable)
        ends = [fate.low for fate in settled] + [
            rest.logs for rest in rests if rest.unstable == 0 or rest in inner
        ]
        ends += [oracle.logs(said["state"])] if said["verdict"] == "proved" else []
        for logs in ends:
            if abs(np.exp(logs) - np.exp(ends[-1])).max() > 1e-4 * (1 + np.exp(logs).max()):
                yield f"starts end at {oracle.state(logs)} and at {oracle.state(ends[-1])}"
    if name == "no_cycles":
        yield from (f"a start is {fate}" for fate in settled if fate.kind == "periodic" and not fate.extinct)


def region_of_attraction(oracle, region):
    """Tries the starts farthest from the equilibrium among those scattered in the region."""
    centre = oracle.logs(region["state"])
    if region["function"] is None:
        starts = np.array(scattered_starts(oracle, 3, 1))
    else:
        low, high = np.array([region["box"][name] for name in oracle.names], float).T
        high = np.where(np.isfinite(high), high, 10 * oracle.units)
        points = np.random.default_rng(0).uniform(np.maximum(low, 0), high, (400, oracle.size))
        function = oracle.case.function(region["function"])
        heights = function(*points.T) - float(region["level"])
        starts = np.log(points[heights < 0][np.argsort(-heights[heights < 0])[:3]] / oracle.units)
    for start in starts:
        fate = oracle.fate(start, oracle.value, 15_000)
        is_elsewhere = fate.kind == "equilibrium" and abs(fate.low - np.maximum(centre, ABSENT)).max() > 1e-3
        if is_elsewhere or fate.kind == "periodic":
            yield wrong(f"{oracle.state(start)} is in the region of {region['state']}, but it is {fate}")
