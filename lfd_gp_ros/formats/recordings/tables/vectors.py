"""Columns whose cells hold vectors, and vectors that stand for a pose."""

import math
import re
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.capacity import MAX_CELLS, MAX_COLUMNS, check_size
from lfd_gp_ros.formats.recordings.conventions import SPREAD_VECTORS, vector_parts, words
from lfd_gp_ros.formats.recordings.tables.cells import is_missing, number, numbers
from lfd_gp_ros.formats.recordings.tables.headings import Heading
from lfd_gp_ros.formats.recordings.tables.table import Table
from lfd_gp_ros.motion.outputs.names import POSE_NAMES

# What Python, NumPy, PyTorch and URScript print around a vector's numbers.
_WRAPPING = re.compile(r"dtype=[\w.]+|'\w'|np\.\w+|array|tensor|\bp(?=\[)|[\[\](){},;]")
_NUMBERED = re.compile(r"(.+?)[_.\[ ]?(\d+)\]?")
_TRANSFORM_SLACK = 1e-3  # of a matrix's entries, as loggers round them


def cell_vectors(table: Table, column: int) -> Floats | None:
    """(N, W) if the column's cells hold vectors, such as `[0.1 0.2]`; else None."""
    own = table.columns[column]
    if not isinstance(own, str):
        return own if own.ndim == 2 else None
    text = own.partition("\0")[0]
    first, is_bracketed = _WRAPPING.sub(" ", text).split(), bool(re.search(r"[\[(]", text))
    if len(first) < 2 - is_bracketed or not math.isnan(number(text, table.mark)):
        return None
    if any(math.isnan(number(cell, ".")) and not is_missing(cell) for cell in first):
        return None  # such as the label "box 2"
    check_size(f"cells in {table.path}", len(first) * len(table.lines), MAX_CELLS)
    rows = [cell.split() for cell in _WRAPPING.sub(" ", own).split("\0")]
    if odd := [row for row, cells in enumerate(rows) if len(cells) != len(first)]:
        if not is_bracketed or len(set(table.cells(column))) ** 2 <= len(rows):
            return None  # labels, which take few values
        raise table.bad_cell(column, odd[0], f"is not {len(first)} numbers, as the first is")
    return numbers([cell for row in rows for cell in row], ".").reshape(len(rows), -1)


def split(table: Table, heading: Heading, values: Floats) -> list[Heading]:
    """Add a column to the table for each part of (N, W) vectors."""
    check_size(f"columns in {table.path}", len(table.header) + values.shape[1], MAX_COLUMNS)
    poses = as_poses(values)
    parts = vector_parts(heading.name, values.shape[1]) if poses is None else POSE_NAMES
    found = []
    for index, column in enumerate((values if poses is None else poses).T):
        text = f"{heading.name}_{index if poses is None else parts[index]}"
        text = heading.name if values.shape[1] == 1 else text
        own = replace(Heading.of(len(table.header), text), unit=heading.unit, vector=heading.name)
        found.append(replace(own, part=parts[index]) if parts else own)
        table.header.append(text)
        table.columns.append(column)
    return found


def with_spread_vectors(table: Table, headings: list[Heading], named: list[str]) -> list[Heading]:
    """Give their parts to numbered columns such as UR's pose, and make a pose of Franka's matrix.

    A matrix stays as it is if any of its columns is `named`.
    """
    families: dict[str, list[Heading]] = {}
    for heading in headings:
        match = None if heading.vector else _NUMBERED.fullmatch(heading.name)
        if match and SPREAD_VECTORS.search(words(match[1])):
            families.setdefault(match[1], []).append(heading)
    replaced: dict[Heading, list[Heading]] = {}
    for name, own in families.items():
        own.sort(key=lambda each: int(re.findall(r"\d+", each.name)[-1][:9]))
        values = np.column_stack([table.numbers(each.column) for each in own])
        if parts := vector_parts(name, len(own)):
            for each, part in zip(own, parts, strict=True):
                replaced[each] = [replace(each, part=part, vector=name)]
        elif as_poses(values) is not None and not any(each.is_among(named) for each in own):
            replaced |= {each: [] for each in own}
            replaced[own[0]] = split(table, Heading.of(0, name), values)
    return [each for heading in headings for each in replaced.get(heading, [heading])]


def as_poses(values: Floats) -> Floats | None:
    """(N, 7) if the rows are 4 x 4 rigid transforms, by rows or by columns; else None."""
    if values.shape[1] != 16 or not np.isfinite(values).all():
        return None
    for matrices in (values.reshape(-1, 4, 4), values.reshape(-1, 4, 4).transpose(0, 2, 1)):
        turns = matrices[:, :3, :3]
        if (
            np.abs(matrices[:, 3] - [0, 0, 0, 1]).max() < _TRANSFORM_SLACK
            and np.abs(turns).max() < 2
            and np.abs(np.linalg.det(turns) - 1).max() < 10 * _TRANSFORM_SLACK
        ):
            return np.hstack([matrices[:, :3, 3], Rotation.from_matrix(turns).as_quat()])
    return None


def unit_quaternions(values: Floats) -> bool:
    """Whether the rows of (N, 4) values have length 1, to a logger's rounding."""
    lengths = np.linalg.norm(np.clip(values, -2, 2), axis=1)
    return values.shape[1] == 4 and bool((np.abs(lengths - 1) < 0.01).all())
