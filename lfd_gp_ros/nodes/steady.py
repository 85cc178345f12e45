"""Timers for housekeeping, which must go on while simulated time stands still."""

from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """A timer of the node that follows the steady clock, whatever `use_sim_time` is."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))
