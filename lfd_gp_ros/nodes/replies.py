"""Replies that reach a client which has only just appeared.

Fast DDS can deliver a request before it has discovered where the reply goes. It then drops the
reply with a warning, although the request was carried out. So the reply is sent again.
"""

import time
import warnings
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

from lfd_gp_ros.nodes.steady import steady_timer

_PERIOD = 0.5  # s; a failed try holds the executor up for 0.1 s, so tries must be sparse
_PATIENCE = 15.0  # s; Fast DDS repeats a lost announcement within a few
# rclpy wraps the warning in a SystemError, and its older releases raise an error instead.
_DROPPED = (RuntimeWarning, SystemError, rclpy_implementation.RCLError)


class DroppedReplies:
    """Keeps the replies that the middleware dropped, and tries them again in turn."""

    def __init__(self, node: Node) -> None:
        warnings.filterwarnings("error", "failed to send response", RuntimeWarning)
        self._log = node.get_logger()
        self._waiting: deque[tuple[str, Callable[[], None], float]] = deque()
        self._timer = steady_timer(node, _PERIOD, self._try_again)
        self._timer.cancel()

    def watch(self, service: Any) -> None:
        """Look after this service's replies."""
        send = service.send_response
        service.send_response = lambda *reply: self._try(
            service.srv_name, partial(send, *reply), time.monotonic() + _PATIENCE
        )

    def _try(self, name: str, send: Callable[[], None], deadline: float) -> bool:
        try:
            send()
        except _DROPPED:
            if time.monotonic() > deadline:
                self._log.warning(f"a client of {name} was never discovered, and got no reply")
            else:
                self._waiting.append((name, send, deadline))
                self._timer.reset()
            return False
        return True

    def _try_again(self) -> None:
        while self._waiting and self._try(*self._waiting.popleft()):
            pass
        if not self._waiting:
            self._timer.cancel()
