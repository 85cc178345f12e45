"""Small synthetic skills to serve."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.skill import Skill

JOINTS = ["shoulder", "elbow", "wrist"]
TOOL_DOWN = Rotation.from_euler("x", np.pi)


def progress(seconds):
    times = np.linspace(0, seconds, 120)
    gone = times / seconds
    return times, gone**3 * (10 - 15 * gone + 6 * gone**2)


@cache
def reach(names=tuple(JOINTS)):
    """Takes 3 s. The first joint goes from 0.1 to 0.1 + `distance`; the second arcs to a side."""
    rng, (times, along) = np.random.default_rng(0), progress(3.0)
    demonstrations = []
    for side, sign in (("left", 1), ("right", -1)):
        for distance in (0.6, 0.8, 1.0):
            for _ in range(2):
                arc = sign * rng.normal(0.3, 0.01) * np.sin(np.pi * along)
                columns = [0.1 + distance * along, arc, -0.3 * along, 0.02 * along][: len(names)]
                task = {"side": side, "distance": distance}
                demonstrations.append(Demonstration(times, np.column_stack(columns), names, task))
    return Skill.fit(demonstrations)


@cache
def wipe(frame="base_link"):
    """A pose skill that takes 2 s, in front of an arm, with the tool pointing down."""
    rng, (times, along) = np.random.default_rng(0), progress(2.0)
    demonstrations = []
    for _ in range(3):
        lift = rng.normal(0.05, 0.003) * np.sin(np.pi * along)
        places = np.column_stack([0.45 + 0 * along, 0.05 + 0.15 * along, 0.3 + lift])
        turns = Rotation.from_rotvec(np.outer(0.4 * along, [0, 0, 1])) * TOOL_DOWN
        values = np.hstack([places, turns.as_quat()])
        demonstrations.append(Demonstration(times, values, POSE_NAMES, frame=frame))
    return Skill.fit(demonstrations)


@cache
def circle():
    """x and y on a unit circle."""
    times, along = progress(3.0)
    values = np.column_stack([np.cos(2 * np.pi * along), np.sin(2 * np.pi * along)])
    return Skill.fit([Demonstration(times, values, ("x", "y"))])


@cache
def spin():
    """A continuous joint that crosses π."""
    times, along = progress(2.0)
    angles = np.angle(np.exp(1j * (2.9 + 0.6 * along)))
    return Skill.fit([Demonstration(times, angles, ("wrist",))])
