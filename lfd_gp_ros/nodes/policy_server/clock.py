"""The time that motions are supervised by."""

from time import monotonic
from typing import Any

from rclpy.node import Node

from lfd_gp_ros.formats.recordings.messages import nanoseconds
from lfd_gp_ros.motion.supervision.link import Clock


class ArmClock:
    """Simulated time under `use_sim_time`; and else the steady clock, which is never set."""

    def __init__(self, node: Node) -> None:
        self._ros = node.get_clock()
        self.both = Clock(self.now, monotonic)

    def now(self) -> float:
        """In s."""
        return self.ros_time() if self._ros.ros_time_is_active else monotonic()

    def ros_time(self) -> float:
        """The node's own time, in s, which stamps should agree with."""
        return self._ros.now().nanoseconds * 1e-9


def seconds(stamp: Any) -> float:
    """A `Time` or `Duration` message in s."""
    return nanoseconds(stamp) * 1e-9
