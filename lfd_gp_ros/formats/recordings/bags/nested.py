"""Joint states and poses that are fields of a robot's own messages, by the bag's definitions."""

import re
from functools import reduce
from typing import Any

from lfd_gp_ros.formats.recordings.bags.contents import Topic
from lfd_gp_ros.formats.recordings.bags.raw_types import OTHER_TYPES, USUAL_TYPES
from lfd_gp_ros.formats.recordings.bags.types import DEMONSTRATION, decode, typestore

_HOLDS_ONE = re.compile(r"^MSG: (sensor_msgs/JointState|geometry_msgs/Pose(Stamped)?)\s*$", re.M)
_INNER_TYPES = (*USUAL_TYPES, "geometry_msgs/msg/Pose")
_DEEPEST, _MOST_FIELDS = 3, 10_000  # searched, as a definition may refer to itself


def nested_topics(topic: Topic) -> list[Topic]:
    """Each such field as a topic of its own, named like `/state/measured_joint_state`."""
    is_known = topic.type in (DEMONSTRATION, *USUAL_TYPES, *OTHER_TYPES)
    if is_known or not _HOLDS_ONE.search(topic.definition):
        return []
    try:
        fields = typestore(False, topic.type, topic.definition).fielddefs
    except Exception:  # its parser fails in any way on a garbled definition
        return []
    found, level = [], [(topic.name, topic.type)]
    for _ in range(_DEEPEST):
        level = [
            (f"{path}/{name}", detail)
            for path, outer in level[:_MOST_FIELDS]
            if outer in fields and outer not in _INNER_TYPES
            for name, (_, detail) in fields[outer][1]
            if isinstance(detail, str)  # a message, and no number or array
        ]
        found += [each for each in level if each[1] in _INNER_TYPES]
    return [Topic(*each, topic.wanted, topic.count, topic.records, outer=topic) for each in found]


def decode_nested(data: bytes, topic: Topic, ros1: bool) -> Any | None:
    """The field that one of `nested_topics` stands for, or None if the bytes are no message."""
    outer = topic.outer or topic
    message = decode(data, outer.type, ros1, typestore(False, outer.type, outer.definition))
    return message and reduce(getattr, topic.name[len(outer.name) + 1 :].split("/"), message)
