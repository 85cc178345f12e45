"""A subscription that is emptied on request, and not by the executor.

The executor takes one message a turn, which costs more than the message, and would answer a stop
while the end of the motion is still queued.
"""

import math
import time
from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from lfd_gp_ros.errors import InputError, quoted
from lfd_gp_ros.nodes.qos import any_publisher

DEPTH = 5000  # five seconds at 1 kHz


class _NeverRun(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Tap:
    """Hears reliable and best-effort publishers alike.

    Attributes:
        topic: its full name.
        heard_at: when a message was last taken, on the monotonic clock.
    """

    def __init__(self, node: Node, message_type: Any, topic: str, depth: int = DEPTH) -> None:
        self.type, self._depth = message_type, depth
        self._group = _NeverRun()
        try:
            self._subscription = node.create_subscription(
                message_type,
                topic,
                lambda _: None,
                any_publisher(depth),
                callback_group=self._group,
            )
        except (InvalidTopicNameException, ValueError):
            raise InputError(f"{quoted(topic)} is not a topic's name") from None
        self.topic: str = self._subscription.topic_name
        self.heard_at = -math.inf

    def take(self) -> Iterator[tuple[bytes, int]]:
        """The queued messages, each with the system time in ns at which it came."""
        handle = self._subscription.handle
        with handle:
            for _ in range(self._depth):  # a flood must not keep the services waiting
                if not (taken := handle.take_message(self.type, True)):
                    return
                data, info = taken
                self.heard_at = time.monotonic()
                # Not every middleware fills these in.
                yield data, info["received_timestamp"] or info["source_timestamp"] or time.time_ns()
