"""Judging from readings whether the arm is following, has arrived, or is stuck."""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.nodes.policy_server.execution.progress import Progress
from lfd_gp_ros.nodes.policy_server.robot.measurements import Reading
from lfd_gp_ros.nodes.policy_server.settings import Safety

_GAIN = 0.01  # s of the trajectory that count as getting further
_SETTLING_TIME = 0.3  # s without getting further, after which an arm near its goal is there
_SLOWEST_PACE = 0.1  # of a controller that scales speed


class TrackingMonitor:
    """One arm on one trajectory. Distances are those of the worst output, in (D,) `units`.

    Attributes:
        progress: how far the arm is.
        pace: seconds of the trajectory per second, on average, up to when the arm last moved.
    """

    def __init__(self, first: Reading, start: float, units: Floats, safety: Safety) -> None:
        self.progress = Progress(start, units, safety.goal_tolerance)
        self.pace = 1.0
        self._units, self._safety, self._start = units, safety, start
        self._reading = first
        self._origin = 0.0  # s cut from the trajectory's past; the next two count from before that
        self._moved = (start, 0.0, first.positions)  # when, how far along, and where
        self._gained = (start, 0.0)

    def distance(self, positions: Floats) -> float:
        """From the last reading."""
        return float(np.abs((positions - self._reading.positions) / self._units).max())

    def update(self, trajectory: Trajectory, reading: Reading) -> None:
        """Take in a reading."""
        self._reading = reading
        self.progress.update(trajectory, reading)
        time, reach = self.progress.time + self._origin, self.progress.reach + self._origin
        if time > self._gained[1] + _GAIN:
            self._gained = (reading.time, time)
        if reach > self._moved[1] and self.distance(self._moved[2]) > self._safety.goal_tolerance:
            self._moved = (reading.time, reach, reading.positions)
            self.pace = min(max(time / max(reading.time - self._start, _GAIN), _SLOWEST_PACE), 1.0)

    def rebase(self, origin: float) -> None:
        """The trajectory has lost its first `origin` s."""
        self.progress.rebase(origin)
        self._origin += origin

    def at_the_end(self, trajectory: Trajectory) -> bool:
        """Whether the arm is as far along as it will get, if not on the goal."""
        return self.progress.reach > trajectory.duration - _GAIN

    def arrived(self, trajectory: Trajectory) -> bool:
        """Whether the arm rests at the last point."""
        settled = self._reading.time - self._gained[0] > _SETTLING_TIME
        return (
            self.at_the_end(trajectory)
            and (settled or self.progress.time > trajectory.duration - _GAIN)
            and self.distance(trajectory.positions[-1]) <= self._safety.goal_tolerance
            and at_rest(self._reading, self._units, self._safety)
        )

    def stuck(self, now: float, *, scaled: bool) -> bool:
        """Whether the arm has stood for longer than the trajectory, perhaps `scaled`, explains."""
        since, reach, _ = self._moved
        explained = (self.progress.reach + self._origin - reach) / (_SLOWEST_PACE if scaled else 1)
        return now - since > explained + self._safety.stall_timeout


def at_rest(reading: Reading, units: Floats, safety: Safety) -> bool:
    """Whether no measured speed is above that of rest."""
    return bool(np.abs(reading.velocities / units).max() <= safety.rest_velocity)
