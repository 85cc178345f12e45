"""The text of single cells: numbers as people write them, and text that must stay text."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))
_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_DECIMAL = {mark: re.compile(rf"[-+]?\d*[{mark}]\d+([eE][-+]?\d+)?") for mark in ".,"}
# A whole part in groups of three, by the decimal mark that goes with it.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '\u2019]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '\u2019]\d{3})+(,\d*)?"),
}
_TRUTH = {"true": "1", "false": "0"}
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}


def as_text(text: str) -> str:
    """`text` as a cell that a spreadsheet will not run as a formula. `tidy` undoes it."""
    return "'" + text if _FORMULA.match(text) and math.isnan(number(text, ".")) else text


def tidy(cell: str) -> str:
    """A name or a label, without what an editor or a spreadsheet put around it."""
    cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ").strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def is_missing(cell: str) -> bool:
    """Whether a cell stands for no number at all."""
    return tidy(cell).lower() in _MISSING


def decimal_mark(cells: Iterable[str], default: str) -> str:
    """The mark that most of the cells use. `1,234` could be either, and has no vote."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        cell = cell.strip().translate(_MINUS_SIGNS)
        readings = [m for m in votes if _DECIMAL[m].fullmatch(cell) or _GROUPED[m].fullmatch(cell)]
        if len(readings) == 1:
            votes[readings[0]] += 1
    return default if votes["."] == votes[","] else max(votes, key=lambda mark: votes[mark])


def plain_number(cell: str, mark: str) -> str:
    """The cell as Python would spell it, if it is a number with this decimal mark."""
    cell = unicodedata.normalize("NFKC", tidy(cell)).translate(_MINUS_SIGNS).removeprefix("'")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^-+\d{mark}]", "", cell)
    return cell.replace(",", ".")


def number(cell: str, mark: str) -> float:
    """The cell's number, or NaN."""
    try:
        return math.nan if "_" in cell else float(plain_number(cell, mark))
    except ValueError:
        return math.nan


def label_text(label: str, mark: str) -> str:
    """A label in the one spelling that the forms of a number, or of true and false, share."""
    if label.lower() in _TRUTH:
        return label.lower()
    return label if math.isnan(number(label, mark)) else plain_number(label, mark)


def numbers(cells: Sequence[str], mark: str) -> Floats:
    """Each cell's number, or NaN. True and false are 1 and 0, as in a gripper's column."""
    joined = "\0".join(cells)
    if "_" not in joined and (mark == "." or "." not in joined):
        try:
            plain = cells if mark == "." else joined.replace(",", ".").split("\0")
            return np.fromiter(map(float, plain), np.float64, len(cells))
        except ValueError:
            pass
    known = {cell: number(_TRUTH.get(cell.strip().lower(), cell), mark) for cell in set(cells)}
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))
