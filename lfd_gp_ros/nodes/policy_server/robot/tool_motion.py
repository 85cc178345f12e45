"""What the tool does while the joints move."""

from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.kinematics import Chain
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.outputs.rotations import continuous_quaternions

_STEP = 1e-4  # s


def tool_states(
    chain: Chain, positions: Floats, velocities: Floats, accelerations: Floats
) -> tuple[Floats, Floats, Floats]:
    """(N, 7) poses and their two derivatives, from (N, J) joint states."""
    poses = chain.poses(positions)
    poses[:, 3:] = continuous_quaternions(poses[:, 3:])
    behind, ahead = (
        chain.poses(positions + step * velocities + step**2 / 2 * accelerations)
        for step in (-_STEP, _STEP)
    )
    for near in (behind, ahead):
        near[:, 3:] *= np.sign((near[:, 3:] * poses[:, 3:]).sum(axis=1, keepdims=True))
    return poses, (ahead - behind) / (2 * _STEP), (ahead - 2 * poses + behind) / _STEP**2


def tool_trajectory(chain: Chain, trajectory: Trajectory, frame: str) -> Trajectory:
    """The tool's poses at the points of a trajectory that has all the chain's joints."""
    columns = [trajectory.names.index(joint) for joint in chain.joints]
    states = (trajectory.positions, trajectory.velocities, trajectory.accelerations)
    poses, velocities, accelerations = tool_states(chain, *(each[:, columns] for each in states))
    return replace(
        trajectory,
        names=POSE_NAMES,
        positions=poses,
        velocities=velocities,
        accelerations=accelerations,
        std=np.zeros_like(poses),
        frame=frame,
    )
