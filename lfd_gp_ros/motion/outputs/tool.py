"""A tool's pose as kinematics and controllers take it, x y z qx qy qz qw, however it was taught."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.outputs import rotations
from lfd_gp_ros.motion.outputs.groups import Position
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.outputs.orientation import Orientation
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.trajectory import Trajectory

_STEP = 1e-4  # s: of second differences, where their two errors are about equal


class ToolPose:
    """Rewrites motions of the outputs `taught` as ones of `names`: the pose, then the others."""

    def __init__(self, taught: tuple[str, ...], position: Position, orientation: Orientation):
        self._position, self._orientation = position, orientation
        own = position.names + orientation.names
        self._others = [column for column, name in enumerate(taught) if name not in own]
        self.names = POSE_NAMES + tuple(taught[column] for column in self._others)

    def path(self, path: Path) -> Path:
        """The same path. Its marks are met exactly."""
        knots, degree, orientation = path.spline.t, path.spline.k, self._orientation
        turns = path.spline.c[:, orientation.outputs]
        if orientation.form != "quaternion":
            sites = np.convolve(knots[1:-1], np.ones(degree), "valid") / degree
            for mark in path.marks:
                sites[np.abs(sites - mark).argmin()] = mark
            sites[[0, -1]] = knots[[0, -1]]
            quaternions = orientation.read(path.spline(sites)[:, orientation.outputs])
            quaternions = rotations.continuous_quaternions(quaternions)
            turns = make_interp_spline(sites, quaternions, degree, knots).c
        spline = BSpline(knots, self._joined(path.spline.c, turns), degree)
        pins = path.pins
        if pins:
            turned = tuple(sorted({at for name in orientation.names for at in pins[name]}))
            own = [*(pins[name] for name in self._position.names), *[turned] * 4]
            pins = {name: pins[name] for name in self.names[7:]}
            pins |= dict(zip(POSE_NAMES, own, strict=True))
        return replace(path, names=self.names, spline=spline, pins=pins)

    def trajectory(self, timed: Trajectory) -> Trajectory:
        """The same points."""
        arrays = timed.positions, timed.velocities, timed.accelerations, timed.std
        turns = [array[:, self._orientation.outputs] for array in arrays]
        if self._orientation.form != "quaternion":
            turns = self._as_quaternions(*turns)
        positions, velocities, accelerations, std = map(self._joined, arrays, turns)
        return replace(
            timed,
            names=self.names,
            positions=positions,
            velocities=velocities,
            accelerations=accelerations,
            std=std,
        )

    def _as_quaternions(
        self, at: Floats, rate: Floats, change: Floats, std: Floats
    ) -> list[Floats]:
        read = self._orientation.read
        behind, here, ahead = (read(at + t * rate + t * t / 2 * change) for t in (-_STEP, 0, _STEP))
        spread = read(at[:, None] + _STEP * std[:, None] * np.eye(3)) - here[:, None]
        return [
            here,
            (ahead - behind) / (2 * _STEP),
            (ahead - 2 * here + behind) / _STEP**2,
            np.linalg.norm(spread, axis=1) / _STEP,
        ]

    def _joined(self, values: Floats, turns: Floats) -> Floats:
        return np.hstack([values[:, self._position.outputs], turns, values[:, self._others]])
