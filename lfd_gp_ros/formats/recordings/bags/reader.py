"""Takes from a bag: its `Demonstration` messages, or else its joint states or poses."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

from lfd_gp_ros.errors import FormatError, InputError, listed
from lfd_gp_ros.formats.recordings.bags.choice import chosen_topics, described, is_wanted
from lfd_gp_ros.formats.recordings.bags.contents import Contents, Topic
from lfd_gp_ros.formats.recordings.bags.nested import decode_nested, nested_topics
from lfd_gp_ros.formats.recordings.bags.raw_types import add_message
from lfd_gp_ros.formats.recordings.bags.storage import (
    Wants,
    in_natural_order,
    is_storage,
    read_storage,
)
from lfd_gp_ros.formats.recordings.bags.tf import tf_topics, tf_tree
from lfd_gp_ros.formats.recordings.bags.types import DEMONSTRATION, TF_MESSAGES, decode
from lfd_gp_ros.formats.recordings.messages import KIND_CODES, demonstration_from_message
from lfd_gp_ros.formats.recordings.options import ReadOptions
from lfd_gp_ros.formats.recordings.streams.merging import merged_take
from lfd_gp_ros.formats.recordings.streams.stream import Stream
from lfd_gp_ros.formats.recordings.take import Take, located
from lfd_gp_ros.formats.recordings.tool_frames import add_tool, tool_frame
from lfd_gp_ros.formats.store.demonstration_file import content_key
from lfd_gp_ros.formats.yaml_file import read_yaml
from lfd_gp_ros.skill.task.variables import Kind

METADATA = "metadata.yaml"

_LONGEST_SEAM = 10**9  # ns between the files of a split bag
_ENDINGS = re.compile(r"(\.(mcap|db3|bag|zstd|active))*$", re.IGNORECASE)


def read_bags(paths: Sequence[Path], options: ReadOptions, *, with_tf: bool = False) -> list[Take]:
    """The takes in one bag's folder, or in files, which are joined if they are a split bag."""
    takes, with_tf = [], with_tf or bool(options.tool_frame)
    for path, contents in _bags(paths, partial(is_wanted, options, with_tf)):
        every = list(contents.topics.values())
        every += [inner for topic in every for inner in nested_topics(topic)]
        with located(path):
            chosen = chosen_topics(every, options)
            needs_tf = options.poses or any(topic.type in TF_MESSAGES for topic in chosen)
            frames = tf_topics(every, options) if needs_tf else []
        if frames and not with_tf:  # it is large, and so is loaded only once it is needed
            return read_bags(paths, options, with_tf=True)
        if chosen[0].type == DEMONSTRATION:
            takes += _demonstrations(path, chosen, contents.ros1)
        else:
            takes.append(_raw_take(path, chosen, frames, contents.ros1, options))
    return takes


def bag_topics(path: Path) -> list[Topic]:
    """Every topic of a bag, with its count."""
    _, contents = next(_bags([path], lambda *_: False))
    return sorted(contents.topics.values(), key=lambda topic: topic.name)


def is_bag(path: Path) -> bool:
    """Whether a path is a bag's file, or a folder with a bag's metadata."""
    return is_storage(path) or ((path / METADATA).is_file() and bool(_files(path)))


def series_name(path: Path) -> Path:
    """What the files of a split bag have in common."""
    return path.with_name(re.sub(r"_\d+$", "", _ENDINGS.sub("", path.name)) or path.name)


def _files(folder: Path) -> list[Path]:
    files = [path for path in folder.iterdir() if is_storage(path) and path.name[0] != "."]
    # Playing a compressed bag leaves its files unpacked beside it.
    return in_natural_order(path for path in files if path.with_suffix("") not in files)


def _bags(paths: Sequence[Path], wants: Wants) -> Iterator[tuple[Path, Contents]]:
    if paths[0].is_dir():
        yield paths[0], _whole_folder(paths[0], wants)
        return
    path, contents = paths[0], read_storage(paths[0], wants)
    for later_path in paths[1:]:
        later = read_storage(later_path, wants)
        before, after = contents.span(), later.span()
        seam = (
            before and after and before[0] < after[0] and abs(after[0] - before[1]) < _LONGEST_SEAM
        )
        if seam or not after:
            contents.extend(later)
        else:
            yield path, contents
            path, contents = later_path, later
    yield path, contents


