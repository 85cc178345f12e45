"""Keeps BLAS from waking its threads for matrices too small to repay them."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_limit = ExitStack()
_holders = 0


@contextmanager
def single_threaded() -> Iterator[None]:
    """Hold BLAS to one thread. Does nothing where threadpoolctl is not installed.

    The limit is the whole process's, so it is lifted only when the last holder leaves.
    """
    global _holders
    with _lock:
        if not _holders and (controller := _controller()):
            _limit.enter_context(controller.limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()


@cache
def _controller() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:
        return None
    return ThreadpoolController()
