"""Objects' poses as task variables: from a table's columns, or from the frames of a recording."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import InputError, listed, quoted
from lfd_gp_ros.formats.recordings.options import ReadOptions, folded, spelling
from lfd_gp_ros.formats.recordings.tables.cells import is_missing, number, tidy
from lfd_gp_ros.formats.recordings.tables.headings import Heading, pose_name
from lfd_gp_ros.formats.recordings.tables.table import Table
from lfd_gp_ros.formats.recordings.take import Take, located
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs.names import FORMS, POSITION_NAMES, QUATERNION_NAMES, named_groups
from lfd_gp_ros.motion.pose import Pose
from lfd_gp_ros.skill.task.variables import Kind, is_frame_name

_TURNS = {
    QUATERNION_NAMES: Rotation.from_quat,
    FORMS["rpy"]: lambda angles: Rotation.from_euler("xyz", angles),
    FORMS["rotation_vector"]: Rotation.from_rotvec,
    ("yaw",): lambda angles: Rotation.from_rotvec([0, 0, *angles]),
    (): lambda _: Rotation.identity(),
}
_PLANAR_TURNS = ("angle", "theta", "heading")  # other words for yaw
_ANGLE_PARTS = (*FORMS["rpy"], *FORMS["rotation_vector"])
# s from a take's start to an object's nearest transform: a bag's topics begin up to so far apart
_LONGEST_GAP = 3.0
_OTHER_UNIT = 100  # times: nearer to the 1000 of mm than to any ratio within one workspace


@dataclass(frozen=True)
class TaskColumn:
    """A table's column that holds an angle, a pose, or one `part` of a pose."""

    heading: Heading
    variable: str
    kind: Kind
    part: str

    @classmethod
    def of(cls, heading: Heading, options: ReadOptions) -> "TaskColumn | None":
        """As the options declare it, or as a heading such as `cup_x [pose]` does."""
        kinds: dict[str, Kind] = {
            name: kind for name, kind in options.kinds.items() if kind in (Kind.POSE, Kind.ANGLE)
        }
        if heading.unit in (Kind.POSE, Kind.ANGLE):
            name = heading.name.rpartition("_")[0] if heading.unit == Kind.POSE else ""
            name = name if pose_part(name, heading.name) else heading.name
            kinds.setdefault(spelling(name, kinds) or name, Kind(heading.unit))
        for variable, kind in kinds.items():
            part = pose_part(variable, heading.name) if kind is Kind.POSE else ""
            if (part or heading.is_among([variable])) and not heading.is_among(options.outputs):
                return cls(heading, variable, kind, part)
        return None

    def label(self, cell: str, mark: str, options: ReadOptions) -> dict[str, str]:
        """The cell as a label, converted as the heading or the options say."""
        name, unit = self.heading.name, self.heading.unit
        stated = unit in (Kind.POSE, Kind.ANGLE)
        length = 1e-3 if options.converts("millimetres", name) and not stated else 1.0
        if self.kind is Kind.POSE and not self.part:
            values = [number(word, ".") for word in re.sub(r"[\[\](),;]", " ", cell).split()]
            if length != 1 and all(map(math.isfinite, values)):
                cell = " ".join(map(repr, [value * length for value in values[:3]] + values[3:]))
            return {self.variable: tidy(cell)}
        value = number(cell, mark)
        if self.part in POSITION_NAMES:
            value *= length
        elif self.part not in QUATERNION_NAMES and (
            unit.startswith(("deg", "°")) or (not unit and options.converts("degrees", name))
        ):
            value = math.radians(value)
        key = f"{self.variable}_{self.part}" if self.part else self.variable
        return {key: tidy(cell) if math.isnan(value) else repr(value)}


class ObjectColumns:
    """A table's poses and angles, which a tracker may have logged all the way through."""

    def __init__(self, table: Table, columns: Sequence[TaskColumn], options: ReadOptions) -> None:
        self._cells = {each: table.cells(each.heading.column) for each in columns}
        self._table, self._options = replace(table, columns=[]), options  # takes outlive the text

    def labels(self, rows: Integers, elapsed: Floats, time: int) -> dict[str, str]:
        """As last seen `time` ns into the rows, which are `elapsed` s in; or else as first seen."""
        if not self._cells:
            return {}
        order = np.argsort(elapsed, kind="stable")
        now = np.searchsorted(elapsed[order], (time + 1000) / 1e9)  # past any rounding
        nearest = rows[np.r_[order[:now][::-1], order[now:]]]
        labels: dict[str, str] = {}
        for column, cells in self._cells.items():
            cell = next((cells[row] for row in nearest if not is_missing(cells[row])), "")
            labels |= column.label(cell, self._table.mark, self._options)
        with located(self._table.where(nearest[0])):
            return with_poses_joined(labels, [each.variable for each in self._cells])


