"""A timed motion, as a controller takes it."""

from dataclasses import dataclass

from lfd_gp_ros.arrays import Floats

POINT_ARRAYS = ("times", "phases", "positions", "velocities", "accelerations", "std")
BAND_95 = 1.96  # times `std`, on either side of the positions


@dataclass(frozen=True, eq=False)
class Trajectory:
    """N points of D outputs, joined by quintics as joint_trajectory_controller joins them.

    Attributes:
        names: the D outputs.
        times: (N,) in s, strictly increasing from 0.
        phases: (N,) from 0 to 1: how far along the skill each point is.
        positions: (N, D).
        velocities: (N, D), per s.
        accelerations: (N, D), per s².
        std: (N, D), the spread expected of a new demonstration.
        frame: the frame of poses; may be empty.
        slowed: whether the limits made it take longer than was asked for, or taught.
        novelty: how far the request was from what was taught.
        warnings: what the caller should know, a sentence each.
    """

    names: tuple[str, ...]
    times: Floats
    phases: Floats
    positions: Floats
    velocities: Floats
    accelerations: Floats
    std: Floats
    frame: str = ""
    slowed: bool = False
    novelty: float = 0.0
    warnings: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        """The time of the last point, in s."""
        return float(self.times[-1])
