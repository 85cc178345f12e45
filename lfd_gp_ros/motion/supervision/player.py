"""Playing a trajectory as setpoints, for controllers that take none."""

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.trajectory import Trajectory

_SEAM = 1e-4  # by which two trajectories may differ where one takes over, in any output's unit
_LONGEST_STEP = 0.03  # s: above the 25 ms in which a bag's /clock ticks


class Player:
    """It keeps its own place, so neither a hold-up nor a jump of the clock makes it leap ahead.

    Attributes:
        trajectory: the one being played, if any.
        time: its place in that, in s.
    """

    def __init__(self, period: float) -> None:
        self.trajectory: Trajectory | None = None
        self.time = 0.0
        self._longest_step = max(1.5 * period, _LONGEST_STEP)
        self._played: float | None = None

    def take(self, trajectory: Trajectory, origin: float | None) -> bool:
        """Play a trajectory from its start, or as the old one from `origin` s on.

        Returns False, and stays on the old one, if that would make a step.
        """
        if origin is None:
            self.time, self._played = 0.0, None
        elif self.trajectory is None:
            return False
        else:
            old = sample(self.trajectory, self.time).positions
            if abs(sample(trajectory, self.time - origin).positions - old).max() > _SEAM:
                return False
            self.time -= origin
        self.trajectory = trajectory
        return True

    def setpoint(self, now: float) -> Floats | None:
        """(D,) positions at `now` s; None if there is no trajectory."""
        if self.trajectory is None:
            return None
        if self._played is not None:
            self.time += min(max(now - self._played, 0.0), self._longest_step)
        self._played = now
        return sample(self.trajectory, self.time).positions
