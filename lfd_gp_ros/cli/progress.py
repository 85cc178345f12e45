"""Progress on long work, shown only to a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BAR_WIDTH = 24
_CLEAR_LINE = "\r\033[K"


@contextmanager
def progress(what: str) -> Iterator[Callable[[int, int], None]]:
    """Yields `report(done, total)`. The line is cleared at the end."""

    def show(text: str) -> None:
        if sys.stderr.isatty():
            print(_CLEAR_LINE + text, end="", file=sys.stderr, flush=True)

    def report(done: int, total: int) -> None:
        bar = "#" * (_BAR_WIDTH * done // max(total, 1))
        show(f"{what} [{bar:<{_BAR_WIDTH}}] {done}/{total}")

    show(f"{what} ...")
    try:
        yield report
    finally:
        show("")