def _whole_folder(folder: Path, wants: Wants) -> Contents:
    first, *others = files = _files(folder)
    try:  # nothing else needs the metadata, which a killed recorder never writes
        named = read_yaml(folder / METADATA)["rosbag2_bagfile_information"]["relative_file_paths"]
        present = {_ENDINGS.sub("", file.name) for file in files}
        missing = [name for name in named if _ENDINGS.sub("", Path(name).name) not in present]
    except (InputError, LookupError, TypeError):
        missing = []
    if missing:
        warnings.warn(
            f"{folder}: its metadata names missing files: {listed(missing)}", stacklevel=2
        )
    contents = read_storage(first, wants)
    for file in others:
        try:
            contents.extend(read_storage(file, wants))
        except FormatError as error:
            warnings.warn(f"{error}; the rest of the bag was read", stacklevel=2)
    return contents


def _messages(path: Path, topic: Topic, ros1: bool) -> Iterator[tuple[int, Any]]:
    garbled = 0
    for time, data in sorted(topic.records, key=itemgetter(0)):
        message = (
            decode_nested(data, topic, ros1) if topic.outer else decode(data, topic.type, ros1)
        )
        if message is None or not 0 <= time < 2**63:
            garbled += 1
        else:
            yield time, message
    if garbled == len(topic.records):
        raise FormatError(f"no message on {topic.name} can be decoded as {topic.type}")
    if garbled:
        cause = f"messages on {topic.name} that cannot be decoded were skipped ({garbled})"
        warnings.warn(f"{path}: {cause}", stacklevel=2)


def _demonstrations(path: Path, topics: Sequence[Topic], ros1: bool) -> list[Take]:
    takes: dict[tuple[str, str, str], Take] = {}
    with located(path):
        messages = [message for topic in topics for _, message in _messages(path, topic, ros1)]
    refusals = []
    for number, message in enumerate(messages, 1):
        where = f"{path}: message {number}"
        # These stay text until all the recordings together show whether they are numbers.
        untyped = {each.name for each in message.task if each.kind == KIND_CODES[None]}
        try:
            found = demonstration_from_message(message, dict.fromkeys(untyped, Kind.CATEGORICAL))
        except InputError as error:
            refusals.append(f"{where}: {error}")
            continue
        take = Take.of(where, found, message.skill)
        kinds = {name: kind for name, kind in take.kinds.items() if name not in untyped}
        takes.setdefault((take.skill, take.id, content_key(found)), replace(take, kinds=kinds))
    if not takes:
        raise FormatError(refusals[0])
    if refusals:
        warnings.warn(f"{refusals[0]}; {len(refusals)} such were skipped", stacklevel=2)
    if repeats := len(messages) - len(refusals) - len(takes):
        warnings.warn(f"{path}: repeated demonstrations were skipped ({repeats})", stacklevel=2)
    return list(takes.values())


def _raw_take(
    path: Path, topics: Sequence[Topic], frames: Sequence[Topic], ros1: bool, options: ReadOptions
) -> Take:
    stream, where = Stream(), f"{path}: {listed(t.name for t in topics)}"
    own = [topic for topic in topics if topic.type not in TF_MESSAGES]
    has_tool, tree = len(own) < len(topics), None
    with located(path):
        if sum("Joint" not in topic.type for topic in own) + has_tool > 1:
            raise FormatError(f"a demonstration has one pose, not those of {described(topics)}")
        for topic in own:
            for time, message in _messages(path, topic, ros1):
                add_message(stream, topic, message, time)
        if frames and (has_tool or options.poses):
            tree, delay = tf_tree((each, _messages(path, each, ros1)) for each in frames)
    if tree and has_tool:
        tool = tool_frame(where, tree.moving_frames(), tree.frames(), options)
        stream.frames.add(reference := options.frame or tree.root(tool))
        with located(where):
            add_tool(stream, tree, tool, reference, delay)
    name = _ENDINGS.sub("", path.resolve().name)
    return replace(merged_take(stream, where, name, options.outputs), transforms=tree)