def pose_part(variable: str, column: str) -> str:
    """Such as `qx`, if the column is called as that part of the variable; else empty."""
    match = re.fullmatch(rf"{re.escape(folded(variable))}[._/](.+)", folded(column))
    rest = match[1].removeprefix("pose_") if match else ""
    return "yaw" if rest in _PLANAR_TURNS else rest if rest in _ANGLE_PARTS else pose_name(rest)


def with_poses_joined(labels: Mapping[str, str], poses: Sequence[str]) -> dict[str, str]:
    """The labels with each pose's parts, such as `cup_x`, made into one."""
    joined = dict(labels)
    for variable in dict.fromkeys(poses):
        parts = {part: name for name in labels if (part := pose_part(variable, name))}
        if not parts or spelling(variable, labels):
            continue
        turn = next((own for own in _TURNS if set(own) == set(parts) - set(POSITION_NAMES)), None)
        if turn is None or not {"x", "y"} <= set(parts):
            raise InputError(
                f"the pose {quoted(variable)} needs x and y, and may have z and one whole"
                f" orientation, but has {listed(parts.values())}"
            )
        values = {part: number(joined.pop(name), ".") for part, name in parts.items()}
        if bad := [parts[part] for part, value in values.items() if not abs(value) < 1e100]:
            raise InputError(f"the pose {quoted(variable)} has no number for {listed(bad)}")
        angles = [values[part] for part in turn]
        orientation = angles if turn == QUATERNION_NAMES else _TURNS[turn](angles).as_quat()
        joined[variable] = str(Pose([values.get(a, 0.0) for a in POSITION_NAMES], orientation))
    return joined


def with_objects_found(take: Take, options: ReadOptions) -> Take:
    """The take with each pose variable that has no numbers looked up, as the take starts."""
    labels, frame = dict(take.labels), take.frame or options.frame
    stated = [name for name, kind in take.kinds.items() if kind is Kind.POSE]
    for name in dict.fromkeys([*options.poses, *stated]) if take.transforms else ():
        own = spelling(name, labels) or name
        text = str(options.task.get(name, labels.get(own, name)))
        if take.transforms and is_frame_name(text):
            with located(take.where):
                reference = take.reference or frame or take.transforms.root(text)
                pose = take.transforms.at(text, reference, take.start, max_gap=_LONGEST_GAP)
            labels[own], frame = str(pose), frame if take.reference else reference
    return replace(take, labels=labels, frame=frame)


def warn_of_far_objects(taught: Sequence[Demonstration], where: str) -> None:
    """An object in mm beside a tool in m would send the plan far off."""
    first = taught[0]
    places = [own for form, _, own in named_groups(first.names) if form == "position"]
    columns = [first.names.index(name) for own in places for name in own]
    if not columns:
        return
    reach = np.abs(first.values[:, columns]).max()
    for name in (name for name, value in first.task.items() if isinstance(value, Pose)):
        poses = [each.task[name] for each in taught]
        distance = max(np.abs(pose.position).max() for pose in poses if isinstance(pose, Pose))
        if distance > _OTHER_UNIT * reach or reach > _OTHER_UNIT * max(distance, 1):
            warnings.warn(
                f"{where}: the pose {quoted(name)} is up to {distance:.3g} from the origin and the"
                f" tool {reach:.3g}, so their units may differ; --millimetres converts columns",
                stacklevel=2,
            )


def suggest_poses(where: str, names: Sequence[str]) -> None:
    """Warn of task variables that together look like an object's pose, but are plain numbers."""
    flags = []
    for variable in (name[:-2] for name in names if re.search(r".[._]x$", name)):
        parts = {pose_part(variable, name) for name in names}
        if "y" in parts and not parts.isdisjoint(("qw", "yaw", "rz")):
            flags.append(f"--task {variable}:pose")
    if flags:
        warnings.warn(
            f"{where}: some task variables look like poses, but were read as plain numbers; for"
            f" the motion to follow the objects, give {' '.join(flags)}",
            stacklevel=2,
        )
