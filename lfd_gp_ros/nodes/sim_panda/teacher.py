"""A synthetic teacher, who puts the cube in the tray with the unevenness of a hand."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import BPoly, make_interp_spline
from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.formats.robot.urdf import limits_from_urdf
from lfd_gp_ros.motion import Limits, Pose, Trajectory
from lfd_gp_ros.motion.kinematics import Chain
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.motion.transitions import with_lead_in
from lfd_gp_ros.nodes.sim_panda import cell

EFFORT = 20.0  # N
ACCELERATION, JERK = 5.0, 100.0  # well inside the Panda's own limits

_FREE = np.array([0.02, 0.02, 0.02, np.radians(5)])  # standard deviations of x y z and the turn
_CAREFUL = np.array([0.002, 0.002, 0.002, np.radians(1.5)])  # the same at an object
_ABOVE = np.array([0.0, 0.0, 0.15, 0.0])
_CLOSE = np.array([0.0, 0.0, 0.05, 0.0])  # from where the teacher comes straight down
_DROP = np.array([0.0, 0.0, cell.CUBE / 2 + 0.01, 0.0])  # over the tray's underside
_DOWN = Rotation.from_quat([1, 0, 0, 0])


class Move(NamedTuple):
    """A motion of the arm, and then where the fingers go; None if they stay."""

    trajectory: Trajectory
    fingers: float | None


def placement(rng: np.random.Generator) -> dict[str, Pose]:
    """The cube anywhere on 30 × 40 cm, turned by up to 90°; and the tray to the arm's left."""

    def within(low: list[float], high: list[float], height: float, degrees: float) -> Pose:
        turn = Rotation.from_euler("z", rng.uniform(-degrees, degrees), degrees=True)
        return Pose([*rng.uniform(low, high), height], turn.as_quat())

    return {
        "cube": within([0.35, -0.2], [0.65, 0.2], cell.CUBE / 2, 90),
        "tray": within([0.25, 0.35], [0.5, 0.5], 0.0, 30),
    }


class Teacher:
    """Strays by 2 cm in free space and by 2 mm at the objects, and varies the pace by 15%."""

    def __init__(self, rng: np.random.Generator) -> None:
        urdf = cell.urdf_file().read_text()
        self._rng, self.chain = rng, Chain(urdf, cell.BASE, cell.TIP)
        rates = Limits(
            acceleration=dict.fromkeys(cell.JOINTS, ACCELERATION),
            jerk=dict.fromkeys(cell.JOINTS, JERK),
        )
        self.limits = limits_from_urdf(urdf).only(cell.JOINTS).overridden_by(rates)

    def moves(self, objects: dict[str, Pose], start: Floats) -> list[Move]:
        """From the (7,) joint positions `start`: to the cube, to the tray, and up out of it."""
        here = self.chain.poses(start[None])[0]
        first = _place(Pose(here[:3], (Rotation.from_quat(here[3:]) * _DOWN.inv()).as_quat()))
        cube, tray = _place(objects["cube"]), _place(objects["tray"]) + _DROP
        grasp, release = self._near(cube, _CAREFUL), self._near(tray, _CAREFUL)

        def above(place: Floats) -> Floats:
            return self._near(place + _ABOVE, _FREE)

        ways = (
            ([first, above(cube), grasp + _CLOSE, grasp], 2.4, 0.0),
            (
                [grasp, grasp + _CLOSE, above(cube), above(tray), release + _CLOSE, release],
                3.4,
                cell.OPEN,
            ),
            ([release, release + _CLOSE, above(tray)], 1.2, None),
        )
        moves = []
        for places, seconds, fingers in ways:
            path = _through(np.array(places), seconds * self._rng.uniform(0.85, 1.15))
            joints = self.chain.joint_path(path, start, self.limits)
            moves.append(Move(time_path(joints, limits=self.limits), fingers))
            start = moves[-1].trajectory.positions[-1]
        return moves

    def way_home(self, start: Floats) -> Trajectory:
        """From the (7,) joint positions `start`, straight and as quick as the limits allow."""
        home = np.array([cell.HOME] * 2)
        rest = Trajectory(cell.JOINTS, np.array([0, 0.1]), np.zeros(2), home, *[0 * home] * 3)
        return with_lead_in(rest, start, self.limits, 100.0)

    def _near(self, place: Floats, spread: Floats) -> Floats:
        return place + self._rng.normal(0, spread)


def _place(pose: Pose) -> Floats:
    """x, y, z and the turn about z."""
    return np.array([*pose.position, pose.rotation.as_rotvec()[2]])


def _through(places: Floats, seconds: float) -> Path:
    """A tool that points down, from rest to rest, slower where the places are close together."""
    gaps = np.linalg.norm(np.diff(places[:, :3], axis=0), axis=1) ** 0.25
    phases = np.r_[0, np.cumsum(gaps)] / gaps.sum()
    phases[-1] = 1.0
    slopes = np.zeros_like(places)  # the harmonic mean of the neighbours', which cannot overshoot
    left, right = (s := np.diff(places, axis=0) / np.diff(phases)[:, None])[:-1], s[1:]
    np.divide(2 * left * right, left + right, out=slopes[1:-1], where=left * right > 0)
    states = np.stack([places, slopes, 0 * places], axis=1)
    sites = np.linspace(0, 1, 60)
    way = np.column_stack(
        [BPoly.from_derivatives(phases, s)(sites) for s in states.T.swapaxes(1, 2)]
    )
    turns = Rotation.from_rotvec(way[:, 3:] * [0, 0, 1]) * _DOWN
    poses = np.hstack([way[:, :3], turns.as_quat()])
    return Path(POSE_NAMES, make_interp_spline(sites, poses, 5), seconds)
