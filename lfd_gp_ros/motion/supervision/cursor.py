"""How far along a trajectory its controller is, from the positions that it says it commands.

Those lie on the trajectory exactly, so they give the place and also show that the controller
still follows it. The controller's own count of time carries the place through rests and cycles.
"""

from copy import copy
from math import inf

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.supervision.dating import Pace
from lfd_gp_ros.motion.supervision.link import Link, Reading
from lfd_gp_ros.motion.supervision.progress import GAIN, SEARCH_STEP, SLACK, SLOWEST_PACE
from lfd_gp_ros.motion.trajectory import Trajectory

ON_COURSE = 5e-4  # from the trajectory: half of the step that a hand-over may make
_EXACT = 1e-8  # what rounding to nanoseconds leaves
_STILL = 5e-3  # per s: positions say little of the place where the trajectory is slower
_WINDOW = 0.05  # s over which the rate is taken; short, as reports have no noise
_FULL_RATE = 0.99
_NEWTON_STEPS = 4
_SURPRISE = 0.05  # s between the controller's count and its place: more than its points are apart


class Cursor:
    """Follows a controller's reports from when a trajectory was `sent`, in s.

    Attributes:
        pace: the place, and its rate.
        error: how far the last report is from the trajectory.
        started: whether the controller has been seen on it.
        restarted: the date at which the controller's count last broke off, as for a new message.
        gained: the date at which it last got further.
    """

    def __init__(self, trajectory: Trajectory, link: Link, sent: float, tolerance: float) -> None:
        self.pace = Pace(sent, 0.0, 1.0, _WINDOW, _FULL_RATE)
        self.error, self.started, self.restarted, self.gained = 0.0, False, -inf, sent
        self._trajectory, self._link, self._sent = trajectory, link, sent
        self._tolerance = tolerance
        self._earliest = self._latest = self._furthest = self._elapsed = 0.0
        self._unseen = 0.0  # s of rest passed with nothing to show how fast

    @property
    def finished(self) -> bool:
        """Whether the command is at the last point."""
        return self.pace.time > self._trajectory.duration - GAIN

    def standing(self, when: float) -> float:
        """For how long it has got no further at a date, beyond what a slow rest would explain."""
        return when - self.gained - self._unseen / SLOWEST_PACE

    def continued(self, trajectory: Trajectory, origin: float, scale: float) -> "Cursor":
        """On a trajectory that begins like this one from `origin` s, `scale` times as fast."""
        cursor = copy(self)
        cursor._trajectory, cursor.pace = trajectory, self.pace.continued(origin, scale)
        cursor._earliest, cursor._latest, cursor._furthest = (
            max(time - origin, 0.0) / scale
            for time in (self._earliest, self._latest, self._furthest)
        )
        return cursor

    def update(self, report: Reading) -> None:
        """Take in a dated report. One that is further off than the tolerance only sets `error`."""
        step, before, self._elapsed = report.time - self.pace.when, self._elapsed, report.elapsed
        if report.time < self._sent or (self.started and step <= 0):
            return
        counted = report.elapsed - before
        counts = bool(report.elapsed and before) and 0 <= counted <= 2 * step + GAIN
        if not self.started and report.elapsed:
            counts, counted = report.elapsed <= step + GAIN, report.elapsed
            if not counts and self._is_at(report, 0.0):  # it still holds after an older message
                return
        at_rest = self.pace.time - self._earliest > 2 * GAIN  # then it is at most this far
        advance = counted if counts else step * (1.0 if at_rest else self.pace.rate)
        duration = self._trajectory.duration
        guess = min(self.pace.time + advance, duration)
        latest = min(self._latest + max(step, advance) + SLACK, duration)
        time, error, speed = self._located(report.positions, guess, latest)
        broke = report.elapsed < before or (counts and abs(time - guess) > _SURPRISE)
        if broke and self.started:
            self.restarted = report.time
        self.error = error if self.started else 0.0
        if error > self._tolerance:
            return
        self.started, self.error = True, error
        if speed > _STILL:
            self._earliest, self._latest, self._unseen = max(self._earliest, time - GAIN), time, 0.0
        else:
            self._latest = max(self._latest + (advance if counts else step), time)
            self._unseen += 0.0 if counts else max(time - self.pace.time, 0.0)
        if time > self._furthest + GAIN:
            self.gained, self._furthest = report.time, time
        self.pace.add(report.time, time)

    def _is_at(self, report: Reading, time: float) -> bool:
        place = sample(self._trajectory, time).positions
        return self._link.distance(report.positions, place) <= self._tolerance

    def _located(self, place: Floats, guess: float, latest: float) -> tuple[float, float, float]:
        """The matching time that is nearest the guess, how far off it is, and the speed there."""
        best, span = self._refined(place, guess, latest), SLACK
        while best[1] > ON_COURSE / 10:
            first, last = max(guess - span, self._earliest), min(guess + span, latest)
            times = np.linspace(first, last, int(abs(last - first) / SEARCH_STEP) + 2)
            state = sample(self._trajectory, times)
            gaps = state.positions - self._link.nearest(place, state.positions[0])
            distances = (np.abs(gaps) / self._link.units).max(axis=1)
            strides = (np.abs(state.velocities) / self._link.units).max(axis=1) * SEARCH_STEP
            near = np.flatnonzero(distances <= distances.min() + strides + _EXACT)
            start = float(times[near[np.abs(times[near] - guess).argmin()]])
            best = min(best, self._refined(place, start, latest), key=lambda found: found[1])
            if best[1] <= ON_COURSE or (first == self._earliest and last == latest):
                break
            span *= 4
        return best

    def _refined(self, place: Floats, time: float, latest: float) -> tuple[float, float, float]:
        """Gauss-Newton steps, for as long as they help."""
        link, best = self._link, (time, inf, 0.0)
        for _ in range(_NEWTON_STEPS):
            state = sample(self._trajectory, time)
            gap = (link.nearest(place, state.positions) - state.positions) / link.units
            slope = state.velocities / link.units
            error, squared = float(abs(gap).max()), float(slope @ slope)
            if error >= best[1]:
                break
            best = time, error, squared**0.5
            if error < _EXACT or not squared:
                break
            shift = min(max(float(gap @ slope) / squared, -_SURPRISE), _SURPRISE)
            time = min(max(time + shift, self._earliest), latest)
        return best
