"""The paper's writing task, on real strokes of A to D scaled to its sizes."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.accuracy._recordings import recordings, relabelled
from benchmarks.report import Row
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill
from lfd_gp_ros.skill.evaluation.metrics import evenly_spaced

SIZES = (2, 3, 4, 5, 6)
PAPER = {
    "squared_exponential": {"product": 0.87, "sum": 0.32, "anova": 0.93},
    "matern52": {"product": 0.89, "sum": 0.35, "anova": 0.94},
}

_REPLICATES = 5
_SAMPLES = 25


def written(sizes: Sequence[int], *, held_out: bool = False) -> list[Demonstration]:
    """Five strokes of each letter at each size, drawn from its even or else its odd recordings."""
    every = []
    for letter in "ABCD":
        strokes = recordings("letters2d")[letter][held_out::2]
        for size in sizes:
            chosen = np.random.default_rng([ord(letter), size]).permutation(len(strokes))
            task = {"letter": letter, "size": size}
            every += [relabelled(strokes[n], task, size) for n in chosen[:_REPLICATES]]
    return every


def r_squared(skill: Skill, sizes: Sequence[int]) -> float:
    """Of held-out strokes, at 25 even steps of path length, which is the paper's alignment."""
    held_out = written(sizes, held_out=True)
    truth = np.array([evenly_spaced(each.values, _SAMPLES) for each in held_out])
    paths = [evenly_spaced(skill.generate(each.task).positions, _SAMPLES) for each in held_out]
    return float(1 - np.square(truth - paths).sum() / np.square(truth - truth.mean((0, 1))).sum())


def rows() -> Iterator[Row]:
    for kernel, by_composition in PAPER.items():
        for composition, published in by_composition.items():
            skill = Skill.fit(written(SIZES), kernel=kernel, composition=composition)
            measured = f"{r_squared(skill, SIZES):.3f} (the paper, on its own data: {published})"
            yield Row(f"Writing, {kernel}, {composition}: R²", measured)
    for taught in (SIZES, (2, 3, 5, 6), (3, 5), (5, 6)):
        score = r_squared(Skill.fit(written(taught)), [4])
        yield Row(f"Writing size 4, taught {taught}: R²", f"{score:.3f}", "≥ 0.95", score >= 0.95)
