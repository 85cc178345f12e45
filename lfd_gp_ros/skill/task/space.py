"""A skill's tasks: those that were taught, how novel another is, and what the model is told."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import quoted
from lfd_gp_ros.motion.demonstration import Task, TaskValue
from lfd_gp_ros.skill.task import rigid
from lfd_gp_ros.skill.task.encoding import coerce_task, encode_tasks, infer_variables
from lfd_gp_ros.skill.task.novelty import Neighbours, Novelty
from lfd_gp_ros.skill.task.scene import poses_in
from lfd_gp_ros.skill.task.variables import Kind, TaskVariable

# An object's tilt that counts as 1 in novelty. The server's usual limit of 3 is then reached short
# of lying on its side, and half of it is more than a camera misjudges.
_TILT = math.radians(25)


@dataclass(frozen=True, eq=False)
class TaskSpace:
    """The task variables, and the distinct tasks that were taught, with how often each was."""

    variables: tuple[TaskVariable, ...]
    tasks: tuple[dict[str, TaskValue], ...]
    counts: tuple[int, ...]

    @classmethod
    def of(cls, tasks: Sequence[Task]) -> "TaskSpace":
        """The space of these tasks, one for each demonstration."""
        variables = infer_variables(tasks)
        counts = Counter(tuple(coerce_task(variables, task).items()) for task in tasks)
        distinct = sorted(counts, key=lambda items: _order(variables, dict(items)))
        return cls(variables, tuple(map(dict, distinct)), tuple(map(counts.__getitem__, distinct)))

    @cached_property
    def poses(self) -> tuple[str, ...]:
        """The names of the pose variables."""
        return tuple(each.name for each in self.variables if each.kind is Kind.POSE)

    def checked(self, task: Task) -> dict[str, TaskValue]:
        """The task with each value of its variable's kind. Raises `InputError` if it is not one."""
        return coerce_task(self.variables, task)

    def labels(self, tasks: Sequence[Task]) -> Integers:
        """(N,): where each of these checked tasks is among those taught."""
        places = {tuple(task.values()): index for index, task in enumerate(self.tasks)}
        return np.array([places[tuple(task.values())] for task in tasks])

    def inputs(self, task: Task) -> dict[str, TaskValue]:
        """A task without its poses, in the kinds that a Gaussian process takes.

        An angle that was taught within half a turn is a number, on the turn nearest to those.
        Any other is a point on a circle.
        """
        inputs: dict[str, TaskValue] = {}
        for index, each in enumerate(self._scalars):
            value = task[each.name]
            if each.kind is not Kind.ANGLE:
                inputs[each.name] = value
            elif each.maximum - each.minimum <= math.pi + 1e-9:
                inputs[each.name] = unwrapped(each, value)
            else:
                angle = unwrapped(each, value)
                inputs[f"angle {index} cos"] = round(math.cos(angle), 12)
                inputs[f"angle {index} sin"] = round(math.sin(angle), 12)
        return inputs

    def novelty(self, task: Task) -> Novelty:
        """How far a checked task is from those taught. Of a pose, only its tilt counts."""
        return max([self._neighbours.novelty(self._numbers([task])[0]), *self._tilts(task)])

    def distance(self, task: Task) -> float:
        """The score of `novelty` alone."""
        scalars = self._neighbours.distance(self._numbers([task])[0])
        return max([scalars, *(tilt.score for tilt in self._tilts(task))])

    def warnings(self, task: Task) -> list[str]:
        """A line for each way in which a checked task is outside what was taught."""
        tilted = [tilt.reason for tilt in self._tilts(task) if tilt.score > 0.5]
        return self._neighbours.outside(self._numbers([task])[0]) + tilted

    def _tilts(self, task: Task) -> list[Novelty]:
        if not self.poses:
            return []
        cosines = (self._taught_ups * self._ups(task)).sum(axis=2).max(axis=0)
        return [
            Novelty(
                tilt / _TILT,
                name,
                f"task variable {quoted(name)} is tilted {math.degrees(tilt):.0f}° from any taught",
            )
            for name, tilt in zip(self.poses, np.arccos(cosines.clip(-1, 1)).tolist(), strict=True)
            if tilt > 1e-6
        ]

    def _ups(self, task: Task) -> Floats:
        """(V, 3): the base's z axis as each object sees it, which no turn on a table changes."""
        return rigid.matrices(poses_in(task, self.poses, planar=False)[1:])[:, 2]

    def _numbers(self, tasks: Sequence[Task]) -> Floats:
        if angles := [each for each in self._scalars if each.kind is Kind.ANGLE]:
            tasks = [{**t, **{a.name: unwrapped(a, t[a.name]) for a in angles}} for t in tasks]
        return encode_tasks(self._scalars, tasks)

    @cached_property
    def _scalars(self) -> tuple[TaskVariable, ...]:
        return tuple(each for each in self.variables if each.kind is not Kind.POSE)

    @cached_property
    def _neighbours(self) -> Neighbours:
        return Neighbours(self._scalars, self._numbers(self.tasks))

    @cached_property
    def _taught_ups(self) -> Floats:
        return np.array(list(map(self._ups, self.tasks)))


def _order(variables: Sequence[TaskVariable], task: Task) -> list[Any]:
    """A sort key. With no pose or angle, it gives the order of the model's conditions."""
    values = ((each, task[each.name]) for each in variables)
    return [v.categories.index(x) if v.categories else getattr(x, "numbers", x) for v, x in values]


def unwrapped(variable: TaskVariable, angle: TaskValue) -> float:
    """The angle on the turn nearest to the middle of the taught arc."""
    assert isinstance(angle, int | float)
    turns = round(((variable.minimum + variable.maximum) / 2 - angle) / math.tau)
    return angle + turns * math.tau
