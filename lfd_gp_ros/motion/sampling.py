"""A trajectory between its points, as the controller interpolates it.

Each segment is the quintic Hermite polynomial that has the position, velocity and acceleration of
the points at its ends, as in ros2_control's joint_trajectory_controller.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.motion.outputs.names import quaternion_columns
from lfd_gp_ros.motion.outputs.rotations import normalise
from lfd_gp_ros.motion.trajectory import Trajectory

# From a segment's `ends` to the coefficients of its quintic in u, which runs from 0 to 1.
_QUINTIC = np.array(
    [
        [1.0, 0, 0, 0, 0, 0],
        [0, 0, 1, 0, 0, 0],
        [0, 0, 0, 0, 0.5, 0],
        [0, 10, -6, -4, -1.5, 0.5],
        [0, -15, 8, 7, 1.5, -1],
        [0, 6, -3, -3, -0.5, 0.5],
    ]
)
_DIFFERENTIATE = np.diag(np.arange(1.0, 6), 1)
# (4, 6, 6): the same for each derivative by u, up to the third.
POLYNOMIALS = np.array([np.linalg.matrix_power(_DIFFERENTIATE, n) @ _QUINTIC for n in range(4)])
_POWERS = np.arange(6)
_Index = Integers | slice


class State(NamedTuple):
    """(D,) each at one time, or (..., D) at several."""

    positions: Floats
    velocities: Floats
    accelerations: Floats


def sample(trajectory: Trajectory, times: ArrayLike) -> State:
    """The state at `times` in s; outside the trajectory, that of its nearer end."""
    known = trajectory.times
    at = np.minimum(np.maximum(times, known[0]), known[-1])
    if len(known) == 1:
        return state_of(trajectory, np.zeros(at.shape, np.intp))
    left = known[1:-1].searchsorted(at, "right")
    step = known[left + 1] - known[left]
    if not at.ndim:
        if at == known[-1]:
            return state_of(trajectory, left + 1)
        weights = ((at - known[left]) / step) ** _POWERS @ POLYNOMIALS[:3]
        values = weights @ ends(trajectory, left, left + 1, step)
        return State(values[0], values[1] / step, values[2] / step**2)
    powers = np.vander(((at - known[left]) / step).ravel(), 6, increasing=True)
    left, step = left.ravel(), step.reshape(-1, 1)
    weights = (powers @ POLYNOMIALS[:3]).transpose(1, 0, 2)
    values = weights @ ends(trajectory, left, left + 1, step).transpose(1, 0, 2)
    state = values[:, 0], values[:, 1] / step, values[:, 2] / step**2
    over = at.ravel() == known[-1]
    for sampled, last in zip(state, state_of(trajectory, -1), strict=True):
        sampled[over] = last  # without rounding, so that rest is exact
    return State(*(each.reshape(*at.shape, len(trajectory.names)) for each in state))


def state_of(trajectory: Trajectory, points: ArrayLike) -> State:
    """A copy of the state at the points with these indices."""
    arrays = trajectory.positions, trajectory.velocities, trajectory.accelerations
    return State(*(array.take(np.asarray(points), axis=0) for array in arrays))


def ends(trajectory: Trajectory, left: _Index, right: _Index, step: Floats) -> Floats:
    """(6, ..., D): the start, the gap, then both slopes and both curvatures by u, of segments."""
    start, squared = trajectory.positions[left], np.square(step)
    return np.array(
        [
            start,
            trajectory.positions[right] - start,
            trajectory.velocities[left] * step,
            trajectory.velocities[right] * step,
            trajectory.accelerations[left] * squared,
            trajectory.accelerations[right] * squared,
        ]
    )


def retimed(state: State, rate: Floats, change: Floats) -> State:
    """A state by some parameter, as one by time, given the parameter's first two derivatives."""
    rate, change = rate[..., None], change[..., None]
    positions, slopes, curvatures = state
    return State(positions, slopes * rate, curvatures * rate**2 + slopes * change)


def with_unit_quaternions(names: tuple[str, ...], state: State) -> State:
    """The state, changed in place so that any quaternion has unit length, and stays so."""
    if columns := quaternion_columns(names):
        normalise(state, columns)
    return state
