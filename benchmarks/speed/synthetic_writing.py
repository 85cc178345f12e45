"""The demo's synthetic letters at the size of the paper's writing task."""

import numpy as np
from scipy.interpolate import CubicSpline

from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.alignment.trimming import trim
from lfd_gp_ros.nodes.demo.letters import demonstrations
from lfd_gp_ros.nodes.demo.planar_arm import pen_positions

SAMPLES = 25


def writing(replicates: int = 5, seed: int = 0) -> list[Demonstration]:
    """20 conditions of two outputs in m. Idle ends are cut beforehand, for the peers' sake."""
    written = []
    for each in demonstrations(range(2, 7), replicates, seed):
        motion = trim(each.times, pen_positions(each.values))
        times = np.linspace(motion.times[0], motion.times[-1], SAMPLES)
        pen = CubicSpline(motion.times, motion.values)(times)
        written.append(Demonstration(times, pen, ("x", "y"), each.task))
    return written
