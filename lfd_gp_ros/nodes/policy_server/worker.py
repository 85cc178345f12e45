"""Waiting and computing without holding up the executor, which supervises the arm."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from time import monotonic, sleep
from typing import Any, TypeVar

from rclpy.node import Node
from rclpy.task import Future

Result = TypeVar("Result")

_POLL_PERIOD = 0.005  # s


class Worker:
    """A thread that does one piece of work at a time for the node's coroutines."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._thread = ThreadPoolExecutor(max_workers=1)

    async def compute(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """What `work(*arguments)` returns or raises."""
        done = Future(executor=self._node.executor)
        job = self._thread.submit(work, *arguments)
        job.add_done_callback(lambda _job: resolve(self._node, done))
        await done
        return job.result()

    async def wait_until(self, condition: Callable[[], object], timeout: float) -> None:
        """Let the executor run until `condition` holds, or `timeout` s have passed."""
        deadline = monotonic() + timeout
        while not condition() and monotonic() < deadline:
            await self.compute(sleep, _POLL_PERIOD)


def resolve(node: Node, future: Future) -> None:
    """Complete a future, from any thread, and have whoever awaits it resumed at once."""
    future.set_result(True)
    if executor := node.executor:
        executor.wake()
