"""Outputs that only repeat others: unnamed velocities, and a tool's pose beside its arm's joints.

They are kept, as no name says that they are unwanted, and the user is told what leaves them out.
"""

import re
import warnings

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import advice, listed
from lfd_gp_ros.formats.recordings.tables.headings import sounds_like_a_joint
from lfd_gp_ros.formats.recordings.take import Take
from lfd_gp_ros.motion.outputs.names import is_gripper_name, named_groups

_STRETCHES = 15  # over which velocities are compared, which averages the noise of differences out
_ALIKE = 0.98  # correlation, which unrelated joints do not reach
_FEWEST_ARM_JOINTS = 5  # fewer beside a pose are extra axes, or a quaternion's q1 to q4


def position_count(times: Floats, values: Floats) -> int:
    """How many columns of (N, W) values come before their velocities; W if there are none."""
    width = values.shape[1]
    if len(times) <= _STRETCHES or not (np.abs(values) < 1e50).all() or np.diff(times).min() <= 0:
        return width
    edges = np.linspace(0, len(times) - 1, _STRETCHES + 1).astype(int)
    areas = (values[1:] + values[:-1]) / 2 * np.diff(times)[:, None]
    spans = np.diff(times[edges])[:, None]
    means, slopes = (
        np.add.reduceat(areas, edges[:-1]) / spans,
        np.diff(values[edges], axis=0) / spans,
    )
    for count in (width // blocks for blocks in (3, 2) if width % blocks == 0 and width > 2):
        # One joint alone could be a circle's sine, with the cosine after it.
        own, stated = slopes[:, :count], means[:, count : 2 * count]
        own, stated = own - own.mean(axis=0), stated - stated.mean(axis=0)
        if count > 1 and (own * stated).sum() > _ALIKE * np.linalg.norm(own) * np.linalg.norm(
            stated
        ):
            return count
    return width


def warn_of_redundancy(take: Take) -> None:
    """For a table whose outputs the user did not choose."""
    names = take.names
    is_numbered = len({re.sub(r"\d+$", "", name) for name in names}) == 1
    joints = [name for name in names if sounds_like_a_joint(name) and not is_gripper_name(name)]
    groups = named_groups(names)
    tool = [name for _, _, own in groups for name in own]
    if is_numbered and (count := position_count(take.times, take.values)) < len(names):
        cause = f"{listed(names[count:])} look like the velocities of {listed(names[:count])}"
        unwanted = list(names[count:])
    elif tool and len(set(joints) - set(tool)) >= _FEWEST_ARM_JOINTS:
        cause = "has both joints and a tool's pose, of which an arm can follow only one"
        unwanted = tool
    else:
        return
    warnings.warn(f"{take.where}: {cause}{advice('--ignore', ','.join(unwanted))}", stacklevel=2)
