"""Tables with no header: named by the user, or TUM's trajectories, or else refused with a hint."""

import warnings
from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import FormatError, advice
from lfd_gp_ros.formats.recordings.conventions import TUM_COLUMNS
from lfd_gp_ros.formats.recordings.options import ReadOptions
from lfd_gp_ros.formats.recordings.tables.table import Table
from lfd_gp_ros.formats.recordings.tables.vectors import unit_quaternions

SKIPPED = "_"  # among the names of --columns


def with_header(table: Table, options: ReadOptions, is_spaced: bool) -> Table:
    """The table under the names of `options.columns`, or else under its own or TUM's."""
    if options.columns:
        names = fitted_names(options, len(table.header), table.where())
        kept = [at for at, name in enumerate(names) if name != SKIPPED]
        columns = [table.columns[at] for at in kept]
        return replace(table, header=[names[at] for at in kept], columns=columns)
    if any(table.header):
        return table
    names = likely_names(np.column_stack([table.numbers(at) for at in range(len(table.header))]))
    if is_spaced and tuple(names) == TUM_COLUMNS:
        warnings.warn(
            f"{table.where()}: has no header, and was read in TUM's form, {' '.join(names)};"
            " if that is wrong, name the columns with --columns",
            stacklevel=2,
        )
        return replace(table, header=names)
    raise FormatError(f"{table.where()}: has no header, so {naming_advice(names, options)}")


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
    is_text = [np.isnan(column).all() for column in rest.T]
    return names + [f"{'label' if text else 'j'}{n}" for n, text in enumerate(is_text, 1)]


def naming_advice(names: list[str], options: ReadOptions) -> str:
    """The end of a refusal, which asks for the columns' names and offers these."""
    is_timed = options.sample_rate or names[0] in ("t", "sec")
    doubts = " a quaternion's order," * ("qw" in names) + " the rate," * (not is_timed)
    flags = ["--columns", ",".join(names), *["--sample-rate", "100"] * (not is_timed)]
    return (
        f"its {len(names)} columns need names, with {SKIPPED} for any to skip."
        f" Correct{doubts}{' and' * bool(doubts)} the names as needed{advice(*flags)}"
    )
