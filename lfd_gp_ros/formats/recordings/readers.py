"""From paths to takes, by one table of readers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import inf
from pathlib import Path
from typing import NamedTuple

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.formats.recordings import manifest
from lfd_gp_ros.formats.recordings.arrays import lerobot
from lfd_gp_ros.formats.recordings.arrays.reader import is_array_file, read_array_file
from lfd_gp_ros.formats.recordings.bags.reader import is_bag, read_bags, series_name
from lfd_gp_ros.formats.recordings.bags.storage import in_natural_order, is_storage
from lfd_gp_ros.formats.recordings.folders import recordings_in
from lfd_gp_ros.formats.recordings.loggers import motive, rostopic, series
from lfd_gp_ros.formats.recordings.options import ReadOptions
from lfd_gp_ros.formats.recordings.source import Source, check_fetched
from lfd_gp_ros.formats.recordings.streams.pauses import split_at_pauses
from lfd_gp_ros.formats.recordings.tables.headerless import with_header
from lfd_gp_ros.formats.recordings.tables.long_table import read_long_table
from lfd_gp_ros.formats.recordings.take import Take
from lfd_gp_ros.formats.store import is_store, stored_demonstrations, stored_skills
from lfd_gp_ros.formats.store.skill_file import embedded_demonstrations, is_skill_file


class Reader(NamedTuple):
    """One format. `read` gives its takes, or for a manifest the entries that lead to takes."""

    accepts: Callable[[Source], bool]
    read: Callable[[Source], Sequence[Take | manifest.Entry]]


def _read_store(source: Source) -> list[Take]:
    path, skills = source.path, stored_skills(source.path)
    return [
        Take.of(str(path), d, skill) for skill in skills for d in stored_demonstrations(path, skill)
    ]


def _read_skill_file(source: Source) -> list[Take]:
    return [Take.of(str(source.path), each) for each in embedded_demonstrations(source.path)]


def _read_table(source: Source) -> list[Take]:
    table = with_header(source.layout.table(), source.options, source.layout.delimiter in " \t")
    return read_long_table(table, source.options)


# The first that accepts a source reads it. Those that need its text come last.
READERS = (
    Reader(lambda source: is_bag(source.path), lambda s: read_bags(s.parts, s.options)),
    Reader(lambda source: is_store(source.path), _read_store),
    Reader(lambda source: lerobot.is_lerobot(source.path), lerobot.read_lerobot),
    Reader(manifest.is_yaml_manifest, manifest.read_yaml_manifest),
    Reader(lambda source: is_array_file(source.path), read_array_file),
    Reader(lambda source: is_skill_file(source.path), _read_skill_file),
    Reader(lambda source: bool(source.options.columns), _read_table),
    Reader(rostopic.is_ros2_echo, rostopic.read_ros2_echo),
    Reader(motive.is_motive, motive.read_motive),
    Reader(manifest.is_table_manifest, manifest.read_table_manifest),
    Reader(rostopic.is_joint_state_echo, rostopic.read_joint_state_echo),
    Reader(series.is_series_export, series.read_series),
    Reader(lambda _: True, _read_table),
)


def find_takes(
    paths: Iterable[Path], options: ReadOptions, *, in_manifest: bool = False
) -> Iterator[Take]:
    """The takes in files and folders of any kind. A file that is named twice is read once."""
    found = (each for path in paths for each in recordings_in(path, options, in_manifest).items())
    prefixes = dict({path.resolve(): (path, prefix) for path, prefix in found}.values())
    for _, parts in groupby(prefixes, lambda path: series_name(path) if is_storage(path) else path):
        source = Source(in_natural_order(parts), options)
        check_fetched(source.path)
        contents = next(reader for reader in READERS if reader.accepts(source)).read(source)
        if not contents:
            raise FormatError(f"{source.path}: holds no demonstrations")
        for each in contents:
            if isinstance(each, Take):
                take = replace(each, id=prefixes[source.path] + each.id)
                yield from [take] if in_manifest else _split([take], options)
            elif in_manifest:
                cause = "a manifest lists recordings, and no other manifest"
                raise FormatError(f"{source.path}: {cause}")
            else:
                yield from _listed(each)


def _listed(entry: manifest.Entry) -> Iterator[Take]:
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
