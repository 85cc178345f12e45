"""Tasks as rows of numbers that a person can read out, for ranges, sweeps and suggestions.

A pose `cup` becomes `cup.x`, `cup.y`, `cup.z` and `cup.yaw`: where it stands, and its turn about
the vertical. It keeps the tilt that it was first taught with.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import InputError, quoted
from lfd_gp_ros.motion.demonstration import Task, TaskValue
from lfd_gp_ros.motion.pose import Angle, Pose
from lfd_gp_ros.skill.task.encoding import infer_variables
from lfd_gp_ros.skill.task.space import unwrapped
from lfd_gp_ros.skill.task.variables import Kind, TaskVariable

_PARTS = ("x", "y", "z", "yaw")
# An object will be moved about its table, even if it never was while teaching.
_LEAST_SHIFT = 0.4  # of the motion's extent
_LEAST_TURN = math.radians(60)


class Axes:
    """The axes of a skill's tasks.

    Attributes:
        variables: numbers, angles and categories, each with the range that it is likely used in.
    """

    def __init__(self, taught: Sequence[Task], extent: float) -> None:
        """`taught` are checked tasks, and `extent` is the size of the motion."""
        self._first = taught[0]
        poses = [name for name, value in self._first.items() if isinstance(value, Pose)]
        for name in (f"{pose}.{part}" for pose in poses for part in _PARTS):
            if name in self._first:
                raise InputError(f"task variable {quoted(name)} has the name of a part of a pose")
        least = {f"{name}.{part}": _LEAST_SHIFT * extent for name in poses for part in "xy"}
        least |= {f"{name}.yaw": _LEAST_TURN for name in poses}
        variables = infer_variables([_parted(task) for task in taught])
        self.variables = tuple(_widened(each, least.get(each.name, 0.0)) for each in variables)

    def values(self, task: Task) -> dict[str, TaskValue]:
        """A checked task along the axes, with each angle on the turn nearest to its range."""
        parts = _parted(task)
        angles = (each for each in self.variables if each.kind is Kind.ANGLE)
        return parts | {each.name: unwrapped(each, parts[each.name]) for each in angles}

    def task(self, values: Task) -> dict[str, TaskValue]:
        """The inverse of `values`."""
        task: dict[str, TaskValue] = {}
        for name, first in self._first.items():
            if isinstance(first, Pose):
                *position, yaw = (_number(values[f"{name}.{part}"]) for part in _PARTS)
                turn = Rotation.from_rotvec([0, 0, yaw - _yaw(first)]) * first.rotation
                task[name] = Pose(position, turn.as_quat())
            else:
                is_angle = isinstance(first, Angle)
                task[name] = Angle(_number(values[name])) if is_angle else values[name]
        return task


def _parted(task: Task) -> dict[str, TaskValue]:
    parts: dict[str, TaskValue] = {}
    for name, value in task.items():
        if isinstance(value, Pose):
            numbers = (*value.position, Angle(_yaw(value)))
            parts |= {f"{name}.{part}": n for part, n in zip(_PARTS, numbers, strict=True)}
        else:
            parts[name] = value
    return parts


def _yaw(pose: Pose) -> float:
    """The twist about the vertical; for a pose that is upside down, where its x axis points."""
    x, y, z, w = pose.orientation
    return 2 * (math.atan2(z, w) if z * z + w * w > 0.1 else math.atan2(y, x))


def _number(value: TaskValue) -> float:
    assert isinstance(value, int | float)
    return value


def _widened(variable: TaskVariable, least: float) -> TaskVariable:
    margin = (least - (variable.maximum - variable.minimum)) / 2
    if margin <= 0:
        return variable
    return replace(variable, minimum=variable.minimum - margin, maximum=variable.maximum + margin)
