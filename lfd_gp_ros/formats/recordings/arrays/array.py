"""An array that is known by its name and shape, and is loaded only once it is chosen."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from lfd_gp_ros.capacity import MAX_CELLS, MAX_FILE_BYTES, MAX_OUTPUTS, check_size
from lfd_gp_ros.errors import FormatError, LfdError
from lfd_gp_ros.formats.recordings.tables.headings import TIME_NAMES, Heading

_DECIMAL = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?")  # as some loggers put it in quotes


@dataclass(frozen=True, eq=False)
class Array:
    """`path` is its place in the file, as `demo_0/obs/q`. `names` may name its columns."""

    path: str
    shape: tuple[int, ...]
    dtype: np.dtype
    reader: Callable[[], Any]
    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, path: str, values: np.ndarray) -> "Array":
        """One that is in memory already."""
        return cls(path, values.shape, values.dtype, lambda: values)

    @property
    def name(self) -> str:
        """The last part of its path."""
        return self.path.rpartition("/")[2]

    @property
    def axes(self) -> tuple[int, ...]:
        """Its shape without the axes of length 1."""
        return tuple(length for length in self.shape if length != 1)

    @property
    def is_numeric(self) -> bool:
        """Whether it holds real numbers, or true and false."""
        return self.dtype.kind in "biuf"

    def load(self) -> np.ndarray:
        """The values, in the shape `axes`. Text is a str in each cell."""
        size = math.prod(self.shape)
        check_size(f"cells in {self.path}", size, MAX_CELLS)
        check_size(f"bytes in {self.path}", size * self.dtype.itemsize, MAX_FILE_BYTES)
        with refusing_damage(self.path):
            values = np.asarray(self.reader()).reshape(self.axes)
            if self.is_numeric:
                return values.astype(np.uint8) if values.dtype == bool else values
            cells = [c.decode(errors="replace") if isinstance(c, bytes) else c for c in values.flat]
            texts = ["" if cell is None else str(cell).replace("\0", "") for cell in cells]
            return np.array(texts, dtype=object).reshape(self.axes)

    def __str__(self) -> str:
        return f"{self.path} ({' x '.join(map(str, self.shape))})"


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """The libraries fail in any way on a damaged file."""
    try:
        yield
    except LfdError:
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise FormatError(f"cannot read {what}, which may be damaged: {detail}") from None


def is_time_name(name: str) -> bool:
    """Whether an array of this name holds the samples' times."""
    return Heading.of(0, name).key in (*TIME_NAMES, "ts")


def joined(outer: str, inner: object) -> str:
    """The path of something inside a group."""
    return f"{outer}/{inner}" if outer else str(inner)


def flattened(path: str, value: Any) -> Iterator[Array]:
    """The arrays in nested dicts, lists and records, as JSON and MATLAB have them."""
    if isinstance(value, dict) and value and all(str(key).isdecimal() for key in value):
        value = [value[key] for key in sorted(value, key=int)]  # as pandas writes a column
    if isinstance(value, np.ndarray) and value.dtype == object:  # MATLAB's cells
        value = value.ravel().tolist()
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        if any(map(_holds_a_series, value)):
            value = dict(enumerate(value))
        else:  # a record for each sample
            keys = dict.fromkeys(key for each in value for key in each)
            check_size("cells", len(keys) * len(value), MAX_CELLS)
            value = {key: [each.get(key) for each in value] for key in keys}
    elif not isinstance(value, dict):
        is_cell = isinstance(value, list) and any(
            v.ndim > 1 or v.size > MAX_OUTPUTS for v in value if hasattr(v, "shape")
        )
        if not is_cell and (values := _regular(value)) is not None:
            yield Array.of(path, values)
            return
        is_nested = isinstance(value, list) and all(isinstance(v, list | np.ndarray) for v in value)
        value = dict(enumerate(value)) if is_nested else {}
    for key, inner in value.items():
        yield from flattened(joined(path, key), inner)


def _holds_a_series(record: dict[str, Any]) -> bool:
    """Whether a record is a whole demonstration, and not one sample."""
    for key, value in record.items():
        if isinstance(value, dict) and _holds_a_series(value):
            return True
        if (
            isinstance(value, list | np.ndarray)
            and len(getattr(value, "shape", [0]))
            and len(value)
        ):
            is_nested = isinstance(value[0], dict | list | np.ndarray)
            is_long = max(len(value), np.size(value[0])) > (4 if is_nested else MAX_OUTPUTS)
            if is_long or is_time_name(str(key)):
                return True
    return False


def _regular(value: Any) -> np.ndarray | None:
    """As one array of numbers or of text, with NaN for null; None if it is ragged."""
    if isinstance(value, list) and value and isinstance(value[0], list | np.ndarray):
        shapes = {len(each) if isinstance(each, list | np.ndarray) else -1 for each in value}
        if len(shapes) > 1:
            return None
    with suppress(ValueError, TypeError, OverflowError):
        cells = np.array(value, dtype=None if isinstance(value, np.ndarray) else object)
        kinds = set(map(type, cells.flat)) if cells.dtype == object else None
        if kinds == {str} and cells.ndim and all(map(_DECIMAL.fullmatch, cells.flat)):
            return cells.astype(float) if any("." in cell for cell in cells.flat) else cells
        if kinds is None or (str in kinds and kinds <= {str, int, float, type(None)}):
            return None if cells.dtype.names else cells
        return cells.astype(np.int64 if kinds == {int} else float)
    return None
