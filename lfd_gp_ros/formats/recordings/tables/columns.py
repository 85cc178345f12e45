"""The columns of a long table that are found by their headings alone."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from lfd_gp_ros.errors import FormatError, advice, listed, quoted, unknown_name
from lfd_gp_ros.formats.recordings.options import ReadOptions, matching
from lfd_gp_ros.formats.recordings.tables.headings import (
    COUNTER_NAMES,
    DEMO_NAMES,
    FRAME_NAMES,
    NOTE_NAMES,
    TIME_NAMES,
    Heading,
    first_of,
    is_restyled,
    time_unit,
)
from lfd_gp_ros.formats.recordings.tables.table import Table

_NANOSECONDS = re.compile(r"(.*[._])?(nanosec|nsecs?)")


@dataclass(frozen=True)
class Columns:
    """`rest` holds the task variables and the outputs, which only their cells tell apart.

    `spare` names those that are left out, such as notes.
    """

    demo: Heading | None
    time: Heading | None
    nanoseconds: Heading | None
    frame: Heading | None
    rest: list[Heading]
    spare: list[str]
    restyled: bool

    @classmethod
    def of(cls, table: Table, options: ReadOptions) -> "Columns":
        """Sort the headings out, and drop those that are not wanted."""
        every = [Heading.of(*each) for each in enumerate(table.header)]
        every = [replace(each, vector=table.vectors.get(each.column, "")) for each in every]
        every = _distinct(table, every)
        aliases = {each.text: [each.name, each.vector] for each in every}
        ignored = {t for name in options.ignore for t in matching(name, aliases, aliases)}
        claimed = [*options.kinds, *options.outputs]
        kept = [each for each in every if each.text not in ignored]
        counters = [
            each for each in kept if _counts_rows(table, each) and not each.is_among(claimed)
        ]
        kept = [each for each in kept if each not in counters]
        free = [each for each in kept if not each.is_among(claimed)]
        demo = _named(table, every, options.demo_column, "--demo-column")
        demo = demo or first_of(free, DEMO_NAMES)
        time = _named(table, every, options.time_column, "--time-column")
        time = time or first_of(free, TIME_NAMES)
        if time is None and not options.sample_rate:
            raise FormatError(
                f"{table.where()}: no column is called t, time or stamp, among"
                f" {listed(table.header)}; name it with --time-column, or give --sample-rate"
                + _timing_advice(table, free)
            )
        free = [each for each in free if each not in (demo, time)]
        nanoseconds = next((each for each in free if _completes(time, each)), None)
        frame = first_of(free, FRAME_NAMES)
        spare = [
            each for each in free if each not in (nanoseconds, frame) and _is_spare(table, each)
        ]
        told = [each for each in spare if each.text or table.text(each.column).strip("\0 ")]
        names = [each.text or f"column {each.column + 1}" for each in told]
        used = [demo, time, nanoseconds, frame, *spare]
        rest = [each for each in kept if each not in used]
        return cls(demo, time, nanoseconds, frame, rest, names, is_restyled(every))


def _distinct(table: Table, headings: list[Heading]) -> list[Heading]:
    """A column that was logged twice counts once. Two that share only their name are refused."""
    seen: dict[str, int] = {}
    for heading in headings:
        first = seen.setdefault(heading.text, heading.column) if heading.text else heading.column
        if first != heading.column and table.text(first) != table.text(heading.column):
            names = [f"{each.name}_{each.column + 1}" for each in headings]
            names = [
                new if table.header.count(old) > 1 else old
                for old, new in zip(table.header, names, strict=True)
            ]
            hint = advice("--columns", ",".join(name or "_" for name in names))
            raise FormatError(
                f"{table.where()}: two columns are called {quoted(heading.text)}{hint}"
            )
    return [each for each in headings if seen.get(each.text, each.column) == each.column]


def _timing_advice(table: Table, headings: list[Heading]) -> str:
    for heading in headings:
        sounds_like = re.search("time|stamp|zeit|temps|tiempo|tempo|clock|^ts$", heading.key)
        if sounds_like and np.isfinite(table.numbers(heading.column)).all():
            return advice("--time-column", heading.text)
    return f", with the true rate in Hz{advice('--sample-rate', '100')}"


def _named(table: Table, headings: list[Heading], name: str, flag: str) -> Heading | None:
    found = [heading for heading in headings if heading.is_among([name])] if name else [None]
    if not found:
        usual = first_of(headings, TIME_NAMES if "time" in flag else DEMO_NAMES)
        close = [usual.text] if usual else get_close_matches(name, table.header, 1)
        hint = advice(flag, close[0]) if close else ""
        raise FormatError(f"{table.where()}: {unknown_name('column', name, table.header)}{hint}")
    return found[0]


def _completes(time: Heading | None, other: Heading) -> bool:
    """Whether the two are a ROS stamp's `sec` and `nanosec`."""
    whole = time is not None and time_unit(re.split(r"[._]", time.name.lower())[-1]) == "s"
    return whole and _NANOSECONDS.fullmatch(other.name.lower()) is not None


def _counts_rows(table: Table, heading: Heading) -> bool:
    """`step` may also be a task variable and `id` a demonstration's, which take few values."""
    if heading.key not in COUNTER_NAMES and (heading.text or heading.column):
        return False
    numbers = table.numbers(heading.column)
    rises = np.count_nonzero(numbers[1:] > numbers[:-1])
    return bool(2 * rises > len(numbers) and len(np.unique(numbers)) ** 2 > len(numbers))


def _is_spare(table: Table, heading: Heading) -> bool:
    """A note, another clock, a field of a message's header, or a second numbering of the takes."""
    if heading.key in DEMO_NAMES:
        return not np.isnan(table.numbers(heading.column)).any()
    return heading.key in ("", *TIME_NAMES, *NOTE_NAMES) or heading.key.startswith("header.")
