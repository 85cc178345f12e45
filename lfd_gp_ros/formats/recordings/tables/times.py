"""A table's time column, in whatever unit or notation, as seconds."""

import re
import warnings
from datetime import date
from decimal import Decimal

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.formats.recordings.options import TIME_UNITS
from lfd_gp_ros.formats.recordings.tables.cells import plain_number, tidy
from lfd_gp_ros.formats.recordings.tables.table import Table

_EPOCH = (1e9, 4.2e9)  # s: the years 2001 to 2103
_SLOWEST_STEP = 5.0  # s between samples, from which on the unit is in doubt
_NANOSECOND_STEP = 1e5  # from which on no other unit makes sense
_EXACT_BELOW = 1e6  # a float holds a larger time less finely than a nanosecond
_PLAIN = re.compile(r"[0-9.\0]*")
_CLOCK = re.compile(
    r"(?:(\d{4})[-/](\d\d?)[-/](\d\d?)[T /_-])?(?:(\d{1,4}):)?(\d\d?):(\d\d(?:[.,]\d+)?)"
    r" ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)?"
)


class Times:
    """The time of each row. Epoch times keep every digit until their origin is taken off."""

    def __init__(self, table: Table, column: int, unit: str, nanoseconds: int | None = None):
        """`unit` is guessed if it is empty. `nanoseconds` is a column to add to one in s."""
        self._ticks: np.ndarray = table.numbers(column)
        if nanoseconds is not None:
            self._ticks, unit = _exact(table, column) * 10**9 + _exact(table, nanoseconds), "ns"
        elif np.isnan(self._ticks[0]) and ":" in table.text(column)[:40]:
            self._ticks, unit = _clock_times(table, column), "s"
        else:
            _check_finite(table, column, self._ticks)
            unit = unit or _guessed_unit(table, self._ticks)
            if np.abs(self._ticks).max() > _EXACT_BELOW:
                self._ticks = _exact(table, column)
        self._per_second = TIME_UNITS[unit]

    def seconds(self, rows: np.ndarray) -> Floats:
        """The times of these rows, in s. Large ones are counted from the earliest of them."""
        ticks = self._ticks[rows]
        if ticks.dtype == object:
            ticks = ticks - ticks.min()
        return np.asarray(ticks / self._per_second, dtype=np.float64)


def _check_finite(table: Table, column: int, ticks: Floats) -> None:
    if (bad := np.flatnonzero(~(np.abs(ticks) < 1e30))).size:
        raise table.bad_cell(column, bad[0], "is not a time")


def _exact(table: Table, column: int) -> np.ndarray:
    _check_finite(table, column, table.numbers(column))
    cells = table.cells(column)
    if table.mark != "." or not _PLAIN.fullmatch(table.text(column)):
        cells = [plain_number(cell, table.mark) for cell in cells]
    ticks = np.empty(len(cells), dtype=object)
    try:
        ticks[:] = list(map(Decimal, cells))
    except ArithmeticError:  # true and false pass for numbers elsewhere
        ticks[:] = list(map(Decimal, table.numbers(column)))
    return ticks


def _clock_times(table: Table, column: int) -> np.ndarray:
    ticks = []
    for row, cell in enumerate(table.cells(column)):
        try:
            *day, hours, minutes, seconds = _CLOCK.fullmatch(tidy(cell)).groups()  # type: ignore[union-attr]
            days = date(*map(int, day)).toordinal() if day[0] else 0
        except (AttributeError, ValueError):
            cause = "is neither a number nor a time like 2024-05-31 14:03:07.25"
            raise table.bad_cell(column, row, cause) from None
        whole_minutes = (days * 24 + int(hours or 0)) * 60 + int(minutes)
        ticks.append(whole_minutes * 60 + Decimal(seconds.replace(",", ".")))
    return np.array(ticks)


def _guessed_unit(table: Table, ticks: Floats) -> str:
    steps = np.abs(np.diff(ticks))
    step = float(np.median(steps[steps > 0])) if steps.any() else 0.0
    if step >= _SLOWEST_STEP:  # rows of different demonstrations may alternate
        step = min(step, float(np.median(np.diff(np.unique(ticks)))) * 100)
    for unit, per_second in TIME_UNITS.items():
        since_1970 = _EPOCH[0] < np.median(ticks) / per_second < _EPOCH[1]
        if since_1970 and step / per_second < 100 * _SLOWEST_STEP:
            return unit
    unit = "ns" if step >= _NANOSECOND_STEP else "s"
    if step >= _SLOWEST_STEP and not 1e6 <= step <= 1e9:
        warnings.warn(
            f"{table.where()}: times go up in steps of {step:g}, and were read as {unit};"
            " if that is wrong, give --time-unit",
            stacklevel=2,
        )
    return unit
