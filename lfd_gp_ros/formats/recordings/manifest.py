"""Manifests: lists of recordings, each with the task variables that it was shown for."""

import glob
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lfd_gp_ros.errors import FormatError, quoted, unknown_name
from lfd_gp_ros.formats.recordings.bags.storage import in_natural_order
from lfd_gp_ros.formats.recordings.options import ReadOptions, folded
from lfd_gp_ros.formats.recordings.tables.cells import label_text, number, tidy
from lfd_gp_ros.formats.recordings.tables.headings import (
    NOTE_NAMES,
    TIME_NAMES,
    Heading,
    first_of,
    label_name,
)
from lfd_gp_ros.formats.recordings.tables.reader import FILE_NAMES
from lfd_gp_ros.formats.recordings.tables.table import Layout
from lfd_gp_ros.formats.recordings.take import located
from lfd_gp_ros.formats.text import user_path
from lfd_gp_ros.formats.yaml_file import YamlMapping, read_yaml
from lfd_gp_ros.skill.task.variables import Kind, parse_kind

_SHARED = ("skill", "topic", "outputs", "split_at_pauses", "task")
_OF_MANIFEST = ("demonstrations", "kinds", *_SHARED)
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


def read_yaml_manifest(path: Path, options: ReadOptions) -> list[Entry]:
    """The entries of a YAML manifest. `options` that are set beat the manifest's."""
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
            own, where = _settings(_checked(item, _OF_ENTRY)), item.where()
        labels = shared["task"] | own.get("task", {})
        entries.append(_entry(path, where, shared | own | {"task": labels}, kinds, options))
    return entries


def is_table_manifest(layout: Layout) -> bool:
    """Whether a CSV file lists files, and not samples."""
    headings = [Heading.of(*each) for each in enumerate(layout.header)]
    return bool(first_of(headings, FILE_NAMES)) and not first_of(headings, TIME_NAMES)


def read_table_manifest(layout: Layout, options: ReadOptions) -> list[Entry]:
    """The entries of a CSV manifest, in which any column with no other meaning is a variable."""
    table = layout.table()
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
        entries.append(_entry(Path(layout.path), table.where(row), settings, {}, options))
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
    return {key: value for key, value in mapping.items() if value} | {
        "task": _texts(mapping, "task")
    }


def _texts(mapping: YamlMapping, key: str) -> dict[str, str]:
    inner = mapping.get(key) or {}
    if not isinstance(inner, Mapping) or not all(isinstance(v, str) and v for v in inner.values()):
        raise FormatError(
            f"{mapping.where(key)}: {key} must give each name one value, as in {{a: b}}"
        )
    return {tidy(name): label_text(tidy(text), ".") for name, text in inner.items()}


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
            outputs=options.outputs or _names(settings, "outputs"),
            split_at_pauses=options.split_at_pauses or _seconds(settings, "split_at_pauses", 0.0),
        )
        span = _seconds(settings, "start", 0.0), _seconds(settings, "end", math.inf)
        paths = _paths(manifest.parent, _text(settings, "path"))
        skill, id = _text(settings, "skill"), _text(settings, "id")
    return Entry(where, paths, options, settings["task"], kinds, skill, id, span)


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
