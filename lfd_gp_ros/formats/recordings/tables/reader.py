"""Takes from a CSV file, whichever of the known tables it holds."""

from pathlib import Path

from lfd_gp_ros.capacity import MAX_FILE_BYTES
from lfd_gp_ros.formats.recordings.options import ReadOptions
from lfd_gp_ros.formats.recordings.streams.merging import merged_take
from lfd_gp_ros.formats.recordings.tables.headings import TIME_NAMES, Heading
from lfd_gp_ros.formats.recordings.tables.long_table import read_long_table
from lfd_gp_ros.formats.recordings.tables.rostopic import (
    is_joint_state_echo,
    is_ros2_echo,
    read_joint_state_echo,
    read_ros2_echo,
)
from lfd_gp_ros.formats.recordings.tables.series import is_series_export, read_series
from lfd_gp_ros.formats.recordings.tables.table import Layout, find_layout
from lfd_gp_ros.formats.recordings.take import Take
from lfd_gp_ros.formats.text import read_text

FILE_NAMES = ("file", "path", "bag", "filename", "file_name")  # of a manifest's first column


def open_table(path: Path, options: ReadOptions) -> Layout:
    """The file's text and header, which is on line 0 if it needs none."""

    def is_key(name: str) -> bool:
        heading = Heading.of(0, name)
        return heading.key in TIME_NAMES + FILE_NAMES or heading.is_among([options.time_column])

    text = read_text(path, limit=MAX_FILE_BYTES, encoding=options.encoding)
    return (
        Layout(path, text, ",", [""], 0) if is_ros2_echo(text) else find_layout(path, text, is_key)
    )


def read_table(layout: Layout, options: ReadOptions) -> list[Take]:
    """A long table's demonstrations, or the one in an export."""
    if not layout.header_line:
        stream = read_ros2_echo(layout)
    elif is_joint_state_echo(layout):
        stream = read_joint_state_echo(layout)
    elif is_series_export(layout):
        stream = read_series(layout.table(), options)
    else:
        return read_long_table(layout.table(), options)
    return [merged_take(stream, str(layout.path), Path(layout.path).stem, options.outputs)]
