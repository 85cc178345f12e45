"""Which files of a folder are recordings."""

import re
import shlex
from pathlib import Path

from lfd_gp_ros.errors import FormatError, advice, listed
from lfd_gp_ros.formats.recordings.arrays.lerobot import is_lerobot
from lfd_gp_ros.formats.recordings.arrays.reader import LOADERS
from lfd_gp_ros.formats.recordings.bags.reader import METADATA, is_bag
from lfd_gp_ros.formats.recordings.bags.storage import in_natural_order, is_storage
from lfd_gp_ros.formats.recordings.options import ReadOptions, matching
from lfd_gp_ros.formats.store import is_store

_MANIFESTS = ("manifest.yaml", "manifest.yml", "manifest.csv")
_SPREADSHEETS = (".xlsx", ".xls", ".ods")
_PLAIN_TEXT = (".txt", ".dat", ".log", ".tum", ".json", ".jsonl")  # may be notes or settings
# Only the first of these that a folder has is read, as the others tend to be made from it.
_KINDS = ((".csv", ".tsv"), tuple(set(LOADERS) - set(_PLAIN_TEXT)), _PLAIN_TEXT)
_DEEPEST = 3  # folders within folders, as in task/take/recording
_SNIFFED_BYTES = 1 << 16
_FEWEST_NUMBERS, _NUMERIC_SHARE = 4, 0.5  # of a text's words, for it to be a recording


def recordings_in(path: Path, options: ReadOptions, in_manifest: bool) -> dict[Path, str]:
    """The path itself, or the recordings in a plain folder; each with a prefix for its ids."""
    if path.name == METADATA and is_bag(path.parent):
        return {path.parent: ""}
    if path.suffix.lower() in _SPREADSHEETS:
        command = shlex.join(["libreoffice", "--headless", "--convert-to", "csv", str(path)])
        raise FormatError(f"{path}: is a spreadsheet; save it as CSV: {command}")
    if not path.is_dir() or _is_one_recording(path):
        return {path: ""}
    for manifest in (path / name for name in _MANIFESTS):
        if manifest.is_file() and not in_manifest and not options.files:
            return {manifest: ""}
    if found := _own(path, options):
        return dict.fromkeys(found, "")
    if not (found := _nested(path, options, _DEEPEST)):
        wanted = f" that matches {listed(options.files)}" if options.files else ""
        raise FormatError(
            f"{path}: holds no bag, CSV file or manifest, nor other recording{wanted}"
        )
    _check_one_a_take(path, found, options)
    return {each: f"{each.parent.relative_to(path).as_posix()}/" for each in found}


def _is_one_recording(folder: Path) -> bool:
    return is_bag(folder) or is_store(folder) or is_lerobot(folder)


def _inside(folder: Path) -> list[Path]:
    return [each for each in in_natural_order(folder.iterdir()) if each.name[0] not in ".~"]


def _own(folder: Path, options: ReadOptions) -> list[Path]:
    inside = [each for each in _inside(folder) if each.name not in _MANIFESTS]
    if options.files:
        names = {name for own in options.files for name in matching(own, [p.name for p in inside])}
        return [e for e in inside if e.name in names and (e.is_file() or _is_one_recording(e))]
    found = [e for e in inside if e.suffix.lower() in _KINDS[0] or is_bag(e) or is_lerobot(e)]
    for each in inside:  # a bag that has lost its metadata
        if each.is_dir() and each not in found:
            found += in_natural_order(filter(is_storage, each.iterdir()))
    found = [each for each in found if each.suffix != ".zstd" or each.with_suffix("") not in found]
    for suffixes in _KINDS[1:]:
        found = found or [e for e in inside if e.suffix.lower() in suffixes and _has_numbers(e)]
    return found


def _nested(folder: Path, options: ReadOptions, depth: int) -> list[Path]:
    found = []
    for each in _inside(folder) if depth else ():
        if each.is_dir() and not is_store(each):
            found += _own(each, options) or _nested(each, options, depth - 1)
    return found


def _has_numbers(path: Path) -> bool:
    if not path.is_file() or path.suffix.lower() not in _PLAIN_TEXT:
        return path.is_file()
    with path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES).replace(b"\0", b"")  # UTF-16 has a zero for each letter
    if path.suffix.lower().startswith(".json"):  # a list of numbers, or of records
        return bool(
            re.search(rb"(\d\s*\]?\s*,\s*\[?\s*-?\d[^\"]*?){8}|(\}\s*,?\s*\{[^{]*){2}", start)
        )
    words = re.findall(rb"[^\s,;|]+", start)
    count = sum(bool(re.match(rb"[\"\[(]*[-+.]*\d", word)) for word in words)
    return count >= max(_FEWEST_NUMBERS, _NUMERIC_SHARE * len(words))


def _check_one_a_take(path: Path, found: list[Path], options: ReadOptions) -> None:
    """Where each subfolder has a joints.csv and a wrench.csv, these are not two takes."""
    by_folder: dict[Path, dict[str, None]] = {}
    for each in found:
        by_folder.setdefault(each.parent, {})[re.sub(r"\d+", "*", each.name)] = None
    first, *others = by_folder.values()
    if len(first) > 1 and others and all(own == first for own in others) and not options.files:
        likely = [name for name in first if re.search("joint|state|pose|traj", name.lower())]
        raise FormatError(
            f"{path}: each subfolder has several kinds of file: {listed(first)}; choose with"
            f" --files{advice('--files', next(iter(likely or first)))}"
        )
