"""The long table: `demo`, the task variables, `t` and the outputs, one row a sample."""

import warnings
from pathlib import Path

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.capacity import MAX_DEMONSTRATIONS, check_size
from lfd_gp_ros.errors import FormatError, listed, quoted
from lfd_gp_ros.formats.recordings.options import ReadOptions, spelling
from lfd_gp_ros.formats.recordings.tables.cells import is_missing, label_text, plain_number
from lfd_gp_ros.formats.recordings.tables.columns import Columns
from lfd_gp_ros.formats.recordings.tables.grouping import (
    Labels,
    are_separate,
    grouped,
    in_order,
    restarts,
    warn_of_a_leap,
)
from lfd_gp_ros.formats.recordings.tables.headings import (
    Heading,
    label_name,
    output_names,
    pose_in_order,
    sounds_like_a_joint,
    time_unit,
)
from lfd_gp_ros.formats.recordings.tables.table import Table
from lfd_gp_ros.formats.recordings.tables.times import Times
from lfd_gp_ros.formats.recordings.take import Take
from lfd_gp_ros.motion.outputs.names import POSE_NAMES

_STEPWISE = 0.05  # of the rows: an output that changes less often may be a label with a slip
_RARELY = 0.2  # of the rows: a label's column changes less often, even if demo numbers repeat


def read_long_table(table: Table, options: ReadOptions) -> list[Take]:
    """One take for each demonstration in the table."""
    return _Reader(table, options).takes()


