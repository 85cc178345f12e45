"""A bag's /tf and /tf_static as a tree of frames."""

import math
from collections.abc import Iterable, Sequence
from statistics import median_low
from typing import Any

from lfd_gp_ros.errors import FormatError, advice, listed
from lfd_gp_ros.formats.recordings.bags.contents import Topic
from lfd_gp_ros.formats.recordings.bags.types import TF_MESSAGES
from lfd_gp_ros.formats.recordings.messages import nanoseconds
from lfd_gp_ros.formats.recordings.options import ReadOptions
from lfd_gp_ros.motion.transforms import TransformTree


def is_static(topic: Topic) -> bool:
    """Whether a topic's transforms hold for all time."""
    return topic.name.endswith("_static")


def tf_topics(every: Sequence[Topic], options: ReadOptions) -> list[Topic]:
    """The topics of one tree. Two robots' trees are not mixed, as their frames share names."""
    topics = [topic for topic in every if topic.type in TF_MESSAGES and topic.count]
    names = list(dict.fromkeys(each.name.removesuffix("_static").strip("/") for each in topics))
    asked = [name for name in names if name in (each.strip("/") for each in options.topics)]
    names = asked or (["tf"] if "tf" in names else names)
    if len(names) > 1 and not asked:
        cause = f"has several trees of frames: {listed(names)}; choose with --topic"
        raise FormatError(cause + advice("--topic", names[0]))
    return [each for each in topics if each.name.removesuffix("_static").strip("/") in names]


def tf_tree(topics: Iterable[tuple[Topic, Iterable[tuple[int, Any]]]]) -> tuple[TransformTree, int]:
    """The tree of each topic's timed messages, and the ns by which the bag's clock is ahead."""
    tree, delays = TransformTree(math.inf), []
    for topic, messages in sorted(topics, key=lambda each: not is_static(each[0])):
        for time, message in messages:
            tree.add_message(message, static=is_static(topic), arrival=time)
            if len(message.transforms) and not is_static(topic):
                delays.append(time - (nanoseconds(message.transforms[0].header.stamp) or time))
    return tree, median_low(delays or [0])
