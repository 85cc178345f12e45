"""An arm from one link to another: where its tool is, and how its joints follow a path."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, make_interp_spline
from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError, UnreachableError, listed, quoted
from lfd_gp_ros.motion.kinematics.following import Follower
from lfd_gp_ros.motion.kinematics.model import ArmModel
from lfd_gp_ros.motion.kinematics.posture import Posture
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, is_pose
from lfd_gp_ros.motion.outputs.rotations import continuous_quaternions
from lfd_gp_ros.motion.outputs.wrapping import TURN
from lfd_gp_ros.motion.path import Path

_FEWEST_PIECES = 60
_REFINEMENTS = 4
_LARGEST_ERROR = np.repeat([4e-4, np.radians(0.2)], 3)  # m and rad, about each of the tool's axes


class Chain:
    """The joints of a URDF from `base_link` to `tip_link`. Use it from one thread at a time.

    Attributes:
        base_link, tip_link: its ends. An empty base stands for the URDF's root.
        joints: the J movable joints, from the base to the tip.
        lower, upper: (J,) their position limits in the URDF; infinite for a continuous joint.
    """

    def __init__(self, urdf_text: str, base_link: str, tip_link: str) -> None:
        self._model = ArmModel(urdf_text, base_link, tip_link)
        self.base_link, self.tip_link = self._model.base_link, tip_link
        self.joints, self.lower, self.upper = (
            self._model.joints,
            self._model.lower,
            self._model.upper,
        )

    def poses(self, positions: ArrayLike) -> Floats:
        """(N, 7): x, y, z, qx, qy, qz and qw of the tip in the base, at (N, J) joint positions."""
        matrices = np.array([self._model.pose(row) for row in self._checked(positions, 2)])
        if not matrices.size:
            return np.zeros((0, 7))
        quaternions = Rotation.from_matrix(matrices[:, :3, :3]).as_quat()
        return np.hstack([matrices[:, :3, 3], continuous_quaternions(quaternions)])

    def joint_path(
        self, path: Path, start: ArrayLike, limits: Limits, *, from_phase: float = 0.0
    ) -> Path:
        """The joints' path for a path of poses, followed by its other outputs, such as a gripper's.

        Args:
            path: in the base link's frame. If it has a posture, the joints start from that, and
                any that are spare keep near it.
            start: (J,) where the arm is. Otherwise the path stays on this branch of the solutions.
            limits: their position limits override the URDF's.
            from_phase: the phase that the arm is at. What lies before it need not be reachable.

        Raises:
            UnreachableError: with the phase that is out of reach, past a limit or singular.
        """
        if not is_pose(path.names):
            raise InputError(f"kinematics need {listed(POSE_NAMES)}, not {listed(path.names)}")
        described = zip(self.lower, self.upper, strict=True)
        ranges = Limits(dict(zip(self.joints, described, strict=True))).overridden_by(limits)
        bounds = ranges.bounds(self.joints)
        follower = Follower(self._model, bounds.lower[0], bounds.upper[0])
        start = self._checked(start, 1)
        path = replace(path, posture=self._posture(path, start, from_phase, bounds.upper[0]))
        if path.posture and not from_phase:
            start = path.posture.positions[0]
        first = follower.approach(start, _poses(path, from_phase), from_phase)
        others = [n for n, name in enumerate(path.names) if name not in POSE_NAMES + self.joints]

        knots, degree = path.spline.t, path.spline.k
        while len(np.unique(knots)) <= _FEWEST_PIECES:
            knots = _refined(knots)
        for _ in range(_REFINEMENTS):
            sites = _sites(knots, degree, path.marks)
            joints = _followed(follower, first, path, sites, from_phase)
            values = np.hstack([joints, path.spline(sites)[:, others]])
            spline = make_interp_spline(sites, values - values[0], degree, knots)
            spline.c += values[0]
            between = (sites[1:] + sites[:-1]) / 2
            astray = self._first_astray(spline, path, between[between >= from_phase])
            if astray is None:
                names = self.joints + tuple(path.names[column] for column in others)
                pins = path.pins and {**path.pins, **dict.fromkeys(self.joints, path.marks)}
                return replace(path, names=names, spline=spline, pins=pins)
            knots = _refined(knots)
        raise UnreachableError(f"at phase {astray:.3f} the joints would have to turn too sharply")

    def _posture(self, path: Path, start: Floats, phase: float, upper: Floats) -> Posture | None:
        """The path's, if it is this arm's, with continuous joints on the turn that they are on."""
        check_tool(path, self.tip_link)
        if not (posture := path.posture) or posture.joints != self.joints:
            return None
        phases = np.linspace(0, 1, _FEWEST_PIECES)
        taught = posture.along(_poses(path, phases))[np.abs(phases - phase).argmin()]
        turns = np.isinf(upper) * np.round((start - taught) / TURN)
        return replace(posture, positions=posture.positions + TURN * turns)

    def _first_astray(self, joints: BSpline, path: Path, phases: Floats) -> float | None:
        model, positions = self._model, joints(phases)[:, : len(self.joints)]
        for phase, own, pose in zip(phases, positions, _poses(path, phases), strict=True):
            if (np.abs(model.error(own, model.target(pose))[0]) > _LARGEST_ERROR).any():
                return float(phase)
        return None

    def _checked(self, positions: ArrayLike, dimensions: int) -> Floats:
        array = finite_array("joint positions", positions)
        if array.ndim != dimensions or array.shape[-1] != len(self.joints):
            raise InputError(
                f"joint positions of shape {array.shape} do not fit {listed(self.joints)}"
            )
        return array


def check_tool(path: Path, tip_link: str) -> None:
    """Refuse a path that is known to be that of another link."""
    if path.posture and path.posture.tip_link != tip_link:
        raise InputError(
            f"the skill was learnt as the pose of {quoted(path.posture.tip_link)}, but the tip link"
            f" is {quoted(tip_link)}; name the same link for learning and for executing"
        )


def _poses(path: Path, phases: ArrayLike) -> Floats:
    poses = path.spline(phases).take([path.names.index(name) for name in POSE_NAMES], axis=-1)
    poses[..., 3:] /= np.linalg.norm(poses[..., 3:], axis=-1, keepdims=True)
    return poses


def _refined(knots: Floats) -> Floats:
    distinct = np.unique(knots)
    return np.sort(np.concatenate([knots, (distinct[1:] + distinct[:-1]) / 2]))


def _sites(knots: Floats, degree: int, marks: tuple[float, ...]) -> Floats:
    """A phase for each coefficient, with the marks among them so that those are met exactly."""
    sites = np.convolve(knots[1:-1], np.ones(degree), "valid") / degree
    for mark in marks:
        if 0 < mark < 1:
            sites[1 + np.abs(sites[1:-1] - mark).argmin()] = mark
    return sites


def _followed(
    follower: Follower, first: Floats, path: Path, sites: Floats, from_phase: float
) -> Floats:
    """(N, J), outwards from `from_phase`. Behind it, the joints hold where they cannot follow."""
    poses, behind = _poses(path, sites), int(sites.searchsorted(from_phase))
    joints = np.tile(first, (len(sites), 1))
    taught = path.posture.along(poses)[behind:] if path.posture else None
    joints[behind:] = list(follower.follow(first, poses[behind:], sites[behind:], taught))
    with suppress(UnreachableError):
        backwards = follower.follow(first, poses[:behind][::-1], sites[:behind][::-1])
        for count, positions in enumerate(backwards):
            joints[: behind - count] = positions
    return joints
