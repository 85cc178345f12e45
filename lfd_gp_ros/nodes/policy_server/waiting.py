"""Waiting and computing without holding up the executor, which supervises the arm."""

from collections.abc import Callable
from concurrent.futures import Future as Job
from concurrent.futures import ThreadPoolExecutor
from time import monotonic
from typing import Any, TypeVar

from rclpy.node import Node
from rclpy.task import Future

from lfd_gp_ros.nodes.steady import steady_timer

Result = TypeVar("Result")

_BEAT = 0.02  # s


class Worker:
    """A thread that does one piece of work at a time for the node's coroutines."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._thread = ThreadPoolExecutor(max_workers=1)

    def submit(self, work: Callable[..., Result], *arguments: Any) -> "Job[Result]":
        """Start `work(*arguments)`, for a caller that will ask whether it is done."""
        return self._thread.submit(work, *arguments)

    async def compute(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """What `work(*arguments)` returns or raises."""
        done = Future(executor=self._node.executor)
        job = self.submit(work, *arguments)
        job.add_done_callback(lambda _job: _resolve(self._node, done))
        await done
        return job.result()


class Pulse:
    """A steady beat for coroutines. It goes on when simulated time stands still."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._waiting: list[Future] = []
        self._timer = steady_timer(node, _BEAT, self._beat)

    async def next(self) -> None:
        """Let the executor run until the next beat."""
        self._waiting.append(beat := Future(executor=self._node.executor))
        if self._timer.is_canceled():
            self._timer.reset()
        await beat

    async def until(self, condition: Callable[[], object], timeout: float = float("inf")) -> None:
        """Let the executor run until `condition` holds, or `timeout` s have passed."""
        deadline = monotonic() + timeout
        while not condition() and monotonic() < deadline:
            await self.next()

    def _beat(self) -> None:
        waiting, self._waiting = self._waiting, []
        if not waiting:
            self._timer.cancel()
        for beat in waiting:
            _resolve(self._node, beat)


def _resolve(node: Node, future: Future) -> None:
    """Complete a future, from any thread, and have whoever awaits it resumed at once."""
    future.set_result(True)
    if executor := node.executor:
        executor.wake()
