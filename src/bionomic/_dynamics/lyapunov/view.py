"""Lyapunov exponents in words."""

from collections.abc import Iterator

import numpy as np

from bionomic._display.blocks import Block, Table, number
from bionomic._dynamics.fates.view import EVIDENCE, describe, rows_to_show
from bionomic._dynamics.lyapunov.result import Lyapunov, LyapunovSweep


def convention(forced: bool) -> str:
    text = "Exponents are per unit time, in natural logarithms, for the model's own states."
    return text + forced * (
        " The zero exponent of time itself is left out, so the dimension is that of the attractor"
        " seen once a season; add 1 for the whole flow."
    )


def meaning(spectrum: Lyapunov) -> str:
    largest = spectrum.exponents[0]
    if spectrum.regime == "chaotic" and largest > 0:
        return (
            f"Small differences double about every {number(np.log(2) / largest, 3)} time units "
            f"(largest Lyapunov exponent {number(largest, 3)}), which limits any forecast."
        )
    if spectrum.regime == "equilibrium" and largest < -spectrum.errors[0]:
        return f"Small disturbances halve every {number(np.log(2) / -largest, 3)} time units."
    return ""


def blocks(result: Lyapunov | LyapunovSweep) -> Iterator[Block]:
    if isinstance(result, Lyapunov):
        pairs = enumerate(zip(result.exponents, result.errors, strict=True), start=1)
        rows = [[str(rank), number(exponent, 5), number(error, 2)] for rank, (exponent, error) in pairs]
        yield f"The system {describe(result.attractor)}. {meaning(result)}".strip()
        yield Table(["#", "exponent", "standard error"], rows)
        yield f"Kaplan-Yorke dimension: {number(result.dimension, 4)}. {result._convention} {EVIDENCE}"
    else:
        rows = [_sweep_row(result, index) for index in rows_to_show(len(result.values), 21)]
        yield Table([result.parameter, "regime", "exponents", "error", "dimension"], rows)
        yield f"{len(rows)} of {len(result.values)} values are shown. {result._convention} {EVIDENCE}"


def _sweep_row(sweep: LyapunovSweep, index: int) -> list[str]:
    exponents = ", ".join(number(exponent, 3) for exponent in sweep.exponents[index])
    error, dimension = number(sweep.errors[index].max(), 1), number(sweep.dimension[index], 4)
    return [number(sweep.values[index]), sweep.regime[index], exponents, error, dimension]
