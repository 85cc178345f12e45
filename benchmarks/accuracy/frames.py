"""Path error on drawn reaches between two frames, by Idiap (pbdlib), from a few demonstrations.

Each of the nine is held out, and the next few in cyclic order are taught. A peer gets the best of
its settings for each count, judged on the held-out reaches themselves.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np

from benchmarks.accuracy._frame_peers import MovedGoalDMP, TaskParameterisedGMM
from benchmarks.accuracy._recordings import located
from benchmarks.report import Row
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration, Pose
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.skill import Skill
from lfd_gp_ros.skill.evaluation.metrics import path_error

TARGETS = {1: 7.5, 3: 5.5, 8: 4.3}

Learner = Callable[[list[Demonstration]], Callable[[Task], Floats]]


def reaches() -> list[Demonstration]:
    """The nine, each with the pose variables `start` and `goal`."""
    table = np.loadtxt(located("reach_frames"), delimiter=",", skiprows=1)
    takes = (table[table[:, 0] == number] for number in np.unique(table[:, 0]))
    return [
        Demonstration(
            own[:, 7],
            own[:, 8:],
            ("x", "y"),
            {"start": _pose(*own[0, 1:4]), "goal": _pose(*own[0, 4:7])},
        )
        for own in takes
    ]


def error(learn: Learner, count: int) -> float:
    """The mean over the held-out reaches."""
    every, errors = reaches(), []
    for index, held_out in enumerate(every):
        taught = [every[(index + step) % len(every)] for step in range(1, count + 1)]
        errors.append(path_error(learn(taught)(held_out.task), held_out.values))
    return float(np.mean(errors))


def ours(taught: list[Demonstration]) -> Callable[[Task], Floats]:
    """With no option set."""
    skill = Skill.fit(taught)
    return lambda task: skill.generate(task).positions


def rows() -> Iterator[Row]:
    mixtures = [partial(_gmm, *own) for own in product((2, 3, 5, 8), (0.01, 0.03, 0.1, 0.3))]
    primitives = [partial(_dmp, weights) for weights in (5, 10, 30)]
    for count, target in TARGETS.items():
        own = error(ours, count)
        gmm, dmp = (min(error(each, count) for each in peer) for peer in (mixtures, primitives))
        measured = f"{own:.2f}; TP-GMM {gmm:.2f}, DMP {dmp:.2f}"
        yield Row(f"reach_frames, path error from {count}", measured, f"≤ {target}", own <= target)


def _gmm(components: int, spread: float, taught: list[Demonstration]) -> Callable[[Task], Floats]:
    return TaskParameterisedGMM(taught, 2, components, spread).path


def _dmp(weights: int, taught: list[Demonstration]) -> Callable[[Task], Floats]:
    return MovedGoalDMP(taught, 2, weights, "goal", "start").path


def _pose(x: float, y: float, angle: float) -> Pose:
    return Pose([x, y, 0], [0, 0, np.sin(angle / 2), np.cos(angle / 2)])
