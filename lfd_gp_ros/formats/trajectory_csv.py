"""A generated trajectory as CSV."""

import csv
from typing import TextIO

import numpy as np

from lfd_gp_ros.formats.recordings.tables.cells import as_text
from lfd_gp_ros.motion.trajectory import Trajectory


def write_trajectory(
    trajectory: Trajectory, file: TextIO, *, derivatives: bool = False, std: bool = False
) -> None:
    """Write `t` and the outputs by name, with every digit.

    `derivatives` adds NAME_velocity and NAME_acceleration columns, and `std` adds NAME_std.
    """
    blocks = {"": trajectory.positions}
    if derivatives:
        blocks |= {"_velocity": trajectory.velocities, "_acceleration": trajectory.accelerations}
    if std:
        blocks["_std"] = trajectory.std
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["t", *(as_text(name + end) for end in blocks for name in trajectory.names)])
    writer.writerows((np.column_stack([trajectory.times, *blocks.values()]) + 0.0).tolist())
