"""Exports that name each column by its field's path: PlotJuggler's, and `rostopic`'s of a pose.

A cell is empty where its topic had no message at the row's time.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lfd_gp_ros.errors import FormatError, advice, listed, unknown_name
from lfd_gp_ros.formats.recordings.source import Source
from lfd_gp_ros.formats.recordings.streams.merging import merged_take
from lfd_gp_ros.formats.recordings.streams.stream import Stream
from lfd_gp_ros.formats.recordings.tables.cells import tidy
from lfd_gp_ros.formats.recordings.tables.table import Table
from lfd_gp_ros.formats.recordings.tables.times import Times
from lfd_gp_ros.formats.recordings.take import Take
from lfd_gp_ros.motion.outputs.names import POSE_NAMES

_POSE = re.compile(
    r"(?P<topic>.*?)(?:[/.](?:pose|transform)){0,2}[/.]"
    r"(?:(?:position|translation|point)|(?P<turn>orientation|rotation))[/.](?P<axis>[xyzw])",
    re.IGNORECASE,
)
_JOINTS = [
    re.compile(r"(?P<topic>field\..+)\.position(?P<index>\d+)", re.IGNORECASE),
    re.compile(r"(?P<topic>.+)/position[.\[/](?P<index>\d+)\]?", re.IGNORECASE),
    re.compile(r"(?P<topic>/.*?joint_states?|/.+)/(?P<joint>.+?)/position", re.IGNORECASE),
    re.compile(r"(?P<topic>/.+)/position/(?P<joint>[^/]+)", re.IGNORECASE),
]


@dataclass
class _Topic:
    """The column of each output, and of each output's name where the heading has only an index."""

    outputs: dict[str, int] = field(default_factory=dict)
    names: dict[str, int] = field(default_factory=dict)


def is_series_export(source: Source) -> bool:
    """Whether the header is such an export's."""
    layout = source.layout
    paths = any(name.lower().startswith(("/", "field.")) for name in layout.header)
    return (paths or layout.header[0].lower() == "__time") and bool(_topics(layout.header))


def read_series(source: Source) -> list[Take]:
    """The joint states or the poses of one topic, or of those that are asked for."""
    table, options = source.layout.table(), source.options
    header = [name.lower() for name in table.header]
    is_echo = any(name.startswith("field.") for name in header)
    rows = np.arange(len(table.lines))
    unit = options.time_unit or ("ns" if is_echo else "")
    clock = next((at for at, name in enumerate(header) if name in ("__time", "%time", "time")), 0)
    arrivals = _nanoseconds(Times(table, clock, unit).seconds(rows)) + 1  # zero is no stamp
    stream = Stream()
    topics = _chosen(table, options.topics)
    if sum("x" in topic.outputs for topic in topics.values()) > 1:
        cause = f"one pose is read at a time, not those of {listed(topics)}"
        raise FormatError(f"{table.where()}: {cause}{advice('--topic', next(iter(topics)))}")
    for name, topic in topics.items():
        values = np.column_stack(
            [table.finite_or_missing(column) for column in topic.outputs.values()]
        )
        stamps = _stamps(table, header, name.lower(), is_echo)
        spelt = {output: table.cells(column) for output, column in topic.names.items()}
        heard = ~np.isnan(values)
        for row in np.flatnonzero(heard.any(axis=1)).tolist():
            names = [
                tidy(spelt[output][row]) if output in spelt else output
                for output, present in zip(topic.outputs, heard[row], strict=True)
                if present
            ]
            stamp = int(arrivals[row] if stamps is None else stamps[row])
            stream.add(names, values[row, heard[row]].tolist(), stamp, int(arrivals[row]), name)
        for column in _find(header, name.lower(), "header/frame_id"):
            stream.frames |= set(map(tidy, set(table.cells(column))))
    return [merged_take(stream, str(source.path), source.path.stem, options.outputs)]


def _topics(header: Sequence[str]) -> dict[str, _Topic]:
    topics: dict[str, _Topic] = {}
    for column, heading in enumerate(header):
        if pose := _POSE.fullmatch(heading):
            name = ("q" if pose["turn"] else "") + pose["axis"].lower()
            topics.setdefault(pose["topic"], _Topic()).outputs[name] = column
        elif joint := next(filter(None, (form.fullmatch(heading) for form in _JOINTS)), None):
            topic, index = (
                topics.setdefault(joint["topic"], _Topic()),
                joint.groupdict().get("index"),
            )
            name = f"position{index}" if index else joint["joint"]
            topic.outputs[name] = column
            naming = joint["topic"] + heading[len(joint["topic"]) :].replace("position", "name")
            if index and naming in header:
                topic.names[name] = header.index(naming)
    for topic in topics.values():
        if topic.outputs.keys() <= set(POSE_NAMES):
            topic.outputs = {n: topic.outputs[n] for n in POSE_NAMES if n in topic.outputs}
    return topics


def _chosen(table: Table, names: Sequence[str]) -> dict[str, _Topic]:
    topics = _topics(table.header)
    if list(topics) == ["field"]:
        return topics
    hint = advice("--topic", max(topics, key=lambda name: "x" not in topics[name].outputs))
    if not names and len(topics) > 1:
        cause = f"several topics fit: {listed(topics)}; choose with --topic{hint}"
        raise FormatError(f"{table.where()}: {cause}")
    chosen = {}
    for name in names:
        # A topic that is itself called `pose` cannot be told from the field of that name.
        own = name.strip("/").lower()
        found = [t for t in topics if t.strip("/") == name.strip("/")] or [
            t
            for t in topics
            if t.strip("/").lower() in (own, own.removesuffix("/pose"), f"field.{own}")
        ]
        if not found:
            raise FormatError(f"{table.where()}: {unknown_name('topic', name, topics)}{hint}")
        chosen[found[0]] = topics[found[0]]
    return chosen or topics


def _find(header: Sequence[str], topic: str, path: str) -> list[int]:
    wanted = (f"{topic}/{path}", f"{topic}/pose/{path}", f"{topic}/{path}".replace("/", "."))
    return [column for column, name in enumerate(header) if name in wanted][:1]


def _stamps(table: Table, header: Sequence[str], topic: str, is_echo: bool) -> np.ndarray | None:
    """In ns. Zero, as in a message, where there is none."""
    whole, part = (_find(header, topic, f"header/stamp/{end}") for end in ("sec", "nanosec"))
    if whole and part:
        return _nanoseconds(table.finite_or_missing(*whole)) + _nanoseconds(
            table.finite_or_missing(*part) / 1e9
        )
    for column in _find(header, topic, "header/stamp"):
        stamps = table.finite_or_missing(column) / (1e9 if is_echo else 1)
        if is_echo and all(cell.strip().isdecimal() for cell in table.cells(column)):
            return np.array([min(int(cell), 2**62) for cell in table.cells(column)])
        return _nanoseconds(stamps)
    return None


def _nanoseconds(seconds: np.ndarray) -> np.ndarray:
    """A float holds an epoch time to a quarter of a microsecond, so finer digits are noise."""
    seconds = np.clip(np.nan_to_num(seconds), -(2**32), 2**32)
    whole, grain = np.floor(seconds), 1000 if seconds.max() > 1e6 else 1
    return whole.astype(int) * 10**9 + np.round((seconds - whole) * 1e9 / grain).astype(int) * grain
