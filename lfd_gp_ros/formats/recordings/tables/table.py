"""A text file as columns of cells: its delimiter, its header and the line of each row."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.capacity import MAX_CELLS, MAX_COLUMNS, check_size
from lfd_gp_ros.errors import FormatError, quoted
from lfd_gp_ros.formats.recordings.tables.cells import decimal_mark, number, numbers, tidy
from lfd_gp_ros.formats.text import FilePath

Row = tuple[int, list[str]]  # the line that it starts on, and its cells

_DELIMITERS = "\t;,| "  # the earlier wins a tie: a decimal comma also splits rows evenly
_SNIFFED_ROWS = 200
_BLOCK_CELLS = 200_000
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_UNIT = re.compile(r"[mcnuµ]?[ms]|sec(onds?)?|rad(ians?)?|deg(rees?)?|°|kg|N", re.IGNORECASE)
_EXCEL_HINT = re.compile(r'\s*"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows under a header. Each column is kept as one string, which takes no more than the file.

    Attributes:
        header_line: where the header is.
        lines: where each row is.
        mark: the decimal mark.
    """

    path: FilePath
    header: list[str]
    header_line: int
    lines: Integers
    mark: str
    columns: list[str]

    def cells(self, column: int) -> list[str]:
        """The column as it was typed."""
        return self.columns[column].split("\0")

    def numbers(self, column: int) -> Floats:
        """The column's numbers, with NaN for any other cell."""
        return numbers(self.cells(column), self.mark)

    def where(self, row: int | None = None) -> str:
        """`file:line` of a row, or of the header."""
        return f"{self.path}:{self.header_line if row is None else self.lines[row]}"

    def bad_cell(self, column: int, row: int, cause: str) -> FormatError:
        """The error for one cell; `cause` goes on from "which"."""
        cell = tidy(self.cells(column)[row])
        found = f"holds {quoted(cell)}, which {cause}" if cell else "is empty"
        return FormatError(f"{self.where(row)}: column {quoted(self.header[column])} {found}")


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
            is_comment = first.startswith("#") and not _has_number(cells[1:], len(self.header))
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
        columns = ["\0".join(parts) for parts in zip(*blocks, strict=True)]
        mark = mark or ("." if self.delimiter == "," or "," not in "".join(blocks[0]) else ",")
        return Table(self.path, self.header, self.header_line, np.array(lines), mark, columns)

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.header)
        if "".join(cells[width:]).strip():
            hint = "; a decimal comma needs quotes, or semicolons" if self.delimiter == "," else ""
            raise FormatError(
                f"{self.path}:{line}: has {len(cells)} cells, but the header has {width}{hint}"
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
    if not found:
        next(_rows(path, text, ","), None)  # which may say why
        cause = "has no header that names its columns, as demo,t,x,y does"
        raise FormatError(f"{path}:1: {cause if text.strip() else 'is empty'}")
    *_, delimiter, (line, cells) = max(found)
    check_size(f"columns in {path}", len(cells), MAX_COLUMNS)
    return _with_units(Layout(path, text, delimiter, _header(cells), line))


def _with_units(layout: Layout) -> Layout:
    """A row with no number at all, right under the header, gives each column's unit."""
    line, cells = next(layout.rows(), (0, ["0"]))
    units = [tidy(cell).strip("[]()-") for cell in cells] + [""] * len(layout.header)
    if any(re.search(r"\d", unit) for unit in units) or not any(map(_UNIT.fullmatch, units)):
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
    rows: list[Row] = []
    try:
        rows.extend(islice(_rows(path, text, delimiter), _SNIFFED_ROWS))
    except FormatError:
        if not rows:
            return
    widths = [len(cells) for _, cells in rows]
    usual = max(widths[len(widths) // 2 :], key=widths.count, default=0)
    for index, (line, cells) in enumerate(rows):
        names = [name for name in _header(cells[:MAX_COLUMNS]) if name]
        keyed = any(map(is_key, names))
        numeric = sum(not math.isnan(number(name, ".")) for name in names)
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
