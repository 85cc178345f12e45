"""Tells how far a fit has come, to a caller who may be several layers above it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[int, int], None] | None] = ContextVar("listener", default=None)


@contextmanager
def reporting(listener: Callable[[int, int], None]) -> Iterator[None]:
    """Meanwhile, this thread's fits call `listener` with the outputs learnt and their total."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(done: int, total: int) -> None:
    """Tell the listener, if there is one."""
    if listener := _listener.get():
        listener(done, total)
