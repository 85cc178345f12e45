"""A tool that follows pose targets, as under a Cartesian controller, apart from the joints."""

from collections.abc import Sequence

import numpy as np

from lfd_gp_ros.nodes.sim_arm.arm import response
from lfd_gp_ros.nodes.sim_arm.settings import Faults


class Tool:
    """`pose` and `target` are x, y, z, qx, qy, qz, qw."""

    def __init__(self, pose: Sequence[float], now: float) -> None:
        self.pose = self.target = np.array(pose)
        self._now = now

    def advance(self, now: float, faults: Faults) -> None:
        """Move on to `now` s."""
        step, self._now = now - self._now, now
        if step <= 0:
            return
        target = self.target.copy()
        if target[3:] @ self.pose[3:] < 0:
            target[3:] *= -1
        self.pose = self.pose + (target - self.pose) * response(step, faults)
        self.pose[3:] /= np.linalg.norm(self.pose[3:])
