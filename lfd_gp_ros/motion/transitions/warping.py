"""Playing a trajectory at a changing rate, and trying many such changes at once."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.checking import POSITION_SLACK, overshoots
from lfd_gp_ros.motion.excerpts import std_at
from lfd_gp_ros.motion.limits import Bounds
from lfd_gp_ros.motion.sampling import State, retimed, sample
from lfd_gp_ros.motion.timing.clocks import Reading
from lfd_gp_ros.motion.timing.points import halved
from lfd_gp_ros.motion.trajectory import Trajectory

FEWEST_STEPS = 10  # between the points of a transition, however low the rate


class Warps(NamedTuple):
    """C ways to map time to a trajectory's time: cubic in pieces, and straight after the last.

    Attributes:
        start: the trajectory's time, its rate and the rate's slope, at time 0.
        knots: (C, K) rising times.
        jumps: (C, K) by which the third derivative changes at each.
    """

    start: tuple[float, float, float]
    knots: Floats
    jumps: Floats

    def __call__(self, times: Floats) -> Reading:
        """(C, N) each, at (C, N) or (N,) times."""
        time, rate, change = self.start
        curved = np.minimum(times, self.knots[:, -1:])
        since = np.maximum(curved[:, None] - self.knots[:, :, None], 0.0)
        jumps, squares = self.jumps[:, None], since * since
        rates = rate + change * curved + (jumps @ squares)[:, 0] / 2
        shown = time + curved * (rate + change * curved / 2) + (jumps @ (squares * since))[:, 0] / 6
        return shown + rates * (times - curved), rates, change + (jumps @ since)[:, 0]

    def first(self, times: Floats) -> Reading:
        """(N,) each, of the first warp alone."""
        shown, rates, changes = self(times)
        return shown[0], rates[0], changes[0]

    def chosen(self, rows: np.ndarray | list[int]) -> "Warps":
        """Only these."""
        return Warps(self.start, self.knots[rows], self.jumps[rows])


def warped(trajectory: Trajectory, reading: Reading) -> State:
    """The state of a trajectory that is played by a warp."""
    return retimed(sample(trajectory, reading[0]), reading[1], reading[2])


def played(trajectory: Trajectory, times: Floats, shown: Floats, state: State) -> Trajectory:
    """A trajectory of (N, D) states, with the phases that `trajectory` has at the `shown` times."""
    return replace(
        trajectory,
        times=times,
        phases=np.maximum.accumulate(np.interp(shown, trajectory.times, trajectory.phases)),
        std=std_at(trajectory, shown),
        **state._asdict(),
    )


def promising(times: Floats, state: State, bounds: Bounds) -> np.ndarray:
    """(C,): whether (C, N, D) states at (C, N) times keep the rate limits, at those times."""
    velocity, acceleration, jerk = bounds.rates * (1 + 1e-6)
    steps = np.maximum(np.diff(times), 1e-9)[..., None]
    fine = (np.abs(state.velocities) <= velocity) & (np.abs(state.accelerations) <= acceleration)
    fine[:, 1:] &= np.abs(np.diff(state.accelerations, axis=1)) <= jerk * steps
    return fine.all(axis=(1, 2))


def inside(state: State, bounds: Bounds) -> np.ndarray:
    """(C,): whether (C, N, D) states keep the position limits."""
    low, high = bounds.lower[0] - POSITION_SLACK, bounds.upper[0] + POSITION_SLACK
    return ((low <= state.positions) & (state.positions <= high)).all(axis=(1, 2))


def within_limits(trajectory: Trajectory, bounds: Bounds) -> bool:
    """Whether the quintics keep the limits all along."""
    return bool((overshoots(trajectory, bounds) <= 0).all())


def verified(
    build: Callable[[Floats], Trajectory], times: Floats, bounds: Bounds
) -> Trajectory | None:
    """What `build` makes of the times, with a few more if that keeps the limits; or else None."""
    for _ in range(3):
        trajectory = build(times)
        over = overshoots(trajectory, bounds)
        if (over <= 0).all():
            return trajectory
        times = halved(times, over)
    return None
