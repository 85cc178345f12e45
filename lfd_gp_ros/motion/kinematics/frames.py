"""A path of poses, seen from another frame."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.pose import Pose


def in_frame(path: Path, placement: Pose, frame: str) -> Path:
    """The same motion in `frame`, in which the path's own frame is at `placement`.

    It is exact, since both parts of a pose change linearly, and so do the spline's coefficients.
    """
    if placement == Pose([0, 0, 0]):
        return replace(path, frame=frame)
    columns = [path.names.index(name) for name in POSE_NAMES]
    x, y, z, w = placement.orientation
    product = np.array([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]])
    coefficients = path.spline.c.copy()
    coefficients[:, columns[:3]] = placement.apply(coefficients[:, columns[:3]])
    coefficients[:, columns[3:]] = coefficients[:, columns[3:]] @ product.T
    spline = BSpline(path.spline.t, coefficients, path.spline.k)
    pins = path.pins and {**path.pins, **dict.fromkeys(POSE_NAMES, path.marks)}
    return replace(path, spline=spline, frame=frame, pins=pins, spread=None)
