"""A `JointTrajectory` as joint_trajectory_controller follows it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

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
# (3, 2K, 2K): the same for the polynomial and its first two derivatives.
_DERIVATIVES = {
    orders: np.array(
        [
            np.linalg.matrix_power(np.diag(np.arange(1.0, 2 * orders), 1), order) @ matrix
            for order in range(3)
        ]
    )
    for orders, matrix in _HERMITE.items()
}


def segment(start: Sequence[Floats], end: Sequence[Floats], duration: float) -> Floats:
    """Coefficients in s from the start: linear, cubic or quintic, by what both ends carry."""
    orders = min(len(start), len(end))
    scaled = [state[order] * duration**order for state in (start, end) for order in range(orders)]
    return (_HERMITE[orders] @ np.array(scaled)) / duration ** np.arange(2.0 * orders)[:, None]


class Points(NamedTuple):
    """A message of N points, for all the D joints of a controller.

    Attributes:
        stamp: in s.
        times: (N,) in s.
        states: (K, N, D): positions, then velocities and accelerations if every point has them.
    """

    stamp: float
    times: Floats
    states: Floats

    @classmethod
    def of(cls, message: Any, joints: Sequence[str], held: Floats) -> "Points":
        """From an accepted message. Joints that it leaves out stay at (D,) `held`."""
        columns = [joints.index(name) for name in message.joint_names]
        states: list[Floats] = []
        for field in ("positions", "velocities", "accelerations"):
            given = [getattr(point, field) for point in message.points]
            if not all(map(len, given)):
                break
            states.append(np.tile(0 * held if states else held, (len(given), 1)))
            states[-1][:, columns] = given
        times = np.array([seconds(point.time_from_start) for point in message.points])
        return cls(seconds(message.header.stamp), times, np.array(states))

    def at(self, times: Floats) -> Floats:
        """(3, M, D): positions and two derivatives at (M,) times from the first point's on."""
        orders, count, width = self.states.shape
        result = np.zeros((3, len(times), width))
        result[0] = self.states[0, -1]
        inside = int(times.searchsorted(self.times[-1])) if count > 1 else 0
        if inside:
            left = np.maximum(self.times.searchsorted(times[:inside], "right") - 1, 0)
            spans = (self.times[left + 1] - self.times[left])[:, None]
            scales = spans ** np.arange(orders)[:, None, None]
            ends = np.concatenate([self.states[:, left + end] * scales for end in (0, 1)])
            powers = ((times[:inside] - self.times[left])[:, None] / spans) ** np.arange(2 * orders)
            values = np.einsum("dmk,kmj->dmj", powers @ _DERIVATIVES[orders], ends)
            result[:, :inside] = values / spans ** np.arange(3)[:, None, None]
        return result

    def after(self, times: Floats, states: Floats) -> "Points":
        """With (M,) times and (3, M, D) states put before its own."""
        joined = np.concatenate([states[: len(self.states)], self.states], axis=1)
        return Points(self.stamp, np.concatenate([times, self.times]), joined)
