"""What a column's heading says: its name, its unit, and whether it has a part to play."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lfd_gp_ros.formats.recordings.options import folded
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, QUATERNION_NAMES

# Each list is in order of preference.
DEMO_NAMES = (
    *("demo", "demonstration", "demo_id", "demonstration_id", "demo_index", "demo_no"),
    *("episode", "episode_id", "episode_index", "trial", "trial_id", "trajectory_id", "traj_id"),
    *("trajectory", "recording", "take", "run", "run_id", "replicate", "rep", "repetition", "id"),
)
TIME_NAMES = (
    *("t", "time", "stamp", "timestamp", "time_stamp", "time_from_start", "header.stamp"),
    *("_time", "ros_time", "elapsed", "elapsed_time", "seconds", "datetime", "date_time"),
    *("sec", "secs", "stamp.sec", "header.stamp.sec", "header.stamp.secs"),
    *("times", "timestamps", "stamps", "time_data"),
)
COUNTER_NAMES = (
    *("index", "idx", "unnamed:_0", "seq", "row", "sample", "sample_id", "step", "id", "n", "i"),
    *("frame", "frame_index", "frame_no", "frame_number"),
)
NOTE_NAMES = ("note", "notes", "remark", "remarks", "comment", "comments")
FRAME_NAMES = ("frame_id", "header.frame_id")
FILE_NAMES = ("file", "path", "bag", "filename", "file_name")  # of a manifest's first column
RESERVED_NAMES = DEMO_NAMES + TIME_NAMES + NOTE_NAMES + FRAME_NAMES

_UNIT = re.compile(r"(.*?\S)\s*(?:\[([^\]\d][^\]]*)?\]|\(([^)\d][^)]*)\))")
_TIME_UNITS = {
    "s": ("s", "sec", "secs", "second", "seconds"),
    "ms": ("ms", "msec", "millis", "milliseconds"),
    "us": ("us", "μs", "usec", "micros", "microseconds"),
    "ns": ("ns", "nsec", "nsecs", "nanos", "nanosec", "nanoseconds"),
}
_POSITION = re.compile(r"(?:(?:pose[._/])*(?:position|translation|pos|p|t)[._/]?)?([xyz])")
_QUATERNION = re.compile(
    r"(?:pose[._/])*(?:orientation|rotation|quaternion|quat|ori|rot|q)[._/]?q?([xyzw])"
)
_JOINT = re.compile(r"joint|grip|finger|wrist|elbow|shoulder|^(q|j|a|axis)_?\d+$")


@dataclass(frozen=True)
class Heading:
    """One cell of the header. `name` is without the unit, and `key` is `name` folded.

    A column that was cut from a `vector` may be a known `part` of it, such as x.
    """

    column: int
    text: str
    name: str
    key: str
    unit: str
    vector: str = ""
    part: str = ""

    @classmethod
    def of(cls, column: int, text: str) -> "Heading":
        """Take a unit in brackets off the name, and a time's also from `time_ms`."""
        match = _UNIT.fullmatch(text)
        name, unit = (match[1], match[2] or match[3] or "") if match else (text, "")
        key, unit = folded(name), unit.strip().casefold()
        stem, _, ending = key.rpartition("_")
        if stem in TIME_NAMES and time_unit(ending):
            key, unit = stem, ending
        return cls(column, text, name, key, unit)

    def is_among(self, names: Sequence[str]) -> bool:
        """Whether a user means this column by one of the names."""
        return not {folded(self.name), folded(self.text)}.isdisjoint(map(folded, names))


def time_unit(word: str) -> str:
    """s, ms, us or ns; empty if the word is none of them."""
    return next((unit for unit, words in _TIME_UNITS.items() if word in words), "")


def first_of(headings: Sequence[Heading], keys: Sequence[str]) -> Heading | None:
    """The heading whose key comes first among `keys`."""
    return next((heading for key in keys for heading in headings if heading.key == key), None)


def sounds_like_a_joint(name: str) -> bool:
    """Whether robots' joints have such names."""
    return _JOINT.search(folded(name)) is not None


def is_restyled(headings: Sequence[Heading]) -> bool:
    """Whether the whole header, `demo` included, was put in capitals or in title case."""
    names = [heading.name for heading in headings if heading.key.islower()]
    styled = all(
        name[0].isupper() and (name.isupper() or name[1:].islower() or name.istitle())
        for name in names
    )
    return styled and first_of(headings, DEMO_NAMES) is not None


def label_name(name: str) -> str:
    """`Letter`, `LETTER` and `Object X` are `letter` and `object_x`; `objectX` stays."""
    plain = name.isupper() or name.istitle() or name[1:].islower()
    return (name.lower() if plain else name).replace(" ", "_")


def output_names(headings: Sequence[Heading], restyled: bool) -> list[str]:
    """A pose's columns get their fixed names. Joints keep their case, which ROS tells apart."""
    names = [label_name(each.name) if restyled else each.name for each in headings]
    keys = [heading.key for heading in headings]
    prefix = _pose_prefix(keys)
    poses = [pose_name(key.removeprefix(prefix)) if key.startswith(prefix) else "" for key in keys]
    if not set(QUATERNION_NAMES) <= set(poses):
        poses = [heading.key if heading.key in POSE_NAMES else "" for heading in headings]
    return [
        pose if pose and poses.count(pose) == 1 else name
        for pose, name in zip(poses, names, strict=True)
    ]


def pose_in_order(names: Sequence[str]) -> list[str]:
    """The names with those of a pose in their usual order, in the places that they had."""
    ordered = iter(name for name in POSE_NAMES if name in names)
    return [next(ordered) if name in POSE_NAMES else name for name in names]


def _pose_prefix(keys: Sequence[str]) -> str:
    """Such as `ee_`, if the one whole pose has it before each of its names."""
    found: dict[str, set[str]] = {}
    for key in keys:
        for start in (0, *(mark.end() for mark in re.finditer(r"[._/]", key))):
            found.setdefault(key[:start], set()).add(pose_name(key[start:]))
    whole = sorted((each for each, names in found.items() if names >= set(POSE_NAMES)), key=len)
    return whole[0] if whole and all(each.startswith(whole[0]) for each in whole) else ""


def pose_name(key: str) -> str:
    """`x` for `pos_x` and `qw` for `orientation.w`; empty if the key is no part of a pose."""
    if match := _POSITION.fullmatch(key):
        return match[1]
    match = _QUATERNION.fullmatch(key)
    return "q" + match[1] if match else ""
