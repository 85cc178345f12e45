"""Orientations that tumble between taught conditions, though they are right at each."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform
from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import listed
from lfd_gp_ros.motion import Angle, Pose
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.motion.outputs.orientation import Orientation
from lfd_gp_ros.motion.outputs.rotations import angle_between
from lfd_gp_ros.motion.outputs.wrapping import wrapped
from lfd_gp_ros.skill.fidelity.findings import BETWEEN, Finding, described
from lfd_gp_ros.skill.plan import Plan

_DISTANT = np.radians(60)  # between neighbours: nearer ones are joined to within a degree or two
_TILT = np.radians(15)  # off the turn that joins them, at which a cup spills
_DETOUR = np.radians(60)  # more than that turn, all along the motion
_MOST_PAIRS = 8  # the most distant, which are the likeliest to fail
_PHASES = np.linspace(0, 1, 33)


def tumbles(
    own: Orientation, tasks: Sequence[Task], matrices: Floats, plan_for: Callable[[Task], Plan]
) -> Iterator[Finding]:
    """Where the plan half way between neighbouring tasks is not on the turn from one to the other.

    Args:
        own: the orientation, as the takes have it.
        tasks: C taught ones, that differ only in numbers.
        matrices: (C, K, 9), its rotation matrix along a take of each.
        plan_for: the plan for a task.
    """
    if len(tasks) < 2 or np.linalg.norm(matrices - matrices[0], axis=2).max() < _DISTANT / 2:
        return
    # Neighbours may be far apart only in the coordinates, which have to be cut open somewhere.
    learnt = plan_for(tasks[0]).coordinates.group(own.names[0])
    assert isinstance(learnt, Orientation)
    taught = Rotation.from_matrix(matrices.reshape(-1, 3, 3)).as_quat().reshape(len(tasks), -1, 4)
    vectors, pairs = np.array(list(map(learnt.vectors, taught))), _neighbours(tasks)
    gaps = np.linalg.norm(vectors[pairs[:, 0]] - vectors[pairs[:, 1]], axis=2).max(axis=1)
    order = np.argsort(-gaps, kind="stable")[:_MOST_PAIRS]
    for first, second in pairs[order[gaps[order] > _DISTANT]].tolist():
        three = tasks[first], _half_way(tasks[first], tasks[second]), tasks[second]
        turns = [own.read(plan_for(task).path.spline(_PHASES)[:, own.outputs]) for task in three]
        if fault := _fault(*(q / np.linalg.norm(q, axis=1, keepdims=True) for q in turns)):
            yield Finding(
                f"between {described(three[0])} and {described(three[2])}, the orientation"
                f" {listed(own.names)} {fault}; teach {described(three[1])} too or, if it turns"
                " with an object, give that object's pose as the task variable",
                BETWEEN,
                three[0],
            )


def _fault(first: Floats, middle: Floats, second: Floats) -> str:
    apart = angle_between(first, second)
    across = second - first * (first * second).sum(axis=1, keepdims=True)
    across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300)
    inside = np.hypot((middle * first).sum(axis=1), (middle * across).sum(axis=1))
    tilts = 2 * np.arccos(np.minimum(inside, 1.0)) * (apart > _DISTANT)
    if tilts.max() > _TILT:
        return f"tumbles by {np.degrees(tilts.max()):.0f}° at phase {_PHASES[tilts.argmax()]:.2g}"
    # Motions that start alike and turn opposite ways have shown that the long way is the right one.
    travelled = angle_between(first, middle) + angle_between(middle, second)
    if (travelled - apart).min() > _DETOUR:
        return f"turns the long way round, {np.degrees(travelled.max()):.0f}° or more"
    return ""


def _neighbours(tasks: Sequence[Task]) -> np.ndarray:
    """(L, 2): the shortest links that join all the tasks, and those round each angle's circle."""
    numbers = np.array([numbers_in(task) for task in tasks])
    gaps = squareform(pdist(numbers / np.maximum(np.ptp(numbers, axis=0), 1e-300)))
    links = [np.column_stack(minimum_spanning_tree(gaps).nonzero())]
    for name in (name for name, value in tasks[0].items() if isinstance(value, Angle)):
        order = wrapped(np.array([task[name] for task in tasks], dtype=float)).argsort()
        links.append(np.column_stack([order, np.roll(order, 1)]))
    return np.unique(np.sort(np.vstack(links), axis=1), axis=0)


def numbers_in(task: Task) -> list[float]:
    """A checked task's numbers; an angle is its cosine and sine."""
    numbers: list[float] = []
    for value in task.values():
        if not isinstance(value, str | Pose):
            numbers += [np.cos(value), np.sin(value)] if isinstance(value, Angle) else [value]
    return numbers


def _half_way(first: Task, second: Task) -> Task:
    middle = dict(first)
    for name, value in first.items():
        if isinstance(value, int | float) and isinstance(other := second[name], int | float):
            gap = (
                float(wrapped(np.array(other - value)))
                if isinstance(value, Angle)
                else other - value
            )
            middle[name] = type(value)(value + gap / 2)
    return middle
