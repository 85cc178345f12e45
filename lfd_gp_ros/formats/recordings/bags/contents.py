"""What was found in a bag: all of its topics, and the messages of those that may be wanted."""

from collections.abc import Callable
from dataclasses import dataclass, field

from lfd_gp_ros.capacity import MAX_FILE_BYTES, check_size
from lfd_gp_ros.formats.recordings.bags.unpacking import ZSTD_MAGIC, unpack

_RECORD_OVERHEAD = 150  # bytes


@dataclass(eq=False)
class Topic:
    """`records` holds each message's time in ns and its bytes, if the topic is `wanted`.

    `definition` is the bag's own of the type, if it has one. A topic that is a field of another's
    messages has that one as `outer`.
    """

    name: str
    type: str
    wanted: bool
    count: int = 0
    records: list[tuple[int, bytes]] = field(default_factory=list)
    definition: str = ""
    outer: "Topic | None" = None


class Contents:
    """Filled by a storage reader. `wants(topic)` picks the topics whose messages are kept."""

    def __init__(self, wants: Callable[[Topic], bool], ros1: bool) -> None:
        self.ros1 = ros1
        self.topics: dict[tuple[str, str], Topic] = {}
        self._wants = wants
        self._size = 0

    def topic(self, name: str, message_type: str, definition: str = "") -> Topic:
        """The topic, added if it is new."""
        package, _, rest = message_type.partition("/")
        key = (name, message_type if "/" in rest else f"{package}/msg/{rest}")
        if key not in self.topics:
            own = self.topics[key] = Topic(*key, False, definition=definition)
            own.wanted = self._wants(own)
        return self.topics[key]

    def add(self, topic: Topic, time: int, data: bytes) -> None:
        """One message."""
        topic.count += 1
        if topic.wanted:
            if not self.ros1 and data[:4] == ZSTD_MAGIC:
                data = unpack(data, "zstd")
            self._grow(len(data) + _RECORD_OVERHEAD)
            topic.records.append((time, bytes(data)))

    def extend(self, later: "Contents") -> None:
        """Append the next file of a split bag."""
        self._grow(later._size)
        for key, topic in later.topics.items():
            own = self.topic(*key, topic.definition)
            own.count += topic.count
            own.records += topic.records

    def span(self) -> tuple[int, int] | None:
        """The times in ns of the first and the last message that were kept."""
        times = [time for topic in self.topics.values() for time, _ in topic.records]
        return (min(times), max(times)) if times else None

    def _grow(self, size: int) -> None:
        self._size += size
        check_size("bytes of motion in a bag; choose a --topic", self._size, MAX_FILE_BYTES)
