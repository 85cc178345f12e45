"""Tables with no header: named by the user, or TUM's trajectories, or else refused with a hint."""

import warnings
from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.capacity import MAX_OUTPUTS
from lfd_gp_ros.errors import FormatError, advice
from lfd_gp_ros.formats.recordings.conventions import TUM_COLUMNS
from lfd_gp_ros.formats.recordings.options import ReadOptions
from lfd_gp_ros.formats.recordings.redundancy import position_count
from lfd_gp_ros.formats.recordings.tables.table import Table
from lfd_gp_ros.formats.recordings.tables.vectors import unit_quaternions

SKIPPED = "_"  # among the names of --columns
_WIDE = 10  # columns a row, from which on the samples run along the rows


def with_header(table: Table, options: ReadOptions, is_spaced: bool) -> Table:
    """The table under the names of `options.columns`, or else under its own or TUM's."""
    if not any(table.header) and len(table.header) > max(MAX_OUTPUTS, _WIDE * len(table.lines)):
        table = _transposed(table)
    if options.columns:
        names = fitted_names(options, len(table.header), table.where())
        kept = [at for at, name in enumerate(names) if name != SKIPPED]
        columns = [table.columns[at] for at in kept]
        return replace(table, header=[names[at] for at in kept], columns=columns)
    if any(table.header):
        return table
    names = likely_names(np.column_stack([table.numbers(at) for at in range(len(table.header))]))
    if is_spaced and tuple(names) == TUM_COLUMNS:
        note = (
            f"has no header, and was read in TUM's form, {' '.join(names)};"
            " if that is wrong, name the columns with --columns"
        )
        return replace(table, header=names, notes=(*table.notes, note))
    raise FormatError(f"{table.where()}: has no header, so {naming_advice(names, options)}")


def _transposed(table: Table) -> Table:
    rows = np.column_stack([table.finite_or_missing(at) for at in range(len(table.header))])
    note = "has a few long rows, so each row was read as a column"
    lines = np.arange(rows.shape[1])
    return Table(table.path, [""] * len(rows), 0, lines, ".", list(rows), notes=(note,))


def fitted_names(options: ReadOptions, width: int, where: str) -> list[str]:
    """A name for each column. Those past the last that the user named are skipped."""
    names = list(options.columns)
    if len(names) > width:
        cause = f"has {width} columns, but {len(names)} are named"
        raise FormatError(f"{where}: {cause}{advice('--columns', ','.join(names[:width]))}")
    if len(names) < width:
        cause = f"has {width} columns, and all but the {len(names)} that are named were left out"
        warnings.warn(f"{where}: {cause}", stacklevel=2)
    return names + [SKIPPED] * (width - len(names))


def likely_names(values: Floats) -> list[str]:
    """Names that would read (N, W) values, for the user to correct."""
    values = np.clip(values, -1e100, 1e100)
    first, names = values[:, 0], []
    if len(first) > 1 and (np.diff(first) >= 0).all():
        second = values[:, min(1, values.shape[1] - 1)]
        is_stamp = not (values[:, :2] % 1).any() and 1e6 < second.max() < 1e9
        names = ["sec", "nanosec"] if is_stamp else ["t"] * bool(first[-1] > first[0])
    rest = values[:, len(names) :]
    if rest.shape[1] == 7 and unit_quaternions(rest[:, 3:]):
        return [*names, *TUM_COLUMNS[1:]]
    count = position_count(first if names == ["t"] else np.arange(len(first), dtype=float), rest)
    is_text = [np.isnan(column).all() for column in rest.T[:count]]
    names += [f"{'label' if text else 'j'}{n}" for n, text in enumerate(is_text, 1)]
    return names + [SKIPPED] * (rest.shape[1] - count)


def naming_advice(names: list[str], options: ReadOptions) -> str:
    """The end of a refusal, which asks for the columns' names and offers these."""
    is_timed = options.sample_rate or names[0] in ("t", "sec")
    doubts = " a quaternion's order," * ("qw" in names) + " the rate," * (not is_timed)
    flags = ["--columns", ",".join(names), *["--sample-rate", "100"] * (not is_timed)]
    return (
        f"its {len(names)} columns need names, with {SKIPPED} for any to skip."
        f" Correct{doubts}{' and' * bool(doubts)} the names as needed{advice(*flags)}"
    )
