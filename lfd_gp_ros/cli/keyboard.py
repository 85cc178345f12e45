"""Single key presses from a terminal, or a line each from a pipe."""

import os
import select
import sys
import termios
import time
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager

ENTER, END = "\n", "\x04"
PAGE_UP, PAGE_DOWN, RIGHT, LEFT = "\x1b[5~", "\x1b[6~", "\x1b[C", "\x1b[D"

_HELD = 0.7  # s: the same key again so soon is one that is held down


@contextmanager
def keyboard() -> Iterator[Callable[[], str | None]]:
    """Yields a function that gives the next key without waiting, and `END` when input has ended."""
    descriptor = sys.stdin.fileno()
    if not os.isatty(descriptor):
        yield _Lines(descriptor).next_key
        return
    before = termios.tcgetattr(descriptor)
    try:
        tty.setcbreak(descriptor)
        yield _Keys(descriptor).next_key
    finally:
        termios.tcsetattr(descriptor, termios.TCSAFLUSH, before)


def _available(descriptor: int) -> str | None:
    if not select.select([descriptor], [], [], 0)[0]:
        return None
    return os.read(descriptor, 4096).decode(errors="replace") or END


class _Keys:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._last, self._last_at = "", 0.0

    def next_key(self) -> str | None:
        """Of those that were pressed while the program was busy, only the first counts."""
        if (typed := _available(self._descriptor)) is None:
            return None
        named = (key for key in (PAGE_UP, PAGE_DOWN, RIGHT, LEFT) if typed.startswith(key))
        key, now = next(named, typed[0].lower().replace("\r", ENTER)), time.monotonic()
        held = key == self._last and now - self._last_at < _HELD
        self._last, self._last_at = key, now
        return None if held and key not in (RIGHT, LEFT) else key


class _Lines:
    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._typed = descriptor, ""

    def next_key(self) -> str | None:
        if ENTER not in self._typed:
            self._typed += (_available(self._descriptor) or "").replace(
                END, ENTER * bool(self._typed) + END + ENTER
            )
        if ENTER not in self._typed:
            return None
        line, self._typed = self._typed.split(ENTER, 1)
        return line.strip()[:1].lower() or ENTER
