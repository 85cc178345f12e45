"""The demo's arm: two links in a plane, and a wrist that keeps the pen's heading."""

import numpy as np

from lfd_gp_ros.arrays import Floats

JOINTS = ("shoulder", "elbow", "wrist")

_LINK = 0.3  # m, each
# With every joint at zero the elbow is square, and the pen is at the page's origin.
_ZERO_ANGLES = np.array([0.0, np.pi / 2])
_PAGE_ORIGIN = np.array([_LINK, _LINK])


def pen_positions(joints: Floats) -> Floats:
    """(N, 3) joint angles in rad as (N, 2) places on the page in m."""
    headings = np.cumsum(joints[:, :2] + _ZERO_ANGLES, axis=1)
    reach = np.column_stack([np.cos(headings).sum(axis=1), np.sin(headings).sum(axis=1)])
    return _LINK * reach - _PAGE_ORIGIN


def joint_angles(pen: Floats) -> Floats:
    """The inverse of `pen_positions`."""
    x, y = (pen + _PAGE_ORIGIN).T
    half_elbow = np.arccos(np.hypot(x, y) / (2 * _LINK))
    angles = np.column_stack([np.arctan2(y, x) - half_elbow, 2 * half_elbow]) - _ZERO_ANGLES
    return np.column_stack([angles, -angles.sum(axis=1)])
