"""Timing engines at equal accuracy."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

ACCURACY = 1e-8
TOLERANCES = [10 ** (-exponent / 4) for exponent in range(20, 57)]


@dataclass
class Entry:
    name: str
    run: Callable[[], Any]
    note: str = ""
    scale: float = 1
    """What its time is multiplied by, where it does only a share of the workload."""
    seconds: float = float("inf")


def loosest_tolerance(error_at: Callable[[float], float], accuracy: float = ACCURACY) -> tuple[float, float]:
    """The first tolerance that meets the accuracy, and its error."""
    return next((tolerance, error) for tolerance in TOLERANCES if (error := error_at(tolerance)) <= accuracy)


def race(entries: Iterable[Entry], rounds: int = 7) -> None:
    """Keep each entry's best time. They take turns, so that a change in the machine's load hits them alike."""
    for _ in range(rounds):
        for entry in entries:
            start = time.perf_counter()
            entry.run()
            entry.seconds = min(entry.seconds, (time.perf_counter() - start) * entry.scale)


def fastest(entries: list[Entry]) -> Entry:
    race(entries, rounds=2)
    return min(entries, key=lambda entry: entry.seconds)


def show(title: str, entries: list[Entry], rounds: int = 7) -> None:
    """Times, and ratios to the first entry."""
    race(entries, rounds)
    print(f"\n{title}")
    for entry in entries:
        print(
            f"  {entry.name:<34}{entry.seconds:9.4f} s {entry.seconds / entries[0].seconds:9.2f} x  {entry.note}"
        )
