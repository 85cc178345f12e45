"""The long table: `demo`, the task variables, `t` and the outputs, one row a sample."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.capacity import MAX_DEMONSTRATIONS, check_size
from lfd_gp_ros.errors import FormatError, advice, quoted
from lfd_gp_ros.formats.recordings.conventions import default_outputs
from lfd_gp_ros.formats.recordings.objects import ObjectColumns, TaskColumn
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
    pose_in_order,
    sounds_like_a_joint,
    time_unit,
)
from lfd_gp_ros.formats.recordings.tables.naming import named_outputs, with_parts_named
from lfd_gp_ros.formats.recordings.tables.table import Table
from lfd_gp_ros.formats.recordings.tables.times import Times
from lfd_gp_ros.formats.recordings.tables.vectors import cell_vectors, split, with_spread_vectors
from lfd_gp_ros.formats.recordings.take import Take, chosen
from lfd_gp_ros.motion.outputs.names import POSE_NAMES

_STEPWISE = 0.05  # of the rows: an output that changes less often may be a label with a slip
_RARELY = 0.2  # of the rows: a label's column changes less often, even if demo numbers repeat


def read_long_table(table: Table, options: ReadOptions) -> list[Take]:
    """One take for each demonstration in the table."""
    return _Reader(table, options).takes()


def _is_named_as_motion(heading: Heading) -> bool:
    return heading.key in POSE_NAMES or sounds_like_a_joint(heading.key)


class _Reader:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._table, self._options = table, options
        self._columns = columns = Columns.of(table, options)
        self._times = None
        if columns.time and not options.sample_rate:
            unit = options.time_unit or time_unit(columns.time.unit)
            extra = columns.nanoseconds.column if columns.nanoseconds else None
            self._times = Times(table, columns.time.column, unit, extra)
        self._ids, self._groups = self._demonstrations()
        found = {each: TaskColumn.of(each, options) for each in columns.rest}
        self._objects = {each: column for each, column in found.items() if column}
        rest = [h for each in columns.rest if each not in self._objects for h in self._parts(each)]
        self._rest = with_spread_vectors(table, rest, list(options.outputs))
        self._numbers = {each: table.numbers(each.column) for each in self._rest}
        self._documented = self._has_documented_order()
        self._labels: dict[Heading, Labels] = {}
        self._numeric: list[Heading] = []
        for heading in self._rest:
            self._assign(heading)
        for heading in self._labels:
            self._groups = [part for rows in self._groups for part in self._parted(rows, heading)]

    def takes(self) -> list[Take]:
        table, frame = self._table, self._columns.frame
        outputs, aliases, spare = self._outputs()
        for heading in outputs.values():
            self._check_output(heading)
        names = tuple(outputs)
        values = np.column_stack([self._numbers[heading] for heading in outputs.values()])
        frames = Labels.of(table.cells(frame.column)) if frame else None
        units = {name: each.unit for name, each in outputs.items() if each.unit}
        named = {} if self._options.outputs else outputs
        doubtful = {
            name: (self._numbers[each], table.cells(each.column))
            for name, each in (named | spare).items()
            if not each.vector and not np.ptp(self._numbers[each][self._groups[0]])
        }
        objects = ObjectColumns(table, list(self._objects.values()), self._options)
        takes = []
        for rows in self._groups:
            times = self._seconds(rows)
            if not self._options.split_at_pauses:
                warn_of_a_leap(table, rows, times)
            objects_at = partial(objects.labels, rows, times - times.min())
            times, own = in_order(table, rows, times, values[rows])
            labels = {self._name(each): self._label(each, rows[0]) for each in self._labels}
            take = Take(
                table.where(rows[0]),
                times,
                own,
                names,
                self._id(rows),
                frames.text(rows[0]) if frames else "",
                labels=labels | objects_at(0),
                kinds={each.variable: each.kind for each in self._objects.values()},
                constants={
                    name: plain_number(cells[rows[0]], table.mark)
                    for name, (numbers, cells) in doubtful.items()
                    if (numbers[rows] == numbers[rows[0]]).all()
                },
                units=units,
                aliases=aliases,
                left_out=self._left_out(outputs),
                notes=table.notes,
                origin="table",
                objects_at=objects_at,
            )
            takes.append(take.only(pose_in_order(names)))
        return takes

    def _outputs(self) -> tuple[dict[str, Heading], dict[str, tuple[str, ...]], dict[str, Heading]]:
        """The outputs by name, their aliases, and the other numbers that might be labels."""
        table, numeric, wanted = self._table, self._numeric, self._options.outputs
        if not numeric:
            raise FormatError(f"{table.where()}: no column of numbers is left to be an output")
        every, aliases = named_outputs(table, numeric, self._columns.restyled, wanted)
        is_motion = [_is_named_as_motion(each) or len(self._changes(each)) > 0 for each in numeric]
        usual = default_outputs([h.name for h in numeric], [h.unit for h in numeric], is_motion)
        kept = [every[name] for name in chosen(table.where(), wanted, list(every), aliases)]
        kept = kept or [numeric[at] for at in usual.kept]
        spare = {} if usual.is_known else {n: h for n, h in every.items() if h not in kept}
        return *with_parts_named(every, aliases, kept, wanted), spare

    def _left_out(self, outputs: dict[str, Heading]) -> tuple[str, ...]:
        if self._options.outputs:
            return ()
        kept = {each.column for each in outputs.values()}
        return (*self._columns.spare, *(h.text for h in self._numeric if h.column not in kept))

    def _parts(self, heading: Heading) -> list[Heading]:
        """Vectors that change within a demonstration are outputs. Others stay labels."""
        table = self._table
        if heading.is_among(list(self._options.kinds)):
            return [heading]
        if (values := cell_vectors(table, heading.column)) is None:
            return [heading]
        is_array = not isinstance(table.columns[heading.column], str)
        changes = (len(np.unique(values[rows], axis=0)) > 2 for rows in self._groups)
        is_output = (
            is_array or heading.is_among(self._options.outputs) or _is_named_as_motion(heading)
        )
        return split(table, heading, values) if is_output or any(changes) else [heading]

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
        rest = self._rest
        before = [each for each in rest if self._before_time(each)]
        rarely = _RARELY * len(self._table.lines)
        moves_after = any(self._changes(each).size for each in rest if each not in before)
        return moves_after and all(len(self._changes(each)) <= rarely for each in before)

    def _assign(self, heading: Heading) -> None:
        table, options = self._table, self._options
        declared = heading.is_among(list(options.kinds))
        leading = self._documented and self._before_time(heading)
        is_output = heading.is_among(options.outputs) or heading.vector
        if is_output or (not (declared or leading) and self._is_numeric(heading)):
            self._numeric.append(heading)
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

    def _check_output(self, heading: Heading) -> None:
        if (bad := np.flatnonzero(~np.isfinite(self._numbers[heading]))).size:
            hint = f"; correct it, or leave the column out{advice('--ignore', heading.text)}"
            raise self._table.bad_cell(heading.column, bad[0], "is not a finite number", hint)
        if self._options.outputs or heading.vector or _is_named_as_motion(heading):
            return
        if 0 < len(rows := self._changes(heading)) <= _STEPWISE * len(self._table.lines):
            warnings.warn(
                f"{self._table.where(rows[0])}: {quoted(heading.text)} changes here, but seldom,"
                " and was taken for an output; a label must hold through a demonstration",
                stacklevel=2,
            )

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
            + advice("--ignore", heading.text)
        )

    def _name(self, heading: Heading) -> str:
        return spelling(heading.name, self._options.kinds) or label_name(heading.name)

    def _label(self, heading: Heading, row: int) -> str:
        return label_text(self._labels[heading].text(row), self._table.mark)

    def _id(self, rows: Integers) -> str:
        if self._ids is not None:
            return self._ids.text(rows[0])
        return Path(self._table.path).stem
