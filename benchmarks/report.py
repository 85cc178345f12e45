"""What every benchmark shares: timing against a peer, and rows that are held to a target."""

import statistics
import time
import timeit
from collections.abc import Callable, Iterable
from dataclasses import dataclass

_SHORTEST_TIMING = 0.02  # s


@dataclass(frozen=True)
class Row:
    """One measured line. `met` is None where there is no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def median_seconds(*works: Callable[[], object], repeats: int = 9) -> list[float]:
    """The median time of each piece of work. They take turns, so that load falls on all alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def seconds_each(*works: Callable[[], object], repeats: int = 15) -> list[float]:
    """Median CPU times, taking turns. Quick work is timed over many calls, as a search makes."""
    timers = [timeit.Timer(work, timer=time.process_time) for work in works]
    calls = {timer: int(_SHORTEST_TIMING / max(timer.timeit(1), 1e-4)) + 1 for timer in timers}
    times = [[timer.timeit(n) / n for timer, n in calls.items()] for _ in range(repeats)]
    return [statistics.median(own) for own in zip(*times, strict=True)]


def print_rows(rows: Iterable[Row]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    verdicts = {True: "met", False: "MISSED", None: ""}
    for row in rows:
        print(f"| {row.work} | {row.measured} | {row.target} | {verdicts[row.met]} |", flush=True)
