"""How the time and memory of `Skill.fit` grow with the amount that was taught."""

import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy._jobs import JOBS, takes
from benchmarks.report import Row, seconds_each
from benchmarks.speed.synthetic_writing import writing
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill

_JOINTS = [f"joint{number}" for number in range(1, 8)]
_MEGABYTE = 1e6


def reaching(conditions: int, replicates: int, samples: int) -> list[Demonstration]:
    """Synthetic 30 s motions of 7 joints, which depend on two real task variables."""
    rng = np.random.default_rng(0)
    times, shapes = np.linspace(0, 30, samples), rng.normal(0, 0.3, (3, 6, len(_JOINTS)))
    demonstrations = []
    for x, y in np.repeat(rng.uniform(-1, 1, (conditions, 2)), replicates, axis=0):
        progress = (1 - np.cos(np.pi * (times / 30) ** rng.lognormal(0, 0.1))) / 2
        weights = shapes[0] + 0.3 * x * shapes[1] + 0.3 * np.sin(2 * y) * shapes[2]
        weights = weights + rng.normal(0, 0.01, weights.shape)
        values = np.cos(np.pi * np.outer(progress, np.arange(6))) @ weights
        values += rng.normal(0, 1e-4, values.shape)
        demonstrations.append(Demonstration(times, values, _JOINTS, {"x": x, "y": y}))
    return demonstrations


def allocated(demonstrations: list[Demonstration]) -> int:
    """The most bytes that a fit holds at once, besides the demonstrations."""
    tracemalloc.start()
    Skill.fit(demonstrations)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth_row(
    work: str, small: list[Demonstration], large: list[Demonstration], most: int = 10
) -> Row:
    before, after = seconds_each(lambda: Skill.fit(small), lambda: Skill.fit(large), repeats=5)
    memory = allocated(large) / allocated(small)
    measured = f"time {after / before:.1f}× ({before:.2f} s to {after:.2f} s), memory {memory:.1f}×"
    return Row(work, measured, f"≤ {most}×", max(after / before, memory) <= most)


def rows() -> Iterator[Row]:
    yield growth_row("Whole fit, 5 to 50 replicates", writing(5), writing(50))
    yield growth_row(
        "Whole fit, 3,000 to 30,000 samples in each of 20 demonstrations",
        reaching(4, 5, 3_000),
        reaching(4, 5, 30_000),
    )
    for job in JOBS:
        work = f"Whole fit, 3 takes of {job.__name__}, 1 to 10 min"
        yield growth_row(work, takes(job, 60, 3), takes(job, 600, 3), 12)
    large = reaching(200, 50, 1_000)
    raw = sum(each.values.nbytes for each in large)
    start = time.process_time()
    Skill.fit(large)
    seconds = time.process_time() - start
    ratio = 1 + allocated(large) / raw
    yield Row(
        "7 joints, 200 conditions × 50 replicates × 1,000 samples",
        f"peak memory {ratio:.2f}× the {raw / _MEGABYTE:.0f} MB of data, which it includes;"
        f" {seconds:.1f} s",
        "≤ 3×",
        ratio <= 3,
    )
