"""The folder where the recorder's messages wait for the learner, through any restart."""

import os
import re
import time
import zlib
from contextlib import suppress
from pathlib import Path

from lfd_gp_ros.formats.atomic import make_folder, replacing
from lfd_gp_ros.formats.recordings.bags.bare_writer import write_one_message
from lfd_gp_ros.formats.store.layout import changing
from lfd_gp_ros.formats.text import user_path

_NAME = re.compile(r"(\d{1,19})-([0-9a-f]{8})\.cdr")  # the stamp, and the content's checksum


class Outbox:
    """One file a serialised `Demonstration`, known by its stamp in ns.

    Attributes:
        path: the folder, which is made when it is first needed.
        warnings: a line for each file that `waiting` could not read.
    """

    def __init__(self, path: str, owner: str) -> None:
        """With no `path`, it is the `owner`'s own in `$ROS_HOME`."""
        home = Path(os.environ.get("ROS_HOME") or "~/.ros")
        self.path = user_path(path or home / "lfd_gp_ros_outbox" / owner.strip("/")).absolute()
        self.warnings: list[str] = []

    def waiting(self) -> dict[int, bytes]:
        """The messages that an earlier run left, oldest first."""
        found = {}
        for file in sorted(self.path.glob("*.cdr")):
            try:
                name, data = _NAME.fullmatch(file.name), file.read_bytes()
            except OSError as error:
                self.warnings.append(f"cannot read {file}: {error.strerror}")
                continue
            if name and int(name[2], 16) == zlib.crc32(data):
                found[int(name[1])] = data
            else:
                self.warnings.append(f"{file} is damaged, and will not be sent")
        return found

    def put(self, stamp: int, data: bytes) -> None:
        """Save a message, so that no crash can lose it afterwards."""
        with changing(self.path):
            make_folder(self.path)
            with replacing(self.path / f"{stamp}-{zlib.crc32(data):08x}.cdr") as file:
                file.write(data)

    def remove(self, stamp: int) -> None:
        """Forget a message. One that stays is only sent again, which stores nothing twice."""
        with suppress(OSError):
            for file in self.path.glob(f"{stamp}-*.cdr"):
                file.unlink()

    def set_aside(self, stamp: int, data: bytes) -> Path:
        """Turn a message into a bag, which is returned, and which `lfd-gp replay` can relabel."""
        moment = time.strftime("%Y%m%d-%H%M%S", time.localtime(stamp // 10**9))
        bag = self.path / "set_aside" / f"{moment}-{stamp % 10**9:09d}"
        with changing(bag):
            write_one_message(bag, stamp, data)
        self.remove(stamp)
        return bag
