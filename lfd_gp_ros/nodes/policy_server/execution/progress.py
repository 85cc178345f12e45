"""How far along a trajectory something is, judged from its positions and not from the clock."""

from collections import deque

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.nodes.policy_server.robot.measurements import Reading

_SEARCH_STEP = 0.005  # s
_MOST_STEPS = 400
_SLACK = 0.25  # s by which a search looks beyond what the clock allows, as readings come late
_CREEP = 1e-3  # per s: where the trajectory is slower than this, the clock decides
_RATE_WINDOW = 0.15  # s
_FULL_RATE = 0.95


class Progress:
    """Follows readings along a trajectory that a controller may play at any speed up to full.

    Distances are those of the worst output, each over its entry in `units` (D,).

    Attributes:
        time: the trajectory's time, in s, that the last reading matches best.
        reach: the latest time that it could also match to within `blur`. This is well past
            `time` in a pause, or when the arm rests a little short of a point.
        error: how far the last reading is from the trajectory.
    """

    def __init__(self, start: float, units: Floats, blur: float) -> None:
        self.time = self.reach = self.error = 0.0
        self._start, self._units, self._blur = start, units, blur
        self._history = deque([(start, 0.0)])

    @property
    def rate(self) -> float:
        """Seconds of the trajectory per second, lately."""
        (first, early), (last, late) = self._history[0], self._history[-1]
        rate = (late - early) / (last - first) if last > first else 1.0
        return 1.0 if rate > _FULL_RATE else max(rate, 0.0)

    def time_at(self, now: float) -> float:
        """The trajectory's time at `now` s, if it has gone on at the same rate."""
        return max(self.time + self.rate * (now - self._history[-1][0]), 0.0)

    def rebase(self, origin: float) -> None:
        """The trajectory has lost its first `origin` s."""
        self.time, self.reach = self.time - origin, self.reach - origin
        self._start += origin
        self._history = deque((now, time - origin) for now, time in self._history)

    def update(self, trajectory: Trajectory, reading: Reading) -> None:
        """Take in a reading, unless it is no newer than the last."""
        step = reading.time - self._history[-1][0]
        if step <= 0:
            return
        latest = min(self.reach + step + _SLACK, reading.time - self._start + _SLACK)
        latest = min(max(latest, self.time), trajectory.duration)
        earliest = min(max(self.time - _SLACK / 5, 0.0), latest)
        count = min(int((latest - earliest) / _SEARCH_STEP), _MOST_STEPS) + 2
        times = np.linspace(earliest, latest, count)
        gaps = (sample(trajectory, times).positions - reading.positions) / self._units
        distances = np.abs(gaps).max(axis=1)

        by_clock = self.time + step
        best = _best_match(gaps, times - by_clock, self._blur)
        matched = self._refined(trajectory, reading, times[best], by_clock)
        self.time = min(max(matched, earliest), latest)
        self.error = float(distances[best])
        apart = np.flatnonzero(distances[best:] > self.error + self._blur)
        departure = times[best + apart[0] - 1] if apart.size else latest
        self.reach = max(self.time, min(float(departure), self.reach + step))
        self._remember(reading.time)

    def _refined(
        self, trajectory: Trajectory, reading: Reading, time: float, by_clock: float
    ) -> float:
        """One Gauss-Newton step, for the time between two of those searched."""
        state = sample(trajectory, time)
        gap = (reading.positions - state.positions) / self._units
        slope = state.velocities / self._units
        shift = (gap @ slope + _CREEP**2 * (by_clock - time)) / (slope @ slope + _CREEP**2)
        return float(time + np.clip(shift, -_SEARCH_STEP, _SEARCH_STEP))

    def _remember(self, now: float) -> None:
        self._history.append((now, self.time))
        while now - self._history[1][0] > _RATE_WINDOW:
            self._history.popleft()


def _best_match(gaps: Floats, off_clock: Floats, blur: float) -> int:
    """The nearest point, in the stretch that the clock favours where a path doubles back."""
    distances = np.linalg.norm(gaps, axis=1)
    stride = np.linalg.norm(np.diff(gaps, axis=0), axis=1).max()
    near = distances <= distances.min() + min(stride, blur)
    costs = distances**2 + (_CREEP * off_clock) ** 2
    padded = np.concatenate([[np.inf], costs, [np.inf]])
    dips = np.flatnonzero(near & (costs <= padded[:-2]) & (costs <= padded[2:]))
    return int(dips[np.argmin(np.abs(off_clock[dips]))] if dips.size else np.argmin(costs))
