"""How far along a trajectory the arm is, judged from its positions and not from the clock."""

from copy import copy

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.sampling import State, sample
from lfd_gp_ros.motion.supervision.dating import GAP, Pace
from lfd_gp_ros.motion.supervision.link import Link, Reading, Rules
from lfd_gp_ros.motion.trajectory import Trajectory

GAIN = 0.01  # s of the trajectory that count as getting further
SEARCH_STEP = 0.005  # s
SLACK = 0.25  # s by which a search looks beyond what the clock allows, as dates may be off
SLOWEST_PACE = 0.1  # at which a controller that does not say is taken to play a rest
_MOST_STEPS = 400  # of a search, which bounds its cost
_BEHIND = np.linspace(0.0, 1.0, 12)  # from where the arm was, to the command
_CREEP = 2e-3  # per s: where the trajectory is slower than this, the clock decides
_WINDOW = 0.15  # s over which the rate is taken; long enough for a joint's noise
_FULL_RATE = 0.95
_LONGEST_DOUBT = 1.5  # s of a rest that are searched again; the arm is taken to have passed more


class Progress:
    """Follows the arm along a trajectory that was `sent` at a date, in s.

    Attributes:
        pace: the time that the last reading matches best, and its rate.
        reach: the latest time that it could also match to within the goal tolerance. This is
            past the other in a rest, or when the arm stands a little short of a point.
        error: how far it is from the command, or from the path if the command is unknown.
        lag: by how long the arm trails the command, in s.
        gained: the date at which it last got further.
    """

    def __init__(self, trajectory: Trajectory, link: Link, sent: float, rules: Rules) -> None:
        self.pace = Pace(sent, 0.0, 1.0, _WINDOW, _FULL_RATE)
        self.reach = self.error = self._furthest = 0.0
        self.lag, self.gained = rules.arm_lag, sent
        self._trajectory, self._link, self._blur = trajectory, link, rules.goal_tolerance
        self._moved = sent, 0.0, trajectory.positions[0]  # when, how far along, and where

    def standing(self, when: float, *, scaled: bool) -> float:
        """For how long it has stood at a date, beyond what a `scaled` trajectory would explain."""
        since, reach, _ = self._moved
        return when - since - scaled * (self.reach - reach) / SLOWEST_PACE

    def continued(self, trajectory: Trajectory, origin: float, scale: float) -> "Progress":
        """On a trajectory that begins like this one from `origin` s, `scale` times as fast."""
        progress = copy(self)
        progress._trajectory, progress.pace = trajectory, self.pace.continued(origin, scale)
        progress.reach, progress._furthest, reach = (
            (time - origin) / scale for time in (self.reach, self._furthest, self._moved[1])
        )
        progress._moved = self._moved[0], reach, self._moved[2]
        return progress

    def follow(self, reading: Reading, commanded: float, doubt: float) -> None:
        """Take in a reading, made when the command was at `commanded` s, or `doubt` s before."""
        if reading.time <= self.pace.when:
            return
        earliest = min(self.pace.time, commanded - doubt)
        times = earliest + (commanded - earliest) * _BEHIND
        state, gaps = self._gaps(reading, times)
        distances = np.abs(gaps).max(axis=1)
        best = int((distances + _CREEP * (commanded - times)).argmin())
        time = self._refined(state, gaps, best, float(times[best]), commanded)
        self.error = float(distances[times >= commanded - doubt - 1e-9].min())
        self.reach = time = min(max(time, earliest), commanded)
        if self.pace.rate > SLOWEST_PACE and distances[0] > distances[best] + self._blur / 10:
            self.lag = (commanded - time) / self.pace.rate
        self._note(reading, time)

    def search(self, reading: Reading) -> None:
        """Take in a reading, with no word of the command, which may run at any rate up to full."""
        step, before = reading.time - self.pace.when, self.pace.time
        if step <= 0:
            return
        latest = min(self.reach + step + SLACK, self._trajectory.duration)
        earliest = min(max(self._furthest - SLACK / 5, self.reach - _LONGEST_DOUBT, 0.0), latest)
        count = min(int((latest - earliest) / SEARCH_STEP), _MOST_STEPS) + 2
        times = np.linspace(earliest, latest, count)
        state, gaps = self._gaps(reading, times)
        distances = np.abs(gaps).max(axis=1)

        by_clock = before + step * (self.pace.rate if step > GAP else 1.0)
        best = _best_match(gaps, times - by_clock, self._blur)
        time = self._refined(state, gaps, best, float(times[best]), by_clock)
        time, self.error = min(max(time, earliest), latest), float(distances[best])
        apart = np.flatnonzero(distances[best:] > self.error + self._blur)
        departure = times[best + apart[0] - 1] if apart.size else latest
        self.reach = max(time, min(float(departure), self.reach + step))
        self._note(reading, time)

    def _gaps(self, reading: Reading, times: Floats) -> tuple[State, Floats]:
        state = sample(self._trajectory, times)
        place = self._link.nearest(reading.positions, state.positions[0])
        return state, (place - state.positions) / self._link.units

    def _refined(self, state: State, gaps: Floats, row: int, time: float, prior: float) -> float:
        """One Gauss-Newton step, for the time between two of those searched."""
        slope = state.velocities[row] / self._link.units
        shift = (gaps[row] @ slope + _CREEP**2 * (prior - time)) / (slope @ slope + _CREEP**2)
        return time + min(max(float(shift), -2 * SEARCH_STEP), 2 * SEARCH_STEP)

    def _note(self, reading: Reading, time: float) -> None:
        self.pace.add(reading.time, time)
        if time > self._furthest + GAIN:
            self.gained, self._furthest = reading.time, time
        _, reach, place = self._moved
        if self.reach > reach and self._link.distance(reading.positions, place) > self._blur:
            self._moved = reading.time, self.reach, reading.positions


def _best_match(gaps: Floats, off_clock: Floats, blur: float) -> int:
    """The nearest point, in the stretch that the clock favours where a path doubles back."""
    distances = np.linalg.norm(gaps, axis=1)
    stride = np.linalg.norm(np.diff(gaps, axis=0), axis=1).max()
    near = distances <= distances.min() + min(stride, blur)
    costs = distances**2 + (_CREEP * off_clock) ** 2
    padded = np.concatenate([[np.inf], costs, [np.inf]])
    dips = np.flatnonzero(near & (costs <= padded[:-2]) & (costs <= padded[2:]))
    return int(dips[np.argmin(np.abs(off_clock[dips]))] if dips.size else np.argmin(costs))
