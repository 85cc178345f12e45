"""Running a node as a process: bad input does not end it, and Ctrl-C ends it cleanly."""

import gc
import sys
import time
from collections.abc import Callable

import rclpy
from rclpy.exceptions import NameValidationException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.nodes.codes import explain
from lfd_gp_ros.nodes.replies import DroppedReplies

_WAKE_PERIOD = 0.1  # s: how long a signal may wait to be noticed
_LONGEST_WIND_DOWN = 4.5  # s: launch follows SIGINT with SIGTERM after 5


class LfdNode(Node):
    """A node that may have work to finish before its process ends."""

    def wind_down(self) -> bool:
        """Called again and again after Ctrl-C, with ROS still running, until it returns True."""
        return True

    def close(self) -> None:
        """Called once after that, to end the node's threads and processes."""


def run(make_node: Callable[[], LfdNode], signals: list[int]) -> int:
    """Spin the node on one thread until `signals` has one. Returns the exit status."""
    # rclpy's own handlers would close the context before a node could stop the arm.
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # a bad argument or parameter file; its type varies by distribution
        print(f"error: {' '.join(str(error).split())}", file=sys.stderr)
        return 2
    try:
        node = make_node()
    except (LfdError, NameValidationException) as error:  # a parameter may name a topic
        print(f"error: {' '.join(str(error).split()).rstrip(' ^')}", file=sys.stderr)
        rclpy.try_shutdown()
        return 2
    dropped_replies = DroppedReplies(node)
    for service in node.services:
        dropped_replies.watch(service)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # or every full collection would pause to walk through all that was imported
    while not signals:
        _spin_once(executor, node)
    deadline = time.monotonic() + _LONGEST_WIND_DOWN
    while not node.wind_down() and time.monotonic() < deadline:
        _spin_once(executor, node)
    node.close()
    executor.shutdown()
    node.destroy_node()
    rclpy.try_shutdown()
    return 0


def _spin_once(executor: SingleThreadedExecutor, node: Node) -> None:
    try:
        executor.spin_once(timeout_sec=_WAKE_PERIOD)
    except Exception as error:  # such as a message that cannot be deserialised
        node.get_logger().error(explain(error)[1], throttle_duration_sec=1.0)
