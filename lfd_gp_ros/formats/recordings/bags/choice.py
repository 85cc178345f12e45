"""Which of a bag's topics hold the motion."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from lfd_gp_ros.errors import FormatError, advice, listed, unknown_name
from lfd_gp_ros.formats.recordings.bags.contents import Topic
from lfd_gp_ros.formats.recordings.bags.nested import nested_topics
from lfd_gp_ros.formats.recordings.bags.raw_types import OTHER_TYPES, USUAL_TYPES
from lfd_gp_ros.formats.recordings.bags.tf import is_static
from lfd_gp_ros.formats.recordings.bags.types import DEMONSTRATION, TF_MESSAGES
from lfd_gp_ros.formats.recordings.options import ReadOptions

_PREFERRED = ((DEMONSTRATION,), USUAL_TYPES, OTHER_TYPES)


def is_wanted(options: ReadOptions, with_tf: bool, topic: Topic) -> bool:
    """Whether a topic might be chosen, so that its messages must be kept."""
    if topic.type in TF_MESSAGES:
        return with_tf
    name, named = topic.name.strip("/"), [each.strip("/") for each in options.topics]
    if any(topic.type in types for types in _PREFERRED):
        return name in named if named else not options.tool_frame
    return any(f"{each}/".startswith(f"{name}/") for each in named) and bool(nested_topics(topic))


def chosen_topics(every: list[Topic], options: ReadOptions) -> list[Topic]:
    """Those asked for, or the only likely one. /tf is among them if the tool is a frame."""
    frames = [t for t in every if t.type in TF_MESSAGES and t.count and not is_static(t)]
    readable = [t for types in _PREFERRED for t in every if t.type in types and t.count] + frames
    if options.tool_frame and not frames:
        raise FormatError(f"has no /tf to find the tool in; its topics: {described(every)}")
    chosen = [topic for name in options.topics for topic in _named(name, every, readable)]
    if options.tool_frame and set(chosen).isdisjoint(frames):
        chosen.insert(0, frames[0])
    if chosen := list(dict.fromkeys(chosen)):
        return [topic for topic in chosen if topic.type == DEMONSTRATION] or chosen
    for types in _PREFERRED:
        fitting = [topic for topic in readable if topic.type in types and not topic.outer]
        if len(fitting) > 1:
            raise _question("several topics fit", fitting)
        if fitting:
            return fitting
    if len(readable) > len(frames):
        raise _question("has its motion inside other messages", readable)
    if not frames:
        cause = "has no Demonstration, JointState or PoseStamped messages, and no /tf"
        raise FormatError(f"{cause}; its topics: {described(every)}")
    return frames[:1]


def described(topics: Sequence[Topic]) -> str:
    """The topics as they go into a message."""
    return listed(f"{t.name} ({t.type.rpartition('/')[2]}, {t.count} messages)" for t in topics)


def _named(name: str, every: list[Topic], readable: list[Topic]) -> list[Topic]:
    found = [topic for topic in every if topic.name.strip("/") == name.strip("/")]
    inner = [topic for topic in readable if topic.outer in found]
    if len(inner) > 1:
        raise _question("several fields fit", inner)
    if usable := [topic for topic in found if topic in readable] or inner:
        return usable
    cause = f"has no joint states or poses on {described(found)}"
    cause = cause if found else unknown_name("topic", name, [topic.name for topic in every])
    close = get_close_matches(name, [topic.name for topic in readable], 1)
    raise FormatError(cause + (advice("--topic", close[0]) if close else _advice(readable)))


def _question(cause: str, topics: list[Topic]) -> FormatError:
    return FormatError(f"{cause}: {described(topics)}; choose with --topic{_advice(topics)}")


def _advice(topics: list[Topic]) -> str:
    """An arm's own measured joints are offered first."""

    def likelihood(topic: Topic) -> tuple[bool, ...]:
        is_measured = not re.search("desired|target|command|cmd|ext|grip", topic.name)
        return topic.type == DEMONSTRATION, is_measured, "Joint" in topic.type, not topic.outer

    return advice("--topic", max(topics, key=likelihood).name) if topics else ""
