"""What `rostopic echo -p` and `ros2 topic echo --csv` print: a message a row, of any length."""

import math
import re
from collections.abc import Sequence

from lfd_gp_ros.errors import FormatError, quoted
from lfd_gp_ros.formats.recordings.source import Source
from lfd_gp_ros.formats.recordings.streams.merging import merged_take
from lfd_gp_ros.formats.recordings.streams.stream import Stream
from lfd_gp_ros.formats.recordings.tables.cells import decimal_mark, is_missing, number, tidy
from lfd_gp_ros.formats.recordings.tables.table import Layout
from lfd_gp_ros.formats.recordings.take import Take
from lfd_gp_ros.motion.outputs.names import POSE_NAMES

_FIRST_NAME, _STAMP = "field.name0", "field.header.stamp"
_NUMBER = r",(?:[-+.\de]+|-?nan)"
# ros2 prints no header, so its rows are known by their shape: a stamp, a frame, then the fields.
_ROS2_ROW = re.compile(
    r"\s*\d+,\d+,(?:[^\W\d][\w/]*|/[\w/]*)?"
    rf"(?:(?:{_NUMBER}){{7}}\n|(?:,[^\W\d][\w/.:-]*)+{_NUMBER}[,\n])"
)


def is_ros2_echo(source: Source) -> bool:
    """Whether the text starts with a `JointState` or a `PoseStamped` as `ros2` prints them."""
    return _ROS2_ROW.match(source.text[:20_000]) is not None


def read_ros2_echo(source: Source) -> list[Take]:
    """The messages of a text that `is_ros2_echo`."""
    stream, layout = Stream(), Layout(source.path, source.text, ",", [""], 0)
    for line, cells in layout.rows():
        where = f"{layout.path}:{line}"
        stamp = _whole(cells, 0, where, 2**31) * 10**9 + _whole(cells, 1, where, 10**9)
        if len(cells) > 3 and _is_value(cells[3], "."):
            stream.frames.add(cells[2])
            stream.add(POSE_NAMES, _values(cells[3:], ".", where), stamp, stamp)
        else:
            stream.add(*_joints(cells[3:], ".", where), stamp, stamp)
    return [merged_take(stream, str(source.path), source.path.stem, source.options.outputs)]


def is_joint_state_echo(source: Source) -> bool:
    """Whether the header is `rostopic`'s for a `JointState`."""
    return _FIRST_NAME in map(str.lower, source.layout.header)


def read_joint_state_echo(source: Source) -> list[Take]:
    """The header is that of the first message, and tells nothing about another publisher's."""
    layout = source.layout
    header = [name.lower() for name in layout.header]
    first, stamped = header.index(_FIRST_NAME), header.index(_STAMP) if _STAMP in header else 0
    stream, mark = Stream(), ""
    for line, cells in layout.rows():
        mark, where = mark or decimal_mark(cells, ""), f"{layout.path}:{line}"
        stamp, arrival = (_whole(cells, at, where, 2**62) for at in (stamped, 0))
        stream.add(*_joints(cells[first:], mark or ".", where), stamp, arrival)
    return [merged_take(stream, str(source.path), source.path.stem, source.options.outputs)]


def _joints(cells: Sequence[str], mark: str, where: str) -> tuple[list[str], list[float]]:
    """The names come first, and then as many positions."""
    count = next((at for at, cell in enumerate(cells) if _is_value(cell, mark)), 0)
    return list(map(tidy, cells[:count])), _values(cells[count : 2 * count], mark, where)


def _values(cells: Sequence[str], mark: str, where: str) -> list[float]:
    values = [number(cell, mark) for cell in cells]
    for cell, value in zip(cells, values, strict=True):
        if math.isnan(value) and not is_missing(cell):
            raise FormatError(f"{where}: {quoted(cell)} is not a number")
    return values


def _is_value(cell: str, mark: str) -> bool:
    return is_missing(cell) or not math.isnan(number(cell, mark))


def _whole(cells: Sequence[str], at: int, where: str, limit: int) -> int:
    cell = cells[at].strip() if at < len(cells) else ""
    if not 0 <= (time := number(cell, ".")) < limit:
        raise FormatError(f"{where}: cell {at + 1} is {quoted(cell)}, where a stamp is expected")
    return int(cell) if cell.isdecimal() and len(cell) < 20 else round(time)
