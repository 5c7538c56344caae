"""A simulation in words."""

import numpy as np

from bionomic._core.evidence import Numerical
from bionomic._core.reasons import say
from bionomic._display.blocks import Block, Table, duration, nouns, number
from bionomic._display.labels import TIME, agreeing, heading
from bionomic._dynamics.fates.view import EVIDENCE, describe, rows_to_show
from bionomic._dynamics.simulation.result import Simulation


def outcome(run: Simulation) -> str:
    """What happens from this start, as sentences."""
    if run.ending is None:
        return f"In the long run the system {describe(run.attractor)}."
    who, when = nouns(run.ending.states), duration(run.ending.time)
    if run.ending.cause == "unbounded":
        return f"The run ends at t = {when}, where {who} {agreeing(run.ending.states, 'grows', 'grow')} without bound."
    verb = agreeing(run.ending.states, "is", "are")
    return f"The run ends at t = {when}, where {who} {verb} driven to zero. The system {describe(run.attractor)}."


def evidence(run: Simulation, *, brief: bool = False) -> str:
    followed = f"; the fate was judged by following it to t\u00a0=\u00a0{duration(run._followed, 3)}"
    accuracy = "The orbit was integrated with a relative error of 1e-12 a step"
    found = run.attractor._evidence
    check = f" That fate was found {say(found.method)}." if isinstance(found, Numerical) and not brief else ""
    return f"{EVIDENCE} {accuracy}{followed if run._followed else ''}.{check}"


def blocks(run: Simulation) -> list[Block]:
    def cell(name: str, index: int) -> str:
        value, logarithm = run.states[name][index], run.log_states[name][index]
        return f"exp({number(logarithm)})" if value == 0 and np.isfinite(logarithm) else number(value)

    shown = rows_to_show(len(run.time), 11)
    rows = [[number(run.time[index]), *(cell(name, index) for name in run.states)] for index in shown]
    return [outcome(run), Table(list(map(heading, [TIME, *run.states])), rows), evidence(run)]
