"""A task-parameterised GMM and a DMP with a moved goal, on the same Meta-World trials.

Each is tuned for each count of demonstrations, on the first placement of every second task.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from benchmarks.accuracy._frame_peers import MovedGoalDMP, TaskParameterisedGMM
from benchmarks.accuracy._peers import PHASES
from benchmarks.manipulation._metaworld import RATE, TASKS, Placement, World
from benchmarks.manipulation.metaworld import TARGETS
from benchmarks.report import Row
from lfd_gp_ros.motion import Demonstration

SETTINGS = {
    "TP-GMM": [
        partial(TaskParameterisedGMM, components=components, spread=spread)
        for components, spread in product((6, 12), (0.003, 0.03))
    ],
    "DMP": [
        partial(MovedGoalDMP, weights=weights, goal=goal)
        for weights, goal in product((20, 50), ("object", "goal"))
    ],
}


@cache
def _trial(name: str) -> tuple[World, list[Demonstration], list[Placement]]:
    world = World(name)
    return world, world.demonstrations(max(TARGETS)), world.placements()


def _success(learn: Callable[..., Any], count: int, tasks: slice, placements: slice) -> float:
    outcomes = []
    for world, taught, every in map(_trial, TASKS[tasks]):
        peer = learn(taught[:count], 3)
        steps = np.linspace(0, 1, round(RATE * max(each.duration for each in taught[:count])) + 1)
        for each in every[placements]:
            path = [np.interp(steps, PHASES, column) for column in peer.path(each.task).T]
            outcomes.append(world.succeeds(each, np.column_stack(path)))
    return float(np.mean(outcomes))


def rows() -> Iterator[Row]:
    for (peer, settings), count in product(SETTINGS.items(), TARGETS):
        best = max(settings, key=lambda own: _success(own, count, slice(0, None, 2), slice(1)))
        share = _success(best, count, slice(None), slice(None))
        yield Row(f"Meta-World, {peer} from {count}", f"{share:.1%}, with {best.keywords}")
