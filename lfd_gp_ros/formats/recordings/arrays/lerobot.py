"""LeRobot's data sets, versions 2 and 3. Their videos are not needed.

Both keep a row for each frame in `data/**/*.parquet`, and the features' names and the rate in
`meta/info.json`. The tasks' texts are in `meta/tasks.jsonl`, or in version 3 `meta/tasks.parquet`.
"""

import json
import zlib
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lfd_gp_ros.capacity import MAX_DEMONSTRATIONS, MAX_NAME_LENGTH, check_size
from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.formats.recordings.arrays.array import Array, refusing_damage
from lfd_gp_ros.formats.recordings.arrays.reader import episodes_of, read_episodes
from lfd_gp_ros.formats.recordings.bags.storage import in_natural_order
from lfd_gp_ros.formats.recordings.options import matching
from lfd_gp_ros.formats.recordings.source import Source, check_fetched
from lfd_gp_ros.formats.recordings.take import Take, located
from lfd_gp_ros.formats.text import read_text
from lfd_gp_ros.skill.task.variables import Kind

_INFO = "meta/info.json"
_TASK = "task"
_BOOKKEEPING = ("episode_index", "frame_index", "index", "task_index", "timestamp")


def is_lerobot(path: Path) -> bool:
    """Whether a path is a data set's folder, or one of its files of frames."""
    return _root(path) is not None


def read_lerobot(source: Source) -> list[Take]:
    """A take for each episode, of the state unless the options choose other features."""
    path, options = source.path, source.options
    root = _root(path) or path
    with refusing_damage(str(root / _INFO)):
        info = json.loads(read_text(root / _INFO))
        rate, features = float(info["fps"]), info["features"]
        names = {key: _names(feature.get("names")) for key, feature in features.items()}
    check_size(f"demonstrations in {root}", _count(info) * path.is_dir(), MAX_DEMONSTRATIONS)
    files = in_natural_order((root / "data").rglob("*.parquet")) if path.is_dir() else [path]
    files = [
        f for f in files if not options.files or any(matching(p, [f.name]) for p in options.files)
    ]
    if not files or not 0 < rate < np.inf:
        raise FormatError(
            f"{root}: {f'{_INFO} has no valid fps' if files else 'has no Parquet files in data/'}"
        )
    for file in (*files, *root.glob("meta/tasks.*")):
        check_fetched(file)
    found, texts = [], _task_texts(root)
    tasks: dict[str, int] = {}
    for file in files:
        # A data set may have more files than can be open at once, so each is opened again to load.
        with ExitStack() as stack, located(file):
            columns = {each.path: each for each in episodes_of(file, stack).get("", [])}
            own = {key: np.ravel(columns[key].load()) for key in _BOOKKEEPING if key in columns}
        if "episode_index" not in own:
            raise FormatError(f"{file}: has no episode_index, as LeRobot's files have")
        episodes = own["episode_index"]
        # The timestamps are the same times, rounded to single precision.
        frames = own.get("frame_index", np.arange(len(episodes)))
        indices = own.get("task_index", np.zeros(len(episodes), int))
        numbers, firsts = np.unique(episodes, return_index=True)
        tasks |= dict(zip(map(str, numbers.tolist()), indices[firsts].tolist(), strict=True))
        arrays = [
            replace(each, reader=lambda f=file, k=key: _column(f, k), names=names.get(key, ()))  # type: ignore[misc]
            for key, each in columns.items()
            if key not in _BOOKKEEPING[1:] and each.is_numeric
        ]
        found.append((str(file), "", [Array.of("t", frames / rate), *arrays]))
    kinds = {name: kind for name, kind in options.kinds.items() if name != _TASK}
    takes = []
    for take in read_episodes(found, replace(options, kinds=kinds)):
        episode = take.id.rpartition("/")[2]
        take = replace(take, id=f"episode_{episode}", where=f"{root}: episode {episode}")
        if episode in tasks and (texts or len(set(tasks.values())) > 1):
            label = {_TASK: texts.get(tasks[episode], f"task {tasks[episode]}")}
            take = replace(
                take, labels=take.labels | label, kinds=take.kinds | {_TASK: Kind.CATEGORICAL}
            )
        takes.append(take)
    return takes


def _root(path: Path) -> Path | None:
    folders = list(path.absolute().parents)[:3] if path.suffix == ".parquet" else [path]
    return next((folder for folder in folders if (folder / _INFO).is_file()), None)


def _count(info: dict[str, Any]) -> int:
    count = info.get("total_episodes")
    return count if isinstance(count, int) else 0


def _column(file: Path, key: str) -> np.ndarray:
    with ExitStack() as stack:
        return next(each for each in episodes_of(file, stack)[""] if each.path == key).load()


def _names(names: Any) -> tuple[str, ...]:
    """They are a list, lists under keys such as `motors`, or the keys of their indices."""
    if isinstance(names, dict) and all(isinstance(index, int) for index in names.values()):
        return tuple(sorted(names, key=names.__getitem__))
    if isinstance(names, dict | list):
        parts = names.values() if isinstance(names, dict) else names
        return tuple(name for part in parts for name in _names(part))
    return (names,) if isinstance(names, str) else ()


def _task_texts(root: Path) -> dict[int, str]:
    pairs: list[tuple[int, str]] = []
    if (file := root / "meta/tasks.parquet").is_file():
        with ExitStack() as stack:
            columns = episodes_of(file, stack)[""]
            with refusing_damage(str(file)):  # the texts are pandas' index, which may have no name
                indices = next(each for each in columns if each.path == "task_index").load()
                texts = next(each for each in columns if not each.is_numeric).load()
                pairs = list(zip(np.ravel(indices).tolist(), np.ravel(texts), strict=True))
    elif (file := root / "meta/tasks.jsonl").is_file():
        with refusing_damage(str(file)):
            records = map(json.loads, filter(str.strip, read_text(file).split("\n")))
            pairs = [(int(each["task_index"]), str(each["task"])) for each in records]
    return {index: _shortened(" ".join(text.split())) for index, text in pairs if text.strip()}


def _shortened(text: str) -> str:
    """Short enough for a category, and still unlike the others."""
    mark = f"... {zlib.crc32(text.encode(errors='replace')):08x}"
    return text if len(text) <= MAX_NAME_LENGTH else text[: MAX_NAME_LENGTH - len(mark)] + mark
