"""What it costs to prove a clear motion of the Panda clear, among ten obstacles."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.collision import _panda
from benchmarks.collision._panda import CLEARANCE, TABLE, Judge
from benchmarks.execution._robots import PANDA
from benchmarks.report import Row, seconds_each
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.collision.obstacles import Obstacle

_SCENES = 20
_OBSTACLES = 10
_WORKSPACE = [-0.2, -0.7, 0.0], [0.8, 0.7, 0.8]  # m


def clear_scene(motion: Trajectory, rng: np.random.Generator) -> list[Obstacle]:
    """The table, and obstacles within the arm's reach that MuJoCo finds clear of the motion."""
    obstacles: list[Obstacle] = [TABLE]
    while len(obstacles) < _OBSTACLES:
        drawn = _panda.random_obstacle(rng, rng.uniform(*_WORKSPACE), f"solid {len(obstacles)}")
        if Judge([drawn]).distance(motion.positions) > 1.5 * CLEARANCE:
            obstacles.append(drawn)
    return obstacles


def rows() -> Iterator[Row]:
    times = []
    for seed in range(_SCENES):
        request = partial(_panda.pick_and_place(seed // 2).generate, limits=PANDA.limits())
        obstacles = clear_scene(request(), np.random.default_rng(seed))
        times.append(seconds_each(request, partial(request, obstacles=obstacles, arm=_panda.arm())))
    bare, checked = 1e3 * np.transpose(times)
    ratios = checked / bare
    yield Row(
        f"`generate` of 5 s among {_OBSTACLES} obstacles, against none, in {_SCENES} scenes",
        f"median {np.median(ratios):.1f}× ({np.median(checked):.1f} ms, {np.median(bare):.1f} ms),"
        f" at most {ratios.max():.1f}×",
        "≤ 3×",
        bool(np.median(ratios) <= 3),
    )
