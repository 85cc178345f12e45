"""The simulated controller and the joints that obey it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.nodes.sim_arm.interpolation import Following
from lfd_gp_ros.nodes.sim_arm.settings import Faults


class Arm:
    """Joints that follow a trajectory or a setpoint, as well as the faults let them."""

    def __init__(self, joints: Sequence[str], positions: Sequence[float], now: float) -> None:
        self.joints = list(joints)
        self.positions: Floats = np.array(positions, dtype=float)
        self.velocities: Floats = np.zeros(len(joints))
        self.commanded: Floats = self.positions
        self._following: Following | None = None
        self._elapsed = 0.0
        self.now = now

    @property
    def finished(self) -> bool:
        """Whether the command has reached the last point."""
        return self._following is None or self._elapsed >= self._following.duration

    def follow(self, message: Any) -> None:
        """Drop the old trajectory and start on this one, from the measured state."""
        self._following = Following(message, self.joints, self.positions, self.velocities, self.now)
        self._elapsed = 0.0

    def hold(self, positions: Floats) -> None:
        """Command these positions at once, with no interpolation."""
        self._following, self.commanded = None, positions

    def advance(self, now: float, faults: Faults) -> None:
        """Move on to `now` s."""
        step, self.now = now - self.now, now
        if step <= 0:  # simulated time is paused, or has jumped back
            return
        velocities = None
        if self._following is not None:
            self._elapsed += step * faults.speed_scaling
            self.commanded, velocities = self._following.at(self._elapsed)
        if velocities is not None and not faults.lag and not faults.stall:
            self.positions, self.velocities = self.commanded, velocities * faults.speed_scaling
            return
        moved = (self.commanded - self.positions) * response(step, faults)
        self.positions, self.velocities = self.positions + moved, moved / step


def response(step: float, faults: Faults) -> float:
    """The share of the way to its command that the arm goes in `step` s."""
    if faults.stall:
        return 0.0
    return -math.expm1(-step / faults.lag) if faults.lag else 1.0
