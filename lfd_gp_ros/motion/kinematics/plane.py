"""A path of positions alone, made into one of poses."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline
from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError, listed
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, POSITION_NAMES
from lfd_gp_ros.motion.path import Path


def on_plane(path: Path, plane: Floats, scale: float, tool_orientation: Floats) -> Path:
    """The poses of a tool that follows x, y and perhaps z; then the path's other outputs.

    Args:
        path: has x and y, along the plane's own axes; z is the height above it.
        plane: (7,) its pose in the arm's base.
        scale: metres per unit of the path.
        tool_orientation: (4,) the tool's quaternion in the base, all along.
    """
    if not {"x", "y"} <= set(path.names):
        raise InputError(f"a path on a plane needs x and y, but has {listed(path.names)}")
    plane = finite_array("the plane", plane)
    orientation = finite_array("the tool's orientation", tool_orientation)
    if plane.shape != (7,) or not plane[3:].any():
        raise InputError("the plane must be x, y, z and a quaternion")
    if orientation.shape != (4,) or not orientation.any():
        raise InputError("the tool's orientation must be a quaternion")
    if finite_array("the plane's scale", scale) <= 0:
        raise InputError(f"the plane's scale must be above 0, not {scale:g}")

    own = dict(zip(path.names, path.spline.c.T, strict=True))
    local = np.column_stack([own.get(name, 0 * own["x"]) for name in POSITION_NAMES])
    others = tuple(name for name in path.names if name not in POSE_NAMES)
    coefficients = np.column_stack(
        [
            plane[:3] + Rotation.from_quat(plane[3:]).apply(scale * local),
            np.tile(orientation / np.linalg.norm(orientation), (len(local), 1)),
            *(own[name] for name in others),
        ]
    )
    spline = BSpline(path.spline.t, coefficients, path.spline.k)
    pins = path.pins and {**path.pins, **dict.fromkeys(POSE_NAMES, path.marks)}
    return replace(path, names=POSE_NAMES + others, spline=spline, pins=pins)
