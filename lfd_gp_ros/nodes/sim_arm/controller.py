"""joint_trajectory_controller's logic, as read in its versions 2.54, 4.42, 5.17, 6.9 and after."""

from collections.abc import Hashable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.nodes.sim_arm.interpolation import Points

_STOPPED_VELOCITY = 0.01  # its default tolerance


class Version(NamedTuple):
    """Where the distributions differ. Humble's scales speed only as UR's variant of it does.

    Attributes:
        ends_replaced_goals: whether a goal that another replaces gets a result.
        defers: whether a trajectory with a future stamp is put aside until then.
        blends: whether it keeps a trajectory until the next one's stamp, and takes a past stamp as
            now. Otherwise it drops it at once, and skips the points that are past.
        follows_clock: whether its place is read off the clock, rather than summed from periods.
        state_period: between two messages on `controller_state`, in s; 0: every cycle.
    """

    ends_replaced_goals: bool = True
    defers: bool = False
    blends: bool = False
    follows_clock: bool = False
    state_period: float = 0.0

    @property
    def replacement(self) -> str:
        """The gist of its description of `allow_trajectory_replacement`; empty if it has none."""
        if self.defers:
            return "A trajectory with a future stamp is deferred."
        return "A new trajectory is blended with the old." if self.blends else ""


VERSIONS = {
    "humble": Version(ends_replaced_goals=False, follows_clock=True, state_period=0.02),
    "jazzy": Version(),
    "kilted": Version(),
    "lyrical": Version(defers=True),
    "rolling": Version(blends=True),
}


class Result(Enum):
    """How a goal ends."""

    SUCCEEDED = auto()
    CANCELED = auto()
    REPLACED = auto()
    DEACTIVATED = auto()
    OFF_PATH = auto()


class Controller:
    """One trajectory at a time. It starts by holding (D,) `positions`.

    Attributes:
        reference: (3, D), the positions that it commands, and their two derivatives by its time.
        elapsed: its place in the trajectory, in s.
        goal: the active one, if any. A trajectory from the topic leaves it active.
        results: the goals that have ended, for the caller to take.
    """

    def __init__(
        self,
        positions: Floats,
        version: Version = VERSIONS["kilted"],
        *,
        path_tolerance: float = 0.0,
        from_command: bool = False,
    ) -> None:
        self.version, self._path_tolerance = version, path_tolerance
        self._from_command, self._scaling, self._now = from_command, 1.0, 0.0
        self.goal: Hashable | None = None
        self.results: list[tuple[Hashable, Result]] = []
        self.hold(positions)

    @property
    def holding(self) -> bool:
        """Whether it has no trajectory, but a position."""
        return self._holding

    def hold(self, positions: Floats) -> None:
        """Command (D,) positions at once, with no interpolation."""
        self._points = Points(0.0, np.zeros(1), positions[None, None])
        self.reference = np.array([positions, 0 * positions, 0 * positions])
        self.elapsed, self._holding, self._sent = 0.0, True, 1
        self._deferred: Points | None = None

    def follow(
        self, points: Points, now: float, measured: Floats, goal: Hashable | None = None
    ) -> None:
        """Take a trajectory at `now` s. `measured` is (2, D): positions and velocities."""
        if goal is not None:
            if self.version.ends_replaced_goals:
                self._end(Result.REPLACED)
            self.goal = goal
        self._now, self._deferred = now, None
        if self.version.defers and points.stamp > now:
            self._deferred = points
            return
        if self.version.blends and not self._holding and self._sent > 1:
            points = self._blended(points, now)
        self._sent, self._holding = len(points.times), False
        self.elapsed = now - points.stamp if points.stamp else 0.0
        if self.elapsed < points.times[0]:
            start = self.reference if self._from_command else np.vstack([measured, 0 * measured[0]])
            points = points.after(np.array([self.elapsed]), start[:, None])
        self._points = points

    def cancel(self, goal: Hashable, measured: Floats) -> None:
        """If that goal is the active one, halt at (D,) `measured`."""
        if goal == self.goal:
            self._end(Result.CANCELED)
            self.hold(measured)

    def deactivate(self) -> None:
        """End the goal, and leave the command where it is."""
        self._end(Result.DEACTIVATED)
        self.hold(self.reference[0])

    def advance(self, periods: Floats, scaling: float) -> Floats:
        """(M, D) commanded positions, after each of (M,) times in s."""
        times = self.elapsed + scaling * periods
        states = self._points.at(times)
        self._now += float(periods[-1])
        self.elapsed, self.reference, self._scaling = float(times[-1]), states[:, -1], scaling
        return states[0]

    def judge(self, positions: Floats, velocities: Floats) -> None:
        """Check its tolerances against the (D,) measured state, or start a deferred trajectory."""
        if self._deferred and self._deferred.stamp <= self._now:
            self.follow(self._deferred, self._now, np.array([positions, velocities]))
        if self._holding:
            return
        if self.elapsed < self._points.times[-1]:
            if 0 < self._path_tolerance < np.abs(self.reference[0] - positions).max():
                self._end(Result.OFF_PATH)
                self.hold(positions)
        elif (
            self.goal is not None
            and not self._deferred
            and np.abs(velocities).max() < _STOPPED_VELOCITY
        ):
            self._end(Result.SUCCEEDED)
            self.hold(self.reference[0])

    def _blended(self, points: Points, now: float) -> Points:
        """The old points up to the stamp, the old state there, then the new; timed from now."""
        old, wait = self._points, max(points.stamp - now, 0.0) * self._scaling
        times = old.times[(old.times > self.elapsed) & (old.times < self.elapsed + wait)]
        if points.times[0] > 0:
            times = np.append(times, self.elapsed + wait)
        later = Points(0.0, points.times + wait, points.states)
        return later.after(times - self.elapsed, old.at(times))

    def _end(self, result: Result) -> None:
        if self.goal is not None:
            self.results.append((self.goal, result))
        self.goal = None
