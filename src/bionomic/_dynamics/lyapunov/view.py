"""Lyapunov exponents in words."""

from collections.abc import Iterator

import numpy as np

from bionomic._display.blocks import Block, Table, number, to_error
from bionomic._display.labels import TIME, heading, label_of, with_unit
from bionomic._dynamics.fates.view import EVIDENCE, describe, rows_to_show
from bionomic._dynamics.lyapunov.result import Lyapunov, LyapunovSweep


def convention(forced: bool, complete: bool) -> str:
    text = "Exponents are per unit time, in natural logarithms, for the model's own states."
    if not complete:
        text += " A delay makes infinitely many. Only the largest is given, and so no dimension for irregular motion."
    return text + forced * (
        " The zero exponent of time itself is left out, so the dimension is that of the attractor"
        " seen once a season; add 1 for the whole flow."
    )


def meaning(spectrum: Lyapunov) -> str:
    largest, error = spectrum.exponents[0], spectrum.errors[0]
    if spectrum.regime == "chaotic" and largest > 0:
        return (
            f"Small differences double about every {_time(np.log(2) / largest, error / largest)} "
            f"(largest Lyapunov exponent {to_error(largest, error, 3, 1)}), which limits any forecast."
        )
    if spectrum.regime == "equilibrium" and largest < -error:
        return f"Small disturbances halve every {_time(np.log(2) / -largest, error / -largest)}."
    return ""


def _time(time: float, relative_error: float) -> str:
    text = to_error(time, time * relative_error, 3, 1)
    return with_unit(text, TIME) if label_of(TIME).unit else f"{text} time units"


def blocks(result: Lyapunov | LyapunovSweep) -> Iterator[Block]:
    if isinstance(result, Lyapunov):
        pairs = enumerate(zip(result.exponents, result.errors, strict=True), start=1)
        rows = [
            [str(rank), to_error(exponent, error, 5), number(error, 2)] for rank, (exponent, error) in pairs
        ]
        yield f"The system {describe(result.attractor)}. {meaning(result)}".strip()
        yield Table(["#", "exponent", "standard error"], rows, "The Lyapunov exponents.")
        dimension = f"Kaplan-Yorke dimension: {number(result.dimension, 3)}. " * bool(
            np.isfinite(result.dimension)
        )
        yield f"{dimension}{result._convention} {EVIDENCE}"
    else:
        rows = [_sweep_row(result, index) for index in rows_to_show(len(result.values), 21)]
        yield Table([heading(result.parameter), "regime", "exponents", "error", "dimension"], rows)
        yield f"{len(rows)} of {len(result.values)} values are shown. {result._convention} {EVIDENCE}"


def _sweep_row(sweep: LyapunovSweep, index: int) -> list[str]:
    pairs = zip(sweep.exponents[index], sweep.errors[index], strict=True)
    exponents = ", ".join(to_error(exponent, error, 3) for exponent, error in pairs)
    error, dimension = number(sweep.errors[index].max(), 1), number(sweep.dimension[index], 3)
    return [number(sweep.values[index]), sweep.regime[index], exponents, error, dimension]
