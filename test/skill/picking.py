"""Synthetic pick and place: from a home pose to a cup, and with it to a tray."""

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from lfd_gp_ros.motion import Demonstration, Pose

NAMES = ("x", "y", "z", "qx", "qy", "qz", "qw", "gripper")
DOWN = [1.0, 0, 0, 0]
HOME = Pose([0.3, 0, 0.45], DOWN)
GRASP, HOVER = Pose([0, 0, 0.1], DOWN), Pose([0, 0, 0.2], DOWN)  # of a flange, from an object
OPEN, SHUT = 0.04, 0.02


def at(x, y, degrees=0.0, z=0.0):
    return Pose([x, y, z], Rotation.from_euler("z", degrees, degrees=True).as_quat())


def scene(rng):
    return {
        "cup": at(rng.uniform(0.35, 0.65), rng.uniform(-0.3, -0.05), rng.uniform(-90, 90)),
        "tray": at(rng.uniform(0.35, 0.65), rng.uniform(0.15, 0.35), rng.uniform(-90, 90)),
    }


def take(cup, tray, task=None, *, rng=None, home=HOME, grasp=GRASP):
    """With `rng`, the teacher strays by 2 cm on the way, and keeps a pace of their own."""
    stations = [home, cup @ HOVER, cup @ grasp, cup @ grasp, cup @ HOVER]
    stations += [tray @ HOVER, tray @ GRASP, tray @ GRASP, tray @ HOVER]
    widths = [OPEN] * 3 + [SHUT] * 4 + [OPEN] * 2
    seconds = np.array([1.5, 1, 0.6, 1, 1.5, 1, 0.6, 1]) * (rng.uniform(0.8, 1.2, 8) if rng else 1)
    times = np.arange(0, seconds.sum(), 0.02)
    steps = np.arange(len(stations))
    leg, part = np.divmod(np.interp(times, np.append(0, seconds.cumsum()), steps), 1)
    eased = part**3 * (10 - 15 * part + 6 * part**2)
    table = [(*pose.position, width) for pose, width in zip(stations, widths, strict=True)]
    x, y, z, width = (np.interp(leg + eased, steps, column) for column in np.transpose(table))
    places = np.column_stack([x, y, z])
    for free in (0, 4) if rng else ():
        places += np.outer((leg == free) * np.sin(np.pi * eased) ** 2, rng.normal(0, 0.02, 3))
    turns = Slerp(steps, Rotation.from_quat([each.orientation for each in stations]))(leg + eased)
    values = np.column_stack([places, turns.as_quat(), width])
    return Demonstration(times, values, NAMES, {"cup": cup, "tray": tray} if task is None else task)


def grips(trajectory):
    """The tool's poses as the gripper is half shut, and half open again."""
    shut = np.flatnonzero(trajectory.positions[:, 7] < (OPEN + SHUT) / 2)
    return [Pose(row[:3], row[3:7]) for row in trajectory.positions[shut[[0, -1]]]]


def assert_near(pose, expected, metres=1e-3, degrees=0.5):
    error = expected.inverse() @ pose
    assert np.linalg.norm(error.position) < metres
    assert np.degrees(error.rotation.magnitude()) < degrees
