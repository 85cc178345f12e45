"""Demonstrations as a long table."""

import csv
import math
from collections.abc import Sequence
from typing import TextIO

from lfd_gp_ros.errors import InputError, listed, quoted
from lfd_gp_ros.formats.recordings.conventions import default_outputs
from lfd_gp_ros.formats.recordings.tables.cells import as_text, number
from lfd_gp_ros.formats.recordings.tables.headings import RESERVED_NAMES, Heading, label_name
from lfd_gp_ros.motion.demonstration import Demonstration, Task, TaskValue
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.pose import Angle, Pose
from lfd_gp_ros.skill.task.variables import Kind, kind_of


def write_long_table(demonstrations: Sequence[Demonstration], file: TextIO) -> None:
    """Write `demo`, `frame_id` if there is one, the task variables, `t` and the outputs."""
    first = demonstrations[0]
    framed = any(each.frame for each in demonstrations)
    header = [
        "demo",
        *(["frame_id"] if framed else []),
        *_task_cells(first.task),
        "t",
        *first.names,
    ]
    if repeated := sorted({name for name in header if header.count(name) > 1}):
        raise InputError(f"CSV cannot have two columns called {quoted(repeated[0])}; write a bag")
    ids = [each.id.strip() for each in demonstrations]
    if not all(ids) or len(set(ids)) < len(ids):
        ids = [str(index) for index in range(len(ids))]
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, header))
    for label, each in zip(ids, demonstrations, strict=True):
        cells = _task_cells(each.task)
        if set(each.names) != set(first.names) or cells.keys() != _task_cells(first.task).keys():
            raise InputError(
                f"one table cannot hold both {listed([*first.task, *first.names])}"
                f" and {listed([*each.task, *each.names])}; write a bag"
            )
        labels = [
            label,
            *([each.frame] if framed else []),
            *map(cells.get, _task_cells(first.task)),
        ]
        start = [as_text(str(cell)) for cell in labels]
        values = each.values[:, [each.names.index(name) for name in first.names]].tolist()
        writer.writerows(
            [*start, t, *row] for t, row in zip(each.times.tolist(), values, strict=True)
        )


def _task_cells(task: Task) -> dict[str, TaskValue]:
    """By heading. That of a pose or an angle says so, as these would read as plain numbers."""
    cells: dict[str, TaskValue] = {}
    for name, value in task.items():
        if isinstance(value, Pose):
            parts = zip(POSE_NAMES, value.numbers, strict=True)
            cells |= {f"{name}_{part} [pose]": number for part, number in parts}
        else:
            cells[f"{name} [angle]" if isinstance(value, Angle) else name] = value
    return cells


def reading_flags(demonstrations: Sequence[Demonstration]) -> list[str]:
    """What must be said to read their table back as they are."""
    flags, names = [], demonstrations[0].names
    for name, value in demonstrations[0].task.items():
        words = any(math.isnan(number(str(each.task[name]), ".")) for each in demonstrations)
        guessed = Kind.CATEGORICAL if words else Kind.REAL
        misread = label_name(name) != name or Heading.of(0, name).key in RESERVED_NAMES
        if (kind_of(value) is not guessed or misread) and not isinstance(value, Pose | Angle):
            flags += ["--task", f"{name}:{kind_of(value).value}"]
    if len(default_outputs(names, [""] * len(names), [True] * len(names)).kept) < len(names):
        flags += ["--outputs", "*"]
    return flags
