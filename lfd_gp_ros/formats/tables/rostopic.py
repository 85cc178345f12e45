"""What `rostopic echo -p` prints for a `JointState`, whose rows differ in length by publisher."""

import math

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.formats.streams.stream import Stream
from lfd_gp_ros.formats.tables.cells import decimal_mark, is_missing, number, tidy
from lfd_gp_ros.formats.tables.table import Layout

_FIRST_NAME, _STAMP = "field.name0", "field.header.stamp"


def is_joint_state_echo(layout: Layout) -> bool:
    """Whether the header is such an export's."""
    return _FIRST_NAME in map(str.lower, layout.header)


def read_joint_state_echo(layout: Layout) -> Stream:
    """Each row is a message: its names, then as many positions, whatever the header says."""
    header = [name.lower() for name in layout.header]
    first, stamp = header.index(_FIRST_NAME), header.index(_STAMP) if _STAMP in header else 0
    stream, mark = Stream(), ""
    for line, cells in layout.rows():
        mark = mark or decimal_mark(cells, "")
        times = [_nanoseconds(cells[at : at + 1], mark or ".") for at in (stamp, 0)]
        if None in times:
            raise FormatError(f"{layout.path}:{line}: does not start with a time in nanoseconds")
        rest = cells[first:]
        count = next((at for at, cell in enumerate(rest) if _is_value(cell, mark or ".")), 0)
        positions = [number(cell, mark or ".") for cell in rest[count : 2 * count]]
        stream.add([tidy(cell) for cell in rest[:count]], positions, *times)  # type: ignore[arg-type]
    return stream


def _is_value(cell: str, mark: str) -> bool:
    return is_missing(cell) or not math.isnan(number(cell, mark))


def _nanoseconds(cells: list[str], mark: str) -> int | None:
    time = number(cells[0], mark) if cells else math.nan
    if not 0 <= time < 2**62:
        return None
    return int(cells[0]) if cells[0].strip().isdecimal() else round(time)
