"""Collecting raw messages as they come. Those of rclpy and of rosbags have the same fields."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lfd_gp_ros.capacity import MAX_STREAM_JOINTS, MAX_STREAM_VALUES, check_size
from lfd_gp_ros.formats.recordings.messages import nanoseconds, pose_values
from lfd_gp_ros.motion.outputs.names import POSE_NAMES


@dataclass
class Source:
    """The messages that name one set of joints, which as a rule are one publisher's.

    Attributes:
        stamps: of each message, in ns.
        arrivals: when each came, in ns.
        values: one row of `names` after another.
    """

    names: tuple[str, ...]
    stamps: array = field(default_factory=lambda: array("q"))
    arrivals: array = field(default_factory=lambda: array("q"))
    values: array = field(default_factory=lambda: array("d"))


class Stream:
    """Joint states and poses from any number of publishers.

    Attributes:
        frames: those that the poses named.
        malformed: how many messages were skipped.
        size: how many numbers are held.
    """

    def __init__(self) -> None:
        self.sources: dict[tuple[str, frozenset[str]], Source] = {}
        self.frames: set[str] = set()
        self.malformed = 0
        self.size = 0
        self._joints: set[str] = set()

    def add(
        self,
        names: Sequence[str],
        values: Sequence[float],
        stamp: int,
        arrival: int,
        topic: str = "",
    ) -> None:
        """One sample of some outputs, named in any order."""
        key = (topic, frozenset(names))
        if not len(key[1]) == len(names) == len(values) > 0:
            self.malformed += 1
            return
        check_size("numbers in a recording", self.size + len(values), MAX_STREAM_VALUES)
        if (source := self.sources.get(key)) is None:
            self._joints |= key[1]
            check_size("joints in a recording", len(self._joints), MAX_STREAM_JOINTS)
            check_size("sets of joints in a recording", len(self.sources) + 1, MAX_STREAM_JOINTS)
            source = self.sources[key] = Source(tuple(names))
        if tuple(names) != source.names:
            values = list(map(dict(zip(names, values, strict=True)).__getitem__, source.names))
        source.stamps.append(stamp)
        source.arrivals.append(arrival)
        source.values.extend(values)
        self.size += len(values)

    def add_joint_state(self, message: Any, arrival: int, topic: str = "") -> None:
        """A `JointState`. Only its positions count."""
        stamp = nanoseconds(message.header.stamp)
        self.add(message.name, message.position.tolist(), stamp, arrival, topic)

    def add_pose(self, message: Any, arrival: int, topic: str = "") -> None:
        """A `PoseStamped`."""
        self.frames.add(message.header.frame_id)
        stamp = nanoseconds(message.header.stamp)
        self.add(POSE_NAMES, pose_values(message.pose), stamp, arrival, topic)
