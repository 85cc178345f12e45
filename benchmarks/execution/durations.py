"""How long motions take within limits, beside uniform slowing and toppra's optimum."""

from collections.abc import Iterator

import numpy as np
import toppra

from benchmarks.accuracy._recordings import NAMES, recordings
from benchmarks.execution._arm import STYLES, arm_skill, random_rate_limits
from benchmarks.execution._judge import Played
from benchmarks.report import Row
from lfd_gp_ros.motion import Limits
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.skill import Skill

_CASES = 50  # or a few more, for each kind of path


class _ToppraPath(toppra.interpolator.AbstractGeometricPath):
    """The very same spline."""

    path_interval = np.array([0.0, 1.0])

    def __init__(self, path: Path) -> None:
        self._path = path

    @property
    def dof(self) -> int:
        return len(self._path.names)

    def __call__(self, phases: np.ndarray, order: int = 0) -> np.ndarray:
        return self._path.spline(phases, order)


def optimum(path: Path, limits: Limits) -> float | None:
    """toppra's duration from rest to rest, on 1,001 phases; None if it finds none."""
    velocity, acceleration = (
        np.array([own[name] for name in path.names])
        for own in (limits.velocity, limits.acceleration)
    )
    constraints = [
        toppra.constraint.JointVelocityConstraint(velocity),
        toppra.constraint.JointAccelerationConstraint(acceleration),
    ]
    phases = np.linspace(0, 1, 1001)
    solver = toppra.algorithm.TOPPRA(constraints, _ToppraPath(path), phases, "seidel")
    speeds = solver.compute_parameterization(0, 0)[1]
    return (
        None if speeds is None else float((2 * np.diff(phases) / (speeds[1:] + speeds[:-1])).sum())
    )


def paths(name: str) -> list[Path]:
    """A skill's path for each label of real recordings, or for each style of the synthetic arm."""
    if name in NAMES:
        return [Skill.fit(every).plan(every[0].task).path for every in recordings(name).values()]
    return [arm_skill(style).plan({"distance": 1.2, "side": "left"}).path for style in STYLES]


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for name in ("synthetic arm", *NAMES):
        every, to_uniform, to_optimum = paths(name), [], []
        for path in every * -(-_CASES // len(every)):
            free = time_path(path)
            limits = random_rate_limits(rng, free, jerk=rng.random() < 0.5)
            if (uniform := Played(free).uniform_duration(limits)) > free.duration:
                to_uniform.append(time_path(path, limits=limits).duration / uniform)
            limits = random_rate_limits(rng, free, jerk=False)
            if shortest := optimum(path, limits):
                to_optimum.append(time_path(path, limits=limits, fastest=True).duration / shortest)
        yield _row(f"Slowed, over uniform slowing: {name}", to_uniform, 1.0)
        yield _row(f"Fastest, over toppra's optimum: {name}", to_optimum, 1.5)


def _row(work: str, ratios: list[float], target: float) -> Row:
    measured = f"median {np.median(ratios):.2f}, worst {max(ratios):.3f}, of {len(ratios)}"
    return Row(work, measured, f"≤ {target:g}", round(max(ratios), 3) <= target)
