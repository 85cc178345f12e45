"""The joints that obey the simulated controller."""

import math
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.nodes.sim_arm.controller import Controller
from lfd_gp_ros.nodes.sim_arm.interpolation import Points

if TYPE_CHECKING:
    from lfd_gp_ros.nodes.sim_arm.settings import Faults


class Arm:
    """Joints that follow their controller's command, as well as the faults let them."""

    def __init__(self, joints: Sequence[str], controller: Controller, now: float) -> None:
        self.joints, self.controller, self.now = list(joints), controller, now
        self.positions: Floats = controller.reference[0]
        self.velocities: Floats = np.zeros(len(joints))

    def follow(self, message: Any, goal: Hashable | None = None) -> None:
        """Give the controller an accepted `JointTrajectory`, or its `Points`."""
        if not isinstance(message, Points):
            message = Points.of(message, self.joints, self.positions)
        self.controller.follow(message, self.now, np.array([self.positions, self.velocities]), goal)

    def advance(self, now: float, faults: "Faults", cycles: int = 1) -> Floats:
        """Move on to `now` s in equal cycles. Returns the (cycles, D) commanded positions."""
        controller, period, self.now = self.controller, (now - self.now) / cycles, now
        if not faults.active:
            controller.deactivate()
        if period <= 0:  # simulated time is paused, or has jumped back
            return controller.reference[:1]
        commanded = controller.advance(
            period * np.arange(1, cycles + 1, dtype=np.float64), faults.speed_scaling
        )
        share = response(period, faults)
        if share == 1 and not controller.holding:
            self.positions = commanded[-1]
            self.velocities = controller.reference[1] * faults.speed_scaling
        else:
            last = _weights(share, cycles) @ np.vstack([self.positions, commanded])
            self.positions, self.velocities = last[1], (last[1] - last[0]) / period
        controller.judge(self.positions, self.velocities)
        return commanded


def response(step: float, faults: "Faults") -> float:
    """The share of the way to its command that the arm goes in `step` s."""
    if faults.stall:
        return 0.0
    return -math.expm1(-step / faults.lag) if faults.lag else 1.0


@lru_cache(maxsize=64)
def _weights(share: float, cycles: int) -> Floats:
    """(2, 1 + cycles): from the first positions and each command, to the last two positions."""
    rows = [np.eye(cycles + 1)[0]]
    for command in np.eye(cycles + 1)[1:]:
        rows.append(rows[-1] + share * (command - rows[-1]))
    return np.array(rows[-2:])
