"""A text file as columns of cells: its delimiter, its header and the line of each row."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.capacity import MAX_CELLS, MAX_COLUMNS, check_size
from lfd_gp_ros.errors import FormatError, quoted
from lfd_gp_ros.formats.recordings.tables.cells import (
    decimal_mark,
    is_missing,
    number,
    numbers,
    tidy,
)
from lfd_gp_ros.formats.text import FilePath

Row = tuple[int, list[str]]  # the line that it starts on, and its cells

_DELIMITERS = "\t;,| "  # the earlier wins a tie: a decimal comma also splits rows evenly
_SNIFFED_ROWS = 200
_BLOCK_CELLS = 200_000
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_UNIT = re.compile(r"[mcnuµ]?[ms]|sec(onds?)?|rad(ians?)?|deg(rees?)?|°|kg|N", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"\s*#(N/A|[A-Z/0]+[!?])")
_EXCEL_HINT = re.compile(r'\s*"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows under a header. A column of text is one string, which takes no more than the file.

    Attributes:
        header: all empty, if the text has none.
        header_line: where the header is; 0 for a table of arrays, which has rows and no lines.
        lines: where each row is.
        mark: the decimal mark.
        columns: each is its cells joined by NUL, or an array of N numbers or N vectors.
        vectors: the name of the array that a column was cut from.
        notes: as in `Take`.
    """

    path: FilePath
    header: list[str]
    header_line: int
    lines: Integers
    mark: str
    columns: list[str | np.ndarray]
    vectors: dict[int, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def text(self, column: int) -> str:
        """The column's cells, joined by NUL."""
        own = self.columns[column]
        return own if isinstance(own, str) else "\0".join(map(repr, own.tolist()))

    def cells(self, column: int) -> list[str]:
        """The column as it was typed."""
        return self.text(column).split("\0")

    def numbers(self, column: int) -> Floats:
        """The column's numbers, with NaN for any other cell."""
        own = self.columns[column]
        if isinstance(own, str):
            return numbers(self.cells(column), self.mark)
        return own.astype(float) if own.ndim == 1 else np.full(len(own), np.nan)

    def finite_or_missing(self, column: int) -> Floats:
        """The column's numbers, with NaN for a cell that is empty or says so. Text is refused."""
        values, cells = self.numbers(column), self.cells(column)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if cells[row] and not is_missing(cells[row]):
                raise self.bad_cell(column, row, "is not a number")
        return values

    def where(self, row: int | None = None) -> str:
        """`file:line` of a row, or of the header."""
        if not self.header_line:
            return f"{self.path}: row {row}" if row else str(self.path)
        return f"{self.path}:{self.header_line if row is None else self.lines[row]}"

    def bad_cell(self, column: int, row: int, cause: str, hint: str = "") -> FormatError:
        """The error for one cell; `cause` goes on from "which"."""
        cell, name = tidy(self.cells(column)[row]), quoted(self.header[column])
        found = f"holds {quoted(cell)}, which {cause}" if cell else "is empty"
        return FormatError(f"{self.where(row)}: column {name} {found}{hint}")


@dataclass(frozen=True)
class Layout:
    """A text whose delimiter and header are known."""

    path: FilePath
    text: str
    delimiter: str
    header: list[str]
    header_line: int

    def rows(self) -> Iterator[Row]:
        """What is under the header, but for empty rows and comments, and the header again."""
        for line, cells in _rows(self.path, self.text, self.delimiter):
            if line <= self.header_line:
                continue
            first = cells[0].strip()
            is_comment = _is_remark(first) and not _has_number(cells[1:], len(self.header))
            is_header = first.lstrip("#% ") == self.header[0] and _header(cells) == self.header
            if not is_comment and not is_header:
                yield line, cells

    def table(self) -> Table:
        """All the rows. Short ones are filled up with empty cells."""
        width, rows = len(self.header), self.rows()
        blocks: list[list[str]] = []
        lines: list[int] = []
        mark = ""
        while block := list(islice(rows, max(_BLOCK_CELLS // width, 1))):
            lines += [line for line, _ in block]
            check_size(f"cells in {self.path}", len(lines) * width, MAX_CELLS)
            even = [row[1] if len(row[1]) == width else self._fitted(*row) for row in block]
            blocks.append(["\0".join(column) for column in zip(*even, strict=True)])
            sample = (cell for row in even[:: len(even) // _SNIFFED_ROWS + 1] for cell in row)
            mark = mark or decimal_mark(sample, "")
        if not lines:
            raise FormatError(f"{self.path}:{self.header_line}: there are no rows under the header")
        columns: list[str | np.ndarray] = ["\0".join(parts) for parts in zip(*blocks, strict=True)]
        mark = mark or ("." if self.delimiter == "," or "," not in "".join(blocks[0]) else ",")
        header_line = self.header_line or lines[0]
        return Table(self.path, list(self.header), header_line, np.array(lines), mark, columns)

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.header)
        cells = _with_vectors_joined(cells) if len(cells) > width else cells
        if "".join(cells[width:]).strip():
            hint = "; a decimal comma needs quotes, or semicolons" if self.delimiter == "," else ""
            above = "the header" if any(self.header) else "the first row"
            raise FormatError(
                f"{self.path}:{line}: has {len(cells)} cells, but {above} has {width}{hint}"
            )
        return cells[:width] + [""] * (width - len(cells))


def find_layout(path: FilePath, text: str, is_key: Callable[[str], bool]) -> Layout:
    """Find the delimiter and the header: best of all, a row with a cell that `is_key`."""
    hint = _EXCEL_HINT.match(text)
    found = [
        (score, -order, delimiter, row)
        for order, delimiter in enumerate(hint[1] if hint else _DELIMITERS)
        for score, row in _headers(path, text, delimiter, is_key)
    ]
    (fits, is_keyed, *_), _, _, (line, _) = max(found, default=((0, 0), 0, "", (0, [])))
    bare = None if is_keyed else _without_header(path, text, hint[1] if hint else _DELIMITERS)
    if bare and (not fits or bare.header_line + 1 == line):  # cut otherwise, that row is numbers
        return bare
    if not found:
        next(_rows(path, text, ","), None)  # which may say why
        cause = "has no header that names its columns, as demo,t,x,y does, and no rows of numbers"
        raise FormatError(f"{path}:1: {cause if text.strip() else 'is empty'}")
    *_, delimiter, (line, cells) = max(found)
    check_size(f"columns in {path}", len(cells), MAX_COLUMNS)
    return _with_units(Layout(path, text, delimiter, _header(cells), line))


def _without_header(path: FilePath, text: str, delimiters: str) -> Layout | None:
    """The layout from the first row that is mostly numbers on, by the delimiter that finds one."""
    for delimiter in delimiters:
        for line, cells in _first_rows(path, text, delimiter):
            check_size(f"columns in {path}", len(cells), MAX_COLUMNS)
            names = _header(cells)
            if _numeric(names) >= max(2, len(names) / 2) and not _is_remark(cells[0]):
                return Layout(path, text, delimiter, [""] * len(names), line - 1)
    return None


def _first_rows(path: FilePath, text: str, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(FormatError):
        rows.extend(islice(_rows(path, text, delimiter), _SNIFFED_ROWS))
    return rows


def _numeric(cells: list[str]) -> int:
    return sum(not math.isnan(number(cell, ".")) for cell in cells)


def _with_vectors_joined(cells: list[str]) -> list[str]:
    """A vector that was printed without quotes has been cut at its commas."""
    joined: list[str] = []
    depth = 0
    for cell in cells:
        joined += [f"{joined.pop()} {cell}" if depth > 0 else cell]
        depth += sum(map(cell.count, "[(")) - sum(map(cell.count, "])"))
    return joined


def _with_units(layout: Layout) -> Layout:
    """A row with no number at all, right under the header, gives each column's unit."""
    line, cells = next(layout.rows(), (0, ["0"]))
    units = [tidy(cell).strip("[]()-") for cell in cells] + [""] * len(layout.header)
    if re.search(r"\d", "".join(units)) or (any(units) and not any(map(_UNIT.fullmatch, units))):
        return layout
    header = [
        f"{name} [{unit}]" if name and _UNIT.fullmatch(unit) else name
        for name, unit in zip(layout.header, units, strict=False)
    ]
    return replace(layout, header=header, header_line=line)


def _headers(
    path: FilePath, text: str, delimiter: str, is_key: Callable[[str], bool]
) -> Iterator[tuple[tuple[int, ...], Row]]:
    """Each row above the numbers that could be the header, with how likely it is."""
    rows = _first_rows(path, text, delimiter)
    widths = [len(cells) for _, cells in rows]
    usual = max(widths[len(widths) // 2 :], key=widths.count, default=0)
    for index, (line, cells) in enumerate(rows):
        names = [name for name in _header(cells[:MAX_COLUMNS]) if name]
        keyed = any(map(is_key, names))
        numeric = _numeric(names)
        if len(names) > 1 and (not numeric or (keyed and 2 * numeric < len(names))):
            filled = max(
                (len(_header(row[:MAX_COLUMNS])) for _, row in rows[index + 1 :][:3]), default=0
            )
            fits = usual in (len(cells), len(_header(cells))) or filled == len(_header(cells))
            yield (keyed + fits, keyed, delimiter != " ", len(names), -line), (line, cells)
        elif index > 20 and numeric > 1:
            return


def _header(cells: list[str]) -> list[str]:
    names = [" ".join(tidy(cell).split()) for cell in cells]
    while len(names) > 1 and not names[-1]:
        names.pop()
    return [names[0].lstrip("#% "), *names[1:]]


def _is_remark(cell: str) -> bool:
    return cell.lstrip().startswith("#") and not _SPREADSHEET_ERROR.match(cell)


def _has_number(cells: list[str], width: int) -> bool:
    return len(cells) >= width - 1 and any(not math.isnan(number(cell, ".")) for cell in cells)


def _rows(path: FilePath, text: str, delimiter: str) -> Iterator[Row]:
    lines = (match[0] for match in _LINE.finditer(text))
    if delimiter == " ":
        lines = (line.lstrip("#% \t").replace("\t", " ").rstrip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if cells and (cells[0].strip() or "".join(cells).strip()):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise FormatError(f"{path}:{start}: a cell is too long; is a quote left open?") from None
