"""Which rows of a table make each demonstration, and in which order."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.formats.recordings.streams.clock import spread
from lfd_gp_ros.formats.recordings.tables.cells import tidy
from lfd_gp_ros.formats.recordings.tables.table import Table

_SHORTEST_RUN = 4  # rows: fewer in rising order are a shuffle, not a demonstration
_NEAR_START = 0.1  # of a run's duration
_NEARBY_STEPS = 3
_GAP, _GAP_STEPS = 2.0, 50  # s, and usual steps


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of text: `codes` holds each row's index into `texts`, or -1 if it is empty."""

    texts: list[str]
    codes: Integers

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Labels":
        """Texts are numbered as they first appear."""
        numbered = {"": -1}
        codes = {
            cell: numbered.setdefault(tidy(cell), len(numbered) - 1)
            for cell in dict.fromkeys(cells)
        }
        return cls(list(numbered)[1:], np.fromiter(map(codes.__getitem__, cells), np.intp))

    def filled_down(self, groups: Sequence[Integers]) -> "Labels":
        """An empty cell repeats the one above it in its group, as merged cells are saved."""
        codes = self.codes.copy()
        for rows in groups if (codes < 0).any() else ():
            latest = np.maximum.accumulate(np.arange(len(rows)) * (codes[rows] >= 0))
            codes[rows] = codes[rows[latest]]
        return Labels(self.texts, codes)

    def text(self, row: int) -> str:
        """One row's text."""
        return self.texts[self.codes[row]] if self.codes[row] >= 0 else ""


def grouped(rows: Integers, codes: np.ndarray) -> list[Integers]:
    """The rows, parted by their codes, in the order that these first appear."""
    order = rows[np.argsort(codes[rows], kind="stable")]
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return sorted(groups, key=lambda group: group[0])


def restarts(times: Floats) -> Integers:
    """Where the time goes back to its start, if it rises everywhere else."""
    starts = np.flatnonzero(np.diff(times) < 0) + 1
    runs = np.split(times, starts)
    again = all(
        min(len(before), len(after)) >= _SHORTEST_RUN
        and abs(after[0] - before[0]) <= _NEAR_START * (before[-1] - before[0])
        for before, after in pairwise(runs)
    )
    return starts if again else starts[:0]


def are_separate(parts: Sequence[Floats]) -> bool:
    """Whether stretches of time are recordings of their own: none takes over from another."""
    if min(map(len, parts)) < _SHORTEST_RUN:
        return False
    ordered = sorted(map(np.sort, parts), key=lambda times: times[0])
    for before, after in pairwise(ordered):
        slack = _NEARBY_STEPS * np.median(np.diff(before))
        if before[0] + slack < after[0] <= before[-1] + slack:
            return False
    return True


def warn_of_a_leap(table: Table, rows: Integers, times: Floats) -> None:
    """A long gap in one demonstration's times may be the start of another."""
    steps = np.diff(times)
    if steps.size and steps.min() > 0 and steps.max() > max(_GAP, _GAP_STEPS * np.median(steps)):
        warnings.warn(
            f"{table.where(rows[steps.argmax() + 1])}: the time leaps by {steps.max():.3g} s; if a"
            " new demonstration starts here, add a demo column, or give --split-at-pauses",
            stacklevel=2,
        )


def in_order(table: Table, rows: Integers, times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """One demonstration's samples with strictly rising times."""
    if (np.diff(times) > 0).all():
        return times, values
    if (again := restarts(times)).size:
        raise FormatError(
            f"{table.where(rows[again[0]])}: the time starts again within a demonstration;"
            " give each one its own value in the demo column"
        )
    backward = np.flatnonzero(np.diff(times) < 0)
    order = np.argsort(times, kind="stable")
    new = np.r_[True, (np.diff(times[order]) > 0) | np.diff(values[order], axis=0).any(axis=1)]
    order = order[new]
    ties = np.flatnonzero(np.diff(times[order]) == 0)
    if ties.size and (backward.size or times.min() == times.max()):
        first, second = rows[order[ties[0] : ties[0] + 2]]
        raise FormatError(
            f"{table.where(second)}: has the same time as line {table.lines[first]}, but other"
            " values; rows of different demonstrations need different values in a demo column"
        )
    if backward.size:
        cause = "the time goes back, so rows were sorted by time"
        warnings.warn(f"{table.where(rows[backward[0] + 1])}: {cause}", stacklevel=2)
    elif ties.size:
        cause = "the time repeats, so such rows were spaced evenly"
        warnings.warn(f"{table.where(rows[order[ties[0] + 1]])}: {cause}", stacklevel=2)
    times = times[order]
    return spread(times, np.r_[True, np.diff(times) > 0]), values[order]
