"""Manifests: lists of recordings, each with the task variables that it was shown for."""

import glob
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lfd_gp_ros.capacity import MAX_CONFIG_BYTES
from lfd_gp_ros.errors import FormatError, quoted, unknown_name
from lfd_gp_ros.formats.recordings.bags.storage import in_natural_order
from lfd_gp_ros.formats.recordings.objects import with_poses_joined
from lfd_gp_ros.formats.recordings.options import ReadOptions, folded
from lfd_gp_ros.formats.recordings.source import Source
from lfd_gp_ros.formats.recordings.tables.cells import label_text, number, tidy
from lfd_gp_ros.formats.recordings.tables.headings import (
    FILE_NAMES,
    NOTE_NAMES,
    TIME_NAMES,
    Heading,
    first_of,
    label_name,
)
from lfd_gp_ros.formats.recordings.take import located
from lfd_gp_ros.formats.text import user_path
from lfd_gp_ros.formats.yaml_file import YamlMapping, read_yaml
from lfd_gp_ros.skill.task.variables import Kind, parse_kind

_SHARED = ("skill", "topic", "outputs", "split_at_pauses", "task")
_OF_YAML = ("tool_frame", "array", "columns")  # in CSV these are task variables, as any other is
# JSON is YAML too, but only a manifest lists paths, by that name or bare.
_JSON_MANIFEST = re.compile(
    rf"""(?ix) \A \s* \[ \s* ["'] | \bdemonstrations["']? \s* : \s* \[ \s* ["']
    | [{{,] \s* ["']? ({"|".join(FILE_NAMES)}) ["']? \s* : \s* ["']"""
)
_LONG_LIST = re.compile(r"(,\s*-?[\d.]+(e[-+]?\d+)?[\s\]\[]*){8}")  # of more numbers than a pose
_OF_MANIFEST = ("demonstrations", "kinds", *_SHARED, *_OF_YAML)
_OF_ENTRY = ("path", "id", "start", "end", *_SHARED)


@dataclass(frozen=True)
class Entry:
    """Recordings to read, and what to say about them. `span` is in s after their start."""

    where: str
    paths: list[Path]
    options: ReadOptions
    labels: dict[str, str]
    kinds: dict[str, Kind]
    skill: str
    id: str
    span: tuple[float, float]


def is_yaml_manifest(source: Source) -> bool:
    """Whether a file is YAML, or JSON that lists files and not samples."""
    if source.path.suffix.lower() != ".json":
        return source.path.suffix.lower() in (".yaml", ".yml")
    if source.path.stat().st_size > MAX_CONFIG_BYTES or _LONG_LIST.search(source.text):
        return False
    is_samples = re.search(rf'"({"|".join(TIME_NAMES)})"\s*:\s*[\d\[]', source.text)
    return bool(_JSON_MANIFEST.search(source.text)) and not (
        is_samples and '"task"' not in source.text
    )


def read_yaml_manifest(source: Source) -> list[Entry]:
    """The entries of a YAML manifest. Options that are set beat the manifest's."""
    path, options = source.path, source.options
    document = read_yaml(path, as_text=True)
    top = YamlMapping(path, 1)
    top["demonstrations"] = document
    top = _checked(document, _OF_MANIFEST) if isinstance(document, YamlMapping) else top
    items = top.get("demonstrations")
    if not isinstance(items, list) or not items:
        cause = "a manifest needs a list of demonstrations, each with a path and a task"
        raise FormatError(f"{top.where('demonstrations')}: {cause}")
    named = _texts(top, "kinds")
    with located(top.where("kinds")):
        kinds = {name: parse_kind(kind) for name, kind in named.items()}
    shared, entries = _settings(top), []
    for item in items:
        own, where = {"path": item}, top.where("demonstrations")
        if isinstance(item, YamlMapping):
            own, where = _settings(_checked(item, _OF_ENTRY + _OF_YAML)), item.where()
        labels = shared["task"] | own.get("task", {})
        poses = dict.fromkeys([*shared["poses"], *own.get("poses", ())], Kind.POSE)
        settings = shared | own | {"task": labels}
        entries.append(_entry(path, where, settings, poses | kinds, options))
    return entries


def is_table_manifest(source: Source) -> bool:
    """Whether a CSV file lists files, and not samples."""
    headings = [Heading.of(*each) for each in enumerate(source.layout.header)]
    return bool(first_of(headings, FILE_NAMES)) and not first_of(headings, TIME_NAMES)


def read_table_manifest(source: Source) -> list[Entry]:
    """The entries of a CSV manifest, in which any column with no other meaning is a variable."""
    table, options = source.layout.table(), source.options
    headings = [Heading.of(*each) for each in enumerate(table.header) if each[1]]
    headings = [
        heading
        for heading in headings
        if not heading.is_among([*options.ignore, *NOTE_NAMES]) or heading.key in FILE_NAMES
    ]
    file = first_of(headings, FILE_NAMES)
    cells = {heading: table.cells(heading.column) for heading in headings}
    entries = []
    for row in range(len(table.lines)):
        settings: dict[str, Any] = {"task": {}}
        for heading in headings:
            text = tidy(cells[heading][row])
            if heading is file:
                settings["path"] = text
            elif heading.key in _OF_ENTRY and heading.key not in ("task", "path"):
                settings |= {heading.key: text} if text else {}
            elif not text:
                raise table.bad_cell(heading.column, row, "")
            else:
                settings["task"][label_name(heading.name)] = label_text(text, table.mark)
        entries.append(_entry(source.path, table.where(row), settings, {}, options))
    return entries