class _Reader:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._table, self._options = table, options
        self._columns = columns = Columns.of(table, options)
        self._times = None
        if columns.time and not options.sample_rate:
            unit = options.time_unit or time_unit(columns.time.unit)
            extra = columns.nanoseconds.column if columns.nanoseconds else None
            self._times = Times(table, columns.time.column, unit, extra)
        self._numbers = {each: table.numbers(each.column) for each in columns.rest}
        self._ids, self._groups = self._demonstrations()
        self._documented = self._has_documented_order()
        self._labels: dict[Heading, Labels] = {}
        self._outputs: list[Heading] = []
        for heading in columns.rest:
            self._assign(heading)
        for heading in self._labels:
            self._groups = [part for rows in self._groups for part in self._parted(rows, heading)]

    def takes(self) -> list[Take]:
        table, outputs, frame = self._table, self._outputs, self._columns.frame
        if not outputs:
            raise FormatError(f"{table.where()}: no column of numbers is left to be an output")
        names = self._names()
        values = np.column_stack([self._numbers[heading] for heading in outputs])
        frames = Labels.of(table.cells(frame.column)) if frame else None
        units = {name: each.unit for name, each in zip(names, outputs, strict=True) if each.unit}
        doubtful = {
            column: table.cells(heading.column)
            for column, heading in enumerate(outputs)
            if not heading.is_among(self._options.outputs)
            and not np.ptp(values[self._groups[0], column])
        }
        takes = []
        for rows in self._groups:
            times = self._seconds(rows)
            if not self._options.split_at_pauses:
                warn_of_a_leap(table, rows, times)
            times, own = in_order(table, rows, times, values[rows])
            take = Take(
                table.where(rows[0]),
                times,
                own,
                tuple(names),
                self._id(rows),
                frames.text(rows[0]) if frames else "",
                labels={self._name(each): self._label(each, rows[0]) for each in self._labels},
                constants={
                    names[column]: plain_number(cells[rows[0]], table.mark)
                    for column, cells in doubtful.items()
                    if (own[:, column] == own[0, column]).all()
                },
                units=units,
            )
            takes.append(take.only(pose_in_order(names)))
        return takes

    def _seconds(self, rows: Integers) -> Floats:
        if self._times is None:
            return np.arange(len(rows)) / self._options.sample_rate
        return self._times.seconds(rows)

    def _demonstrations(self) -> tuple[Labels | None, list[Integers]]:
        table, demo = self._table, self._columns.demo
        rows = np.arange(len(table.lines))
        if demo:
            ids = Labels.of(table.cells(demo.column)).filled_down([rows])
            if ids.codes[0] < 0:
                raise table.bad_cell(demo.column, 0, "")
            check_size(f"demonstrations in {table.path}", len(ids.texts), MAX_DEMONSTRATIONS)
            return ids, grouped(rows, ids.codes)
        if (starts := restarts(self._seconds(rows))).size:
            warnings.warn(
                f"{table.where(starts[0])}: the time starts again and there is no demo column,"
                f" so the rows were read as {len(starts) + 1} demonstrations",
                stacklevel=2,
            )
        return None, np.split(rows, starts)

    def _before_time(self, heading: Heading) -> bool:
        return self._columns.time is not None and heading.column < self._columns.time.column

    def _changes(self, heading: Heading) -> Integers:
        """The rows in which the column's number differs from the demonstration's previous one."""
        numbers = self._numbers[heading]
        with np.errstate(invalid="ignore"):
            return np.concatenate(
                [rows[1:][np.abs(np.diff(numbers[rows])) > 0] for rows in self._groups]
            )

    def _has_documented_order(self) -> bool:
        """Whether the outputs come after the time, so that what comes before it is labels."""
        rest = self._columns.rest
        before = [each for each in rest if self._before_time(each)]
        rarely = _RARELY * len(self._table.lines)
        moves_after = any(self._changes(each).size for each in rest if each not in before)
        return moves_after and all(len(self._changes(each)) <= rarely for each in before)

    def _assign(self, heading: Heading) -> None:
        table, options, numbers = self._table, self._options, self._numbers[heading]
        if heading.is_among(options.outputs):
            self._add_output(heading)
            return
        declared = heading.is_among(list(options.kinds))
        leading = self._documented and self._before_time(heading)
        if not (declared or leading) and self._is_numeric(heading):
            if not options.outputs or np.isfinite(numbers).all():  # else it is not wanted
                self._add_output(heading)
            return
        labels = Labels.of(table.cells(heading.column)).filled_down(self._groups)
        empty = np.flatnonzero(labels.codes < 0)
        if not labels.texts and not declared:
            warnings.warn(f"{table.where()}: column {quoted(heading.text)} is empty", stacklevel=2)
        elif not empty.size:
            self._labels[heading] = labels
        elif declared or leading:
            raise table.bad_cell(heading.column, empty[0], "")
        else:
            warnings.warn(
                f"{table.where()}: left out {quoted(heading.text)}: not every demonstration has it",
                stacklevel=2,
            )

    def _is_numeric(self, heading: Heading) -> bool:
        """Whether most cells are numbers, so that any others are mistakes and not labels."""
        found = np.count_nonzero(~np.isnan(self._numbers[heading]))
        if found == len(self._table.lines):
            return True
        labels = Labels.of(self._table.cells(heading.column))
        if not labels.texts:
            return False
        per_group = [np.unique(labels.codes[rows]) for rows in self._groups]
        if all((codes >= 0).sum() <= 1 for codes in per_group) and heading.key not in POSE_NAMES:
            return False
        missing = [code for code, text in enumerate(labels.texts) if is_missing(text)]
        return bool(2 * found >= np.count_nonzero(~np.isin(labels.codes, [-1, *missing])))

    def _add_output(self, heading: Heading) -> None:
        if (bad := np.flatnonzero(~np.isfinite(self._numbers[heading]))).size:
            raise self._table.bad_cell(heading.column, bad[0], "is not a finite number")
        named = (
            self._options.outputs or heading.key in POSE_NAMES or sounds_like_a_joint(heading.key)
        )
        if not named and 0 < len(rows := self._changes(heading)) <= _STEPWISE * len(
            self._table.lines
        ):
            warnings.warn(
                f"{self._table.where(rows[0])}: {quoted(heading.text)} changes here, but seldom,"
                " and was taken for an output; a label must hold through a demonstration",
                stacklevel=2,
            )
        self._outputs.append(heading)

    def _parted(self, rows: Integers, heading: Heading) -> list[Integers]:
        """Demo numbers may start again for each condition, but no label changes on the way."""
        labels, numbers = self._labels[heading], self._numbers[heading]
        if (labels.codes[rows] == labels.codes[rows[0]]).all() or np.ptp(numbers[rows]) == 0:
            return [rows]
        parts = grouped(rows, labels.codes)
        seconds = self._seconds(rows)
        if are_separate([seconds[np.searchsorted(rows, part)] for part in parts]):
            return parts
        raise FormatError(
            f"{self._table.where(parts[1][0])}: {quoted(heading.text)} changes from"
            f" {quoted(labels.text(rows[0]))} to {quoted(labels.text(parts[1][0]))} within a"
            " demonstration, so it is no task variable; correct it, or give --ignore or --outputs"
        )

    def _names(self) -> list[str]:
        outputs, wanted = self._outputs, self._options.outputs
        names = output_names(outputs, self._columns.restyled)
        names = [  # `--outputs ee_x` asks for a column by its heading, and not as part of a pose
            each.name if spelling(each.name, wanted) and not spelling(name, wanted) else name
            for name, each in zip(names, outputs, strict=True)
        ]
        if len(set(names)) < len(names):
            names = [heading.text for heading in outputs]
        lowered = [
            name
            for name, heading in zip(names, outputs, strict=True)
            if name not in (heading.name, heading.text, *POSE_NAMES)
        ]
        if lowered and not wanted:
            warnings.warn(
                f"{self._table.where()}: the whole header is capitalised, so the outputs were"
                f" named {listed(lowered)}; --outputs gives them another spelling",
                stacklevel=2,
            )
        return names

    def _name(self, heading: Heading) -> str:
        return spelling(heading.name, self._options.kinds) or label_name(heading.name)

    def _label(self, heading: Heading, row: int) -> str:
        return label_text(self._labels[heading].text(row), self._table.mark)

    def _id(self, rows: Integers) -> str:
        if self._ids is not None:
            return self._ids.text(rows[0])
        return Path(self._table.path).stem
