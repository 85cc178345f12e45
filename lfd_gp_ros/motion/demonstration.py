"""One recorded motion, and the task it was shown for."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.capacity import MAX_SAMPLES, MAX_TASK_VARIABLES, check_size
from lfd_gp_ros.errors import InputError, quoted
from lfd_gp_ros.motion.outputs.names import check_name, check_output_names, quaternion_columns
from lfd_gp_ros.motion.pose import Angle, Pose

if TYPE_CHECKING:
    from lfd_gp_ros.motion.kinematics.posture import Posture

TaskValue = str | int | float | Pose
Task = Mapping[str, TaskValue]

_SHORTEST_QUATERNION = 1e-6


@dataclass(frozen=True, eq=False, init=False)
class Demonstration:
    """A sampled motion.

    Attributes:
        times: (M,) in s, strictly increasing, from any origin.
        values: (M, D), in the outputs' own units.
        names: the D outputs. `x y z qx qy qz qw` make a pose.
        task: the task variables. A str is categorical, an int is integer, a float is real; an
            `Angle` and a `Pose` are of those kinds.
        id: a label by which messages name the demonstration; may be empty.
        frame: the frame that poses are given in; may be empty.
        posture: how the arm was held, if the poses were worked out from its joints.
    """

    times: Floats
    values: Floats
    names: tuple[str, ...]
    task: dict[str, TaskValue]
    id: str
    frame: str
    posture: "Posture | None"

    def __init__(
        self,
        times: ArrayLike,
        values: ArrayLike,
        names: Sequence[str] | None = None,
        task: Task | None = None,
        *,
        id: str = "",
        frame: str = "",
        posture: "Posture | None" = None,
    ) -> None:
        """Check the recording. Arrays are not copied; `names` default to y0, y1 and so on."""
        times, values = finite_array("times", times), finite_array("values", values)
        if values.ndim == 1:
            values = values[:, None]
        _check_samples(times, values)
        names = check_output_names(
            [f"y{column}" for column in range(values.shape[1])] if names is None else names
        )
        _check_columns(values, names)
        fields = {
            "times": times,
            "values": values,
            "names": names,
            "task": check_task(task or {}),
            "id": id and check_name("an id", id),
            "frame": frame and check_name("a frame", frame),
            "posture": posture,
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @property
    def duration(self) -> float:
        """From the first sample to the last, in s."""
        return float(self.times[-1] - self.times[0])

    def with_task(self, task: Task) -> "Demonstration":
        """The same motion, as shown for another task."""
        other = copy(self)
        object.__setattr__(other, "task", check_task(task))
        return other


def check_task(task: Task) -> dict[str, TaskValue]:
    """The task with every value a plain str, int or finite float, an `Angle` or a `Pose`."""
    check_size("task variables", len(task), MAX_TASK_VARIABLES)
    return {check_name("a task variable's name", name): _plain(name, task[name]) for name in task}


def task_to_json(task: Task) -> dict[str, Any]:
    """The task in JSON's types. A pose and an angle become objects, which say their kind."""

    def tagged(value: TaskValue) -> Any:
        if isinstance(value, Pose):
            return {"pose": list(value.numbers)}
        return {"angle": float(value)} if isinstance(value, Angle) else value

    return {name: tagged(value) for name, value in task.items()}


def task_from_json(document: Mapping[str, Any]) -> dict[str, TaskValue]:
    """The inverse of `task_to_json`. What is malformed raises one of Python's usual errors."""

    def untagged(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if "pose" in value:
            return Pose(value["pose"][:3], value["pose"][3:])
        return Angle(value["angle"])

    return check_task({name: untagged(value) for name, value in document.items()})


def _plain(name: str, value: object) -> TaskValue:
    what = f"task variable {quoted(name)}"
    if isinstance(value, Angle | Pose):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, str):
        return check_name(what, value)
    if not isinstance(value, Real):
        kind = type(value).__name__
        raise InputError(f"{what} must be a str, an int, a float or a Pose, not {kind}")
    number = float(finite_array(what, np.asarray(value)))
    return int(value) if isinstance(value, Integral) else number


def _check_samples(times: Floats, values: Floats) -> None:
    if times.ndim != 1 or values.ndim != 2 or len(times) != len(values):
        raise InputError(
            f"times must have shape (M,) and values (M, D), not {times.shape} and {values.shape}"
        )
    check_size("samples in a demonstration", len(times), MAX_SAMPLES)
    if len(times) < 2:
        raise InputError(f"a demonstration needs at least 2 samples, not {len(times)}")
    stalls = np.flatnonzero(times[1:] <= times[:-1])
    if stalls.size:
        sample = stalls[0] + 1
        raise InputError(
            f"times must be strictly increasing, but sample {sample} is at {times[sample]} s,"
            f" after {times[sample - 1]} s"
        )


def _check_columns(values: Floats, names: tuple[str, ...]) -> None:
    if len(names) != values.shape[1]:
        raise InputError(f"there are {len(names)} names for {values.shape[1]} columns of values")
    if columns := quaternion_columns(names):
        empty = np.flatnonzero(np.abs(values[:, columns]).max(axis=1) < _SHORTEST_QUATERNION)
        if empty.size:
            raise InputError(f"the quaternion of sample {empty[0]} is zero, so it is no rotation")
