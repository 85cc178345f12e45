"""The Panda and the UR5 of example-robot-data, performing paths of poses."""

from dataclasses import dataclass
from importlib import metadata

import numpy as np
import pinocchio
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from benchmarks.execution._judge import Played
from lfd_gp_ros.formats.robot.urdf import limits_from_urdf
from lfd_gp_ros.motion import Limits, Trajectory
from lfd_gp_ros.motion.kinematics import Chain, on_plane
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.timing import time_path

DOWN = np.array([1.0, 0.0, 0.0, 0.0])


@dataclass(frozen=True)
class Robot:
    """Its base link is at the URDF's origin, and its arm's joints come first."""

    file: str
    base: str
    tip: str
    home: tuple[float, ...]

    @property
    def urdf(self) -> str:
        files = metadata.files("example-robot-data") or ()
        return next(file for file in files if file.name == self.file).read_text()

    def chain(self) -> Chain:
        return Chain(self.urdf, self.base, self.tip)

    def limits(self) -> Limits:
        joints = self.chain().joints
        rates = Limits(acceleration=dict.fromkeys(joints, 5.0), jerk=dict.fromkeys(joints, 50.0))
        return limits_from_urdf(self.urdf).only(joints).overridden_by(rates)

    def perform(self, path: Path) -> Trajectory:
        limits = self.limits()
        return time_path(self.chain().joint_path(path, self.home, limits), limits=limits)

    def errors(self, trajectory: Trajectory, path: Path) -> tuple[float, float]:
        """The worst distance in mm and angle in degrees from the path, by Pinocchio alone."""
        model = pinocchio.buildModelFromXML(self.urdf)
        data, configuration, matrices = model.createData(), pinocchio.neutral(model), []
        points = np.arange(len(trajectory.times))
        places = np.arange(2 * len(points) - 1) / 2  # the points, and halfway between them
        times = np.interp(places, points, trajectory.times)
        phases = CubicSpline(trajectory.times, trajectory.phases)(times)
        for positions in Played(trajectory).at(times):
            configuration[: len(self.home)] = positions[: len(self.home)]
            pinocchio.framesForwardKinematics(model, data, configuration)
            matrices.append(data.oMf[model.getFrameId(self.tip)].homogeneous)
        reached = np.array(matrices)
        planned = path.spline(phases)[:, [path.names.index(n) for n in POSE_NAMES]]
        turns = Rotation.from_matrix(reached[:, :3, :3]).inv() * Rotation.from_quat(planned[:, 3:])
        distances = np.linalg.norm(reached[:, :3, 3] - planned[:, :3], axis=1)
        return 1e3 * distances.max(), np.degrees(turns.magnitude().max())


PANDA = Robot(
    "panda.urdf", "panda_link0", "panda_hand_tcp", (0, -0.785, 0, -2.356, 0, 1.571, 0.785)
)
UR5 = Robot("ur5_robot.urdf", "base_link", "tool0", (0, -1.57, 1.57, -1.57, -1.57, 0))


def on_table(letter: Path) -> Path:
    """A letter of letters2d, about 0.15 m high, in front of the UR5."""
    return on_plane(letter, np.array([0.45, 0.1, 0.1, 0, 0, 0, 1]), 0.01, DOWN)
