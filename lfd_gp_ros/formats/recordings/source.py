"""A file or a folder that is about to be read, as each reader is given it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lfd_gp_ros.capacity import MAX_FILE_BYTES
from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.formats.recordings.options import ReadOptions
from lfd_gp_ros.formats.recordings.tables.headings import FILE_NAMES, TIME_NAMES, Heading
from lfd_gp_ros.formats.recordings.tables.table import Layout, find_layout
from lfd_gp_ros.formats.text import read_text

_LFS_POINTER = b"version https://git-lfs"


@dataclass(frozen=True)
class Source:
    """`parts` is one path, or the files of a split bag. Text is read when it is first needed."""

    parts: list[Path]
    options: ReadOptions

    @property
    def path(self) -> Path:
        """The first of the parts."""
        return self.parts[0]

    @cached_property
    def text(self) -> str:
        """The file's text, however it was saved."""
        return read_text(self.path, limit=MAX_FILE_BYTES, encoding=self.options.encoding)

    @cached_property
    def layout(self) -> Layout:
        """The text's delimiter and header."""

        def is_key(name: str) -> bool:
            heading, time = Heading.of(0, name), self.options.time_column
            return heading.key in TIME_NAMES + FILE_NAMES or heading.is_among([time])

        return find_layout(self.path, self.text, is_key)


def check_fetched(path: Path) -> None:
    """Refuse the note that stands for a large file in a clone without Git LFS."""
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(_LFS_POINTER)) == _LFS_POINTER:
                raise FormatError(f"{path}: is only a pointer of Git LFS; fetch it: git lfs pull")
