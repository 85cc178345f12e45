"""A `JointTrajectory` as joint_trajectory_controller follows it."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.nodes.sim_arm.acceptance import seconds


def _hermite_matrix(orders: int) -> Floats:
    """From derivatives at 0 and then at 1, to the coefficients of the polynomial that has them."""
    powers = np.eye(2 * orders)
    conditions = [
        polynomial.polyval(end, polynomial.polyder(powers, order))
        for end in (0.0, 1.0)
        for order in range(orders)
    ]
    return np.linalg.inv(conditions)


_HERMITE = {orders: _hermite_matrix(orders) for orders in (1, 2, 3)}


def segment(start: Sequence[Floats], end: Sequence[Floats], duration: float) -> Floats:
    """Coefficients in s from the start: linear, cubic or quintic, by what both ends carry."""
    orders = min(len(start), len(end))
    scaled = [state[order] * duration**order for state in (start, end) for order in range(orders)]
    return (_HERMITE[orders] @ np.array(scaled)) / duration ** np.arange(2.0 * orders)[:, None]


class Following:
    """An accepted message, from the moment it arrived. Joints that it leaves out hold still."""

    def __init__(
        self, message: Any, joints: Sequence[str], positions: Floats, velocities: Floats, now: float
    ) -> None:
        self._columns = [joints.index(name) for name in message.joint_names]
        self._points = message.points
        self._held = positions.copy()
        self._arrival = [positions.copy(), velocities.copy(), np.zeros(len(joints))]
        stamp = seconds(message.header.stamp)
        delay = stamp - now if stamp else 0.0
        self._times = [delay + seconds(point.time_from_start) for point in message.points]

    @property
    def duration(self) -> float:
        """From arrival to the last point, in s."""
        return self._times[-1]

    def at(self, time: float) -> tuple[Floats, Floats]:
        """The commanded positions and velocities, `time` s after arrival."""
        upcoming = bisect_right(self._times, time)
        if upcoming == len(self._times):
            return self._state(upcoming - 1)[0], np.zeros(len(self._held))
        begins = self._times[upcoming - 1] if upcoming else 0.0
        start = self._state(upcoming - 1) if upcoming else self._arrival
        coefficients = segment(start, self._state(upcoming), self._times[upcoming] - begins)
        orders = np.arange(len(coefficients))
        powers = (time - begins) ** orders
        return powers @ coefficients, (orders[1:] * powers[:-1]) @ coefficients[1:]

    def _state(self, index: int) -> list[Floats]:
        point, state = self._points[index], []
        for order, given in enumerate((point.positions, point.velocities, point.accelerations)):
            if not len(given):
                break
            state.append(np.zeros(len(self._held)) if order else self._held.copy())
            state[-1][self._columns] = given
        return state
