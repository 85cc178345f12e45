"""Conditions that were never taught, against ridge regression from task variables to path."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from benchmarks.accuracy import _peers as peers
from benchmarks.accuracy._coverage import coverage_row, covered
from benchmarks.accuracy._recordings import recordings, relabelled
from benchmarks.report import Row
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill
from lfd_gp_ros.skill.evaluation.metrics import path_error

_SEEDS = 20
_QUERIES = 10
_TIMES = np.linspace(0, 1, 120)
_SCATTER = 0.002  # m, of each of a few smooth waves

Split = tuple[Sequence[Demonstration], Sequence[Demonstration]]  # taught, and held out
Truth = Callable[[Floats, Floats], Floats]  # from (V,) variables in 0 to 1 and progress, to m


def reach(variables: Floats, progress: Floats) -> Floats:
    """An arc to a goal that the first two variables place; any more are irrelevant."""
    goal = np.array([0.3, -0.15, 0.05]) + np.append(0.3 * variables[:2], 0.0)
    return np.outer(progress, goal) + np.outer(np.sin(np.pi * progress), [0.0, 0.0, 0.15])


def skew(variables: Floats, progress: Floats) -> Floats:
    """A reach in which every variable moves every output, so that none can be set aside."""
    mixing = np.array([[0.2, -0.15, 0.1], [0.1, 0.2, -0.15]])
    return reach(np.full(2, 0.5), progress) + np.outer(progress, (variables - 0.5) @ mixing)


def swing(variables: Floats, progress: Floats) -> Floats:
    """Round a pivot, by up to three quarters of a turn, at a radius that also varies."""
    angles, radius = (0.5 + 4.2 * variables[0]) * progress, 0.25 + 0.1 * variables[1]
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), 0.1 * progress])


def synthetic(truth: Truth, conditions: int, variables: int, replicates: int, seed: int) -> Split:
    """Demonstrations that stray in shape and timing at random conditions, and true paths."""
    rng = np.random.default_rng(seed)

    def shown(values: Floats, stray: float) -> Demonstration:
        elapsed = _TIMES + stray * rng.normal(0, 0.04) * np.sin(np.pi * _TIMES)
        progress = elapsed**3 * (10 - 15 * elapsed + 6 * elapsed**2)
        waves = np.cos(np.pi * np.outer(progress, np.arange(4))) @ rng.normal(0, _SCATTER, (4, 3))
        task = {f"v{index}": value for index, value in enumerate(values)}
        path = truth(values, progress) + stray * waves
        return Demonstration(_TIMES * rng.uniform(1.8, 2.2), path, ("x", "y", "z"), task)

    taught = np.repeat(rng.random((conditions, variables)), replicates, axis=0)
    asked = rng.uniform(0.1, 0.9, (_QUERIES, variables))
    return [shown(row, 1.0) for row in taught], [shown(row, 0.0) for row in asked]


def by_start_position() -> Iterator[Split]:
    """Each demonstration of robotasks9 in turn is held out from the eight others of its task."""
    for every in recordings("robotasks9").values():
        every = [
            relabelled(each, dict(zip(("x0", "y0", "z0"), each.values[0], strict=True)))
            for each in every
        ]
        for index, each in enumerate(every):
            yield every[:index] + every[index + 1 :], [each]


def our_errors(taught: Sequence[Demonstration], held_out: Sequence[Demonstration]) -> list[float]:
    skill = Skill.fit(taught)
    return [path_error(skill.plan(e.task).path.spline(_TIMES), e.values) for e in held_out]


def ridge_errors(
    taught: Sequence[Demonstration], held_out: Sequence[Demonstration], alignment: str
) -> list[float]:
    conditions = np.array([list(each.task.values()) for each in taught])
    paths = peers.aligned(taught, alignment)
    return [
        path_error(peers.ridge_path(conditions, paths, np.array([*e.task.values()])), e.values)
        for e in held_out
    ]


def cases() -> Iterator[tuple[str, list[Split], float]]:
    """What is measured, its splits, and the target."""
    yield "robotasks9 by start position, one held out", list(by_start_position()), 1.05
    for name, truth, conditions, variables, replicates, target in (
        ("linear", reach, 4, 2, 1, 1.05),
        ("linear", reach, 4, 2, 3, 1.05),
        ("linear", reach, 6, 5, 1, 1.05),
        ("linear", reach, 8, 2, 1, 1.05),
        ("linear", reach, 8, 3, 3, 1.05),
        ("linear, coupled", skew, 4, 2, 1, 1.05),
        ("linear, coupled", skew, 6, 2, 3, 1.05),
        ("linear, coupled", skew, 8, 2, 1, 1.05),
        ("nonlinear", swing, 20, 2, 1, 0.5),
        ("nonlinear", swing, 20, 2, 3, 0.5),
    ):
        yield (
            f"Synthetic, {name}: {conditions} conditions × {replicates}, {variables} variables",
            [synthetic(truth, conditions, variables, replicates, seed) for seed in range(_SEEDS)],
            target,
        )


def rows() -> Iterator[Row]:
    shares = [covered(Skill.fit(taught), each) for taught, (each,) in by_start_position()]
    yield coverage_row("robotasks9 by start position, one held out", shares)
    for work, splits, target in cases():
        ours = np.mean([our_errors(*split) for split in splits])
        ridge = min(
            np.mean([ridge_errors(*split, alignment) for split in splits])
            for alignment in peers.ALIGNMENTS
        )
        measured = f"{ours / ridge:.3f} of ridge's ({1000 * ours:.2f} mm, {1000 * ridge:.2f} mm)"
        yield Row(work, measured, f"≤ {target}", bool(ours / ridge <= target))
