"""Judges trajectories by the simulated controller's interpolation, and none of `motion`'s code."""

import numpy as np
from numpy.polynomial import polynomial

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Limits, Trajectory
from lfd_gp_ros.nodes.sim_arm.interpolation import segment

RATES = ("velocity", "acceleration", "jerk")
_WITHIN = np.linspace(0, 1, 21)


class Played:
    """What a controller makes of a trajectory, whose times it gets in whole nanoseconds."""

    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory = trajectory
        self.times = np.rint(trajectory.times * 1e9) / 1e9
        states = trajectory.positions, trajectory.velocities, trajectory.accelerations
        points = np.stack(states, axis=1)
        points[:, 0] -= states[0][0]  # so that a large offset costs no digits
        pairs = zip(points[:-1], points[1:], np.diff(self.times), strict=True)
        still = [np.zeros((6, len(trajectory.names)))]
        self._quintics = np.stack([segment(*pair) for pair in pairs] or still, axis=1)
        self._quintics[0] += states[0][0]

    def at(self, times: Floats, order: int = 0) -> Floats:
        """(N, D): a derivative at (N,) times."""
        times = np.clip(times, self.times[0], self.times[-1])
        pieces = self.times[1:-1].searchsorted(times)
        coefficients = polynomial.polyder(self._quintics, order)[:, pieces]
        return polynomial.polyval((times - self.times[pieces])[:, None], coefficients, tensor=False)

    def dense(self, order: int = 0) -> Floats:
        """(N, D): a derivative at many times in each segment, both its ends included."""
        steps = np.diff(self.times) if len(self.times) > 1 else np.zeros(1)
        since = (steps[:, None] * _WITHIN)[..., None]
        coefficients = polynomial.polyder(self._quintics, order)[:, :, None]
        return polynomial.polyval(since, coefficients, tensor=False).reshape(since.size, -1)

    def shares(self, limits: Limits) -> Floats:
        """(3,): the most that is used of any velocity, acceleration and jerk limit."""
        names = self.trajectory.names
        allowed = [[getattr(limits, kind).get(name, np.inf) for name in names] for kind in RATES]
        return np.array([(np.abs(self.dense(n + 1)) / allowed[n]).max() for n in range(3)])

    def uniform_duration(self, limits: Limits) -> float:
        """The duration if all of it were played at the one speed that just reaches a limit."""
        return self.times[-1] * (self.shares(limits) ** (1 / np.arange(1, 4))).max()


def violations(trajectory: Trajectory, limits: Limits) -> list[str]:
    """Every limit that is passed. An arm that starts outside one may go no further out."""
    played = Played(trajectory)
    shares = zip(RATES, played.shares(limits), strict=True)
    found = [
        f"{kind} is {share:.7g} of its limit" for kind, share in shares if not share < 1 + 1e-5
    ]
    for name, own, points in zip(
        trajectory.names, played.dense().T, trajectory.positions.T, strict=True
    ):
        low, high = limits.position.get(name, (-np.inf, np.inf))
        underway = points[trajectory.phases > 0]
        if own.min() < min(low, own[0]) - 1e-8 or own.max() > max(high, own[0]) + 1e-8:
            found.append(f"{name} leaves its range")
        elif ((underway < low - 1e-8) | (underway > high + 1e-8)).any():
            found.append(f"{name} stays outside its range")
    if trajectory.velocities[-1].any() or trajectory.accelerations[-1].any():
        found.append("it does not end at rest")
    return found


def jumps(old: Trajectory, new: Trajectory, time: float) -> list[str]:
    """What would jump if a controller changed from `old` to `new` at any moment up to `time`."""
    times = np.linspace(old.times[0], time, 50)
    before, after = Played(old), Played(new)
    return [
        f"{kind} jumps by {gap:.3g}"
        for order, kind in enumerate(("position", *RATES[:2]))
        if not (gap := np.abs(before.at(times, order) - after.at(times, order)).max())
        < 1e-8 * 100**order
    ]