def _checked(mapping: YamlMapping, valid: Iterable[str]) -> YamlMapping:
    """The mapping with its keys as they are spelt here."""
    for key in list(mapping):
        name = "path" if folded(key) in FILE_NAMES else folded(key)
        if name not in valid:
            hint = "; task variables go under task" if "path" in valid else ""
            raise FormatError(f"{mapping.where(key)}: {unknown_name('key', key, valid)}{hint}")
        mapping[name], mapping.lines[name] = mapping.pop(key), mapping.lines[key]
    return mapping


def _settings(mapping: YamlMapping) -> dict[str, Any]:
    task = mapping.get("task")
    poses = {n: _pose_text(v) for n, v in task.items()} if isinstance(task, dict) else {}
    poses = {name: text for name, text in poses.items() if text}
    if poses:
        mapping["task"] = mapping["task"] | poses
    settings = {key: value for key, value in mapping.items() if value}
    return settings | {"task": _texts(mapping, "task"), "poses": list(map(tidy, poses))}


def _pose_text(value: Any) -> str:
    """Of `[x, y, z]`, seven numbers, or `{position: [...], orientation: [...]}`; else empty."""
    if isinstance(value, dict) and value.keys() <= {"position", "orientation"}:
        parts: list[Any] = [value.get("position"), value.get("orientation", [])]
        parts = [[p.get(a) for a in "xyzw"[: len(p)]] if isinstance(p, dict) else p for p in parts]
        value = parts[0] + parts[1] if all(isinstance(part, list) for part in parts) else None
    is_pose = isinstance(value, list) and len(value) in (3, 7)
    return " ".join(value) if is_pose and all(isinstance(each, str) for each in value) else ""


def _texts(mapping: YamlMapping, key: str) -> dict[str, str]:
    inner = mapping.get(key) or {}
    if not isinstance(inner, Mapping) or not all(isinstance(v, str) and v for v in inner.values()):
        raise FormatError(
            f"{mapping.where(key)}: {key} must give each name one value, as in {{a: b}}"
        )
    return {
        tidy(name): tidy(text) if text.count(" ") > 1 else label_text(tidy(text), ".")
        for name, text in inner.items()
    }


def _entry(
    manifest: Path,
    where: str,
    settings: dict[str, Any],
    kinds: dict[str, Kind],
    options: ReadOptions,
) -> Entry:
    with located(where):
        options = replace(
            options,
            kinds={**kinds, **options.kinds},
            topics=options.topics or _names(settings, "topic"),
            tool_frame=options.tool_frame or _text(settings, "tool_frame"),
            arrays=options.arrays or _names(settings, "array"),
            columns=options.columns or _names(settings, "columns"),
            outputs=options.outputs or _names(settings, "outputs"),
            split_at_pauses=options.split_at_pauses or _seconds(settings, "split_at_pauses", 0.0),
        )
        span = _seconds(settings, "start", 0.0), _seconds(settings, "end", math.inf)
        paths = _paths(manifest.parent, _text(settings, "path"))
        skill, id = _text(settings, "skill"), _text(settings, "id")
        labels = with_poses_joined(settings["task"], options.poses)
        # So that the reader takes no object's frame for the tool.
        objects = {name: labels[name] for name in options.poses if name in labels}
        options = replace(options, task={**objects, **options.task})
    return Entry(where, paths, options, labels, kinds, skill, id, span)


def _text(settings: Mapping[str, Any], key: str) -> str:
    if not isinstance(text := settings.get(key, ""), str):
        raise FormatError(f"{key} must be one value, not {quoted(text)}")
    return text.strip()


def _names(settings: Mapping[str, Any], key: str) -> list[str]:
    names = settings.get(key, [])
    names = names.split(",") if isinstance(names, str) else names
    if not isinstance(names, list):
        raise FormatError(f"{key} must be a list of names, not {quoted(names)}")
    return [_text({key: name}, key) for name in names]


def _seconds(settings: Mapping[str, Any], key: str, default: float) -> float:
    text = _text(settings, key)
    seconds = number(text, "," if "." not in text else ".") if text else default
    if not seconds >= 0:
        raise FormatError(f"{key} must be a number of seconds, not {quoted(text)}")
    return seconds


def _paths(folder: Path, text: str) -> list[Path]:
    if not text:
        raise FormatError("the entry has no path")
    for spelt in (text, text.replace("\\", "/")):
        path = str(user_path(spelt))
        for pattern in (glob.escape(path), path):
            if matches := glob.glob(pattern, root_dir=folder):  # noqa: PTH207, it may be absolute
                return in_natural_order(folder / match for match in matches)
    raise FormatError(f"there is no {quoted(text)}, which is looked for from {folder.resolve()}")
