"""From paths to takes: which reader each file or folder needs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import inf
from pathlib import Path

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.formats.recordings.bags.reader import METADATA, is_bag, read_bags, series_name
from lfd_gp_ros.formats.recordings.bags.storage import in_natural_order, is_storage
from lfd_gp_ros.formats.recordings.manifest import (
    Entry,
    is_table_manifest,
    read_table_manifest,
    read_yaml_manifest,
)
from lfd_gp_ros.formats.recordings.options import ReadOptions
from lfd_gp_ros.formats.recordings.streams.pauses import split_at_pauses
from lfd_gp_ros.formats.recordings.tables.reader import open_table, read_table
from lfd_gp_ros.formats.recordings.take import Take
from lfd_gp_ros.formats.store import is_store, stored_demonstrations, stored_skills
from lfd_gp_ros.formats.store.skill_file import embedded_demonstrations, is_skill_file

_YAML_SUFFIXES = (".yaml", ".yml", ".json")
_TABLE_SUFFIXES = (".csv", ".tsv")
_MANIFESTS = ("manifest.yaml", "manifest.yml", "manifest.csv")
_SPREADSHEETS = (".xlsx", ".xls", ".ods")


def find_takes(
    paths: Iterable[Path], options: ReadOptions, *, in_manifest: bool = False
) -> Iterator[Take]:
    """The takes in files and folders of any kind. A file that is named twice is read once."""
    leaves = {leaf.resolve(): leaf for path in paths for leaf in _leaves(path, in_manifest)}
    for _, series in groupby(leaves.values(), lambda p: series_name(p) if is_storage(p) else p):
        first, *_ = files = in_natural_order(series)
        if is_bag(first):
            takes = read_bags(files, options)
        elif is_store(first) or is_skill_file(first):
            takes = _kept(first)
        elif first.suffix.lower() in _YAML_SUFFIXES:
            yield from _listed(first, read_yaml_manifest(first, options), in_manifest)
            continue
        elif is_table_manifest(layout := open_table(first, options)):
            yield from _listed(first, read_table_manifest(layout, options), in_manifest)
            continue
        else:
            takes = read_table(layout, options)
        yield from takes if in_manifest else _split(takes, options)


def _leaves(path: Path, in_manifest: bool) -> list[Path]:
    """The path itself, or the recordings in a plain folder."""
    if path.name == METADATA and is_bag(path.parent):
        return [path.parent]
    if path.suffix.lower() in _SPREADSHEETS:
        raise FormatError(f"{path}: is a spreadsheet; save it as CSV")
    if not path.is_dir() or is_bag(path) or is_store(path):
        return [path]
    for manifest in (path / name for name in _MANIFESTS):
        if manifest.is_file() and not in_manifest:
            return [manifest]
    inside = [each for each in in_natural_order(path.iterdir()) if each.name[0] not in ".~"]
    found = [each for each in inside if _is_recording(each)]
    for folder in inside:  # a bag that has lost its metadata
        if folder.is_dir() and folder not in found:
            found += in_natural_order(filter(is_storage, folder.iterdir()))
    if not found:
        raise FormatError(f"{path}: holds no bag, CSV file or manifest")
    return [each for each in found if each.suffix != ".zstd" or each.with_suffix("") not in found]


def _is_recording(path: Path) -> bool:
    is_table = path.suffix.lower() in _TABLE_SUFFIXES and path.name not in _MANIFESTS
    return is_table or is_bag(path)


def _kept(path: Path) -> list[Take]:
    """What a store or a skill file holds."""
    if is_store(path):
        skills = stored_skills(path)
        takes = [Take.of(str(path), d, s) for s in skills for d in stored_demonstrations(path, s)]
    else:
        takes = [Take.of(str(path), each) for each in embedded_demonstrations(path)]
    if not takes:
        raise FormatError(f"{path}: holds no demonstrations")
    return takes


def _listed(manifest: Path, entries: Sequence[Entry], in_manifest: bool) -> Iterator[Take]:
    if in_manifest:
        raise FormatError(f"{manifest}: a manifest lists recordings, and no other manifest")
    for entry in entries:
        found = find_takes(entry.paths, entry.options, in_manifest=True)
        takes = [take.selected(entry.options.outputs) for take in found]
        if entry.span != (0, inf):
            takes = [take.between(*entry.span) for take in takes]
            takes = [replace(take, id=f"{take.id}@{entry.span[0]:g}") for take in takes]
        if entry.id:
            numbers = [f"-{n}" for n in range(1, len(takes) + 1)] if len(takes) > 1 else [""]
            takes = [replace(t, id=entry.id + n) for t, n in zip(takes, numbers, strict=True)]
        for take in _split(takes, entry.options):
            yield replace(
                take,
                where=f"{entry.where}: {take.where}",
                skill=entry.skill or take.skill,
                labels=take.labels | entry.labels,
                kinds={n: k for n, k in take.kinds.items() if n not in entry.labels} | entry.kinds,
            )


def _split(takes: list[Take], options: ReadOptions) -> list[Take]:
    pause = options.split_at_pauses
    return [part for take in takes for part in split_at_pauses(take, pause)] if pause else takes
