"""Takes from a file of arrays. The chosen ones become a table, and are read as any table is."""

import re
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from lfd_gp_ros.capacity import MAX_CELLS, MAX_COLUMNS, MAX_SAMPLES, check_size
from lfd_gp_ros.errors import FormatError, advice, listed
from lfd_gp_ros.formats.recordings.arrays.array import Array, is_time_name, refusing_damage
from lfd_gp_ros.formats.recordings.arrays.episodes import episodes
from lfd_gp_ros.formats.recordings.arrays.loaders import LOADERS
from lfd_gp_ros.formats.recordings.arrays.signals import POSE_SHAPES, Choice, Signal, choose
from lfd_gp_ros.formats.recordings.conventions import words
from lfd_gp_ros.formats.recordings.options import ReadOptions, spelling
from lfd_gp_ros.formats.recordings.source import Source
from lfd_gp_ros.formats.recordings.tables.headerless import (
    SKIPPED,
    fitted_names,
    likely_names,
    naming_advice,
)
from lfd_gp_ros.formats.recordings.tables.headings import DEMO_NAMES
from lfd_gp_ros.formats.recordings.tables.long_table import read_long_table
from lfd_gp_ros.formats.recordings.tables.table import Table
from lfd_gp_ros.formats.recordings.tables.vectors import as_poses
from lfd_gp_ros.formats.recordings.take import Take, located
from lfd_gp_ros.motion.outputs.continuity import continuous

_RATE = re.compile(r"fps|hz|(sample_|sampling_|frame_|control_)?(rate|freq|frequency)(_hz)?")
_STEP = re.compile(r"dt|time_?step|sample_(time|period)")
_ROBOSUITE_RATE = re.compile(r'"control_freq":\s*(\d+(\.\d+)?)')  # in the attribute env_args
# Hz, by the array that shows whose layout it is: ALOHA's and robosuite's files state no rate.
_USUAL_RATES = {"observations/qpos": 50.0, "obs/robot0_eef_pos": 20.0}
_SLOW_RATE = 10.0  # Hz: arms are logged no slower, so a motion timed by this is never too fast
_EVEN = 3.0  # steps within this factor of the usual one are a clock's


def is_array_file(path: Path) -> bool:
    """Whether a file's name says that it holds arrays."""
    return path.suffix.lower() in LOADERS


def read_array_file(source: Source) -> list[Take]:
    """A take for each demonstration in the file."""
    with ExitStack() as stack:
        found = episodes_of(source.path, stack)
        parts = [(f"{source.path}{': ' * bool(id)}{id}", id, own) for id, own in found.items()]
        stem = source.path.stem
        return read_episodes(
            [(w, f"{stem}{'/' * bool(id)}{id}", own) for w, id, own in parts], source.options
        )


def episodes_of(path: Path, stack: ExitStack) -> dict[str, list[Array]]:
    """A file's arrays by demonstration. They can be loaded until the stack is closed."""
    with located(path), refusing_damage("it"):
        return episodes(LOADERS[path.suffix.lower()](path, stack))


def read_episodes(found: list[tuple[str, str, list[Array]]], options: ReadOptions) -> list[Take]:
    """The takes of each place, id and set of arrays. All are measured before any is loaded."""
    choices, cells = [], 0
    for where, _, arrays in found:
        with located(where):
            choices.append(choose(arrays, options))
            signals = choices[-1].signals
            cells += max(s.length for s in signals) * sum(s.width for s in signals)
            check_size("cells", cells, MAX_CELLS)
            check_size("columns", sum(each.width for each in signals), MAX_COLUMNS)
            is_parted = any(words(each.array.name) in DEMO_NAMES for each in signals)
            if not (is_parted or options.split_at_pauses or options.demo_column or options.columns):
                check_size(
                    "samples in a demonstration", max(s.length for s in signals), MAX_SAMPLES
                )
    takes = []
    for (where, id, arrays), choice in zip(found, choices, strict=True):
        table, own = _table(where, choice, options)
        notes = [] if options.arrays or options.outputs else _notes_of(choice)
        if not own.time_column and not own.sample_rate and not any(map(is_time_name, table.header)):
            with located(where):
                own = replace(own, sample_rate=_stated_rate(arrays))
            if not own.sample_rate:
                own = replace(own, sample_rate=_assumed_rate(table, arrays, options))
                notes.append(
                    f"has no times, so its samples were taken to be at {own.sample_rate:g} Hz;"
                    " give the true rate with --sample-rate"
                )
        with located(where):
            labels = _labels(arrays, options)
        is_numbered = any(words(name) in DEMO_NAMES for name in table.header) or own.demo_column
        for take in read_long_table(replace(table, notes=tuple(notes)), own):
            named = f"{id}/{take.id}" if is_numbered and len(found) > 1 else take.id
            takes.append(
                replace(take, id=named if is_numbered else id, labels=labels | take.labels)
            )
    return takes


def _notes_of(choice: Choice) -> list[str]:
    read = listed(s.array.path for s in choice.signals if words(s.array.name) not in DEMO_NAMES)
    rest = listed(f"{each.array.path} (N x {each.width})" for each in choice.others)
    return [f"read {read}, and left out {rest}; --array chooses among them"] * bool(choice.others)


def _table(where: str, choice: Choice, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """The signals side by side, at the times of the widest, and the options that then apply."""
    signals = choice.signals
    main = max(signals, key=lambda each: each.width)
    short = [each.array.name for each in signals]
    columns: list[tuple[str, np.ndarray, str]] = []  # each heading, values and vector
    with located(where):
        for each in signals:
            name = each.array.name if short.count(each.array.name) == 1 else each.array.path
            if is_time_name(name) and each.width > 1:  # such as T, for transforms
                name = f"{name}_values"
            values = _at_times_of(main, each)
            if spelling(name, options.kinds) and each.width > 1:  # an object's pose, as text
                poses = as_poses(values.astype(float))
                texts = [
                    " ".join(map(repr, row))
                    for row in (values if poses is None else poses).tolist()
                ]
                columns.append((name, np.array(texts, dtype=object), ""))
            elif each.names or options.columns:
                names = each.names or [""] * each.width
                columns += [(n, c, name) for n, c in zip(names, values.T, strict=True)]
            else:
                columns.append((name, values if each.width > 1 else values[:, 0], ""))
        clock = [] if options.sample_rate else _clock_columns(main)
    header = [name for name, _, _ in columns]
    if len(set(header)) < len(header):  # such as the joints of both the state and the action
        header = [f"{vector}.{name}" if vector else name for name, _, vector in columns]
    if options.columns:
        free = [
            at
            for at, column in enumerate(columns)
            if column[2] and not spelling(column[2], [*options.kinds, *DEMO_NAMES])
        ]
        header = [name or vector for name, _, vector in columns]
        for at, name in zip(free, fitted_names(options, len(free), where), strict=True):
            header[at] = name
    kept = clock + [(n, *own[1:]) for n, own in zip(header, columns, strict=True) if n != SKIPPED]
    table = Table(
        where,
        [name for name, _, _ in kept],
        0,
        np.arange(main.length),
        ".",
        ["\0".join(values) if values.dtype == object else values for _, values, _ in kept],
        {at: vector for at, (_, _, vector) in enumerate(kept) if vector},
    )
    return table, replace(options, time_column=clock[0][0]) if clock else options


def _rows(signal: Signal) -> np.ndarray:
    """(length, width), whichever way round it was saved."""
    values = signal.array.load()
    if values.shape[0] != signal.length:
        values = np.moveaxis(values, -1, 0)
    return values.reshape(signal.length, -1)


def _clock_columns(signal: Signal) -> list[tuple[str, np.ndarray, str]]:
    loaded = [each.load() for each in signal.clock]
    if len(loaded) == 1 and loaded[0].ndim == 2:
        loaded = list(loaded[0] if loaded[0].shape[1] == signal.length else loaded[0].T)
    names = ["sec", "nanosec"] if len(loaded) == 2 else [each.name for each in signal.clock]
    return [(name, values, "") for name, values in zip(names, loaded, strict=True)]


def _at_times_of(main: Signal, signal: Signal) -> np.ndarray:
    values = _rows(signal)
    if signal.length == main.length and (signal.clock == main.clock or not signal.clock):
        return values
    clocks = [[values for _, values, _ in _clock_columns(each)] for each in (signal, main)]
    if all(clocks) and all(part.dtype != object for own in clocks for part in own):
        own, wanted = (c[0] + c[1] / 1e9 if len(c) == 2 else c[0].astype(float) for c in clocks)
        if (np.diff(own) >= 0).all() and own[0] <= wanted.max() and wanted.min() <= own[-1]:
            if not signal.array.is_numeric or len(signal.parts) > 3:  # quaternions change sign
                return values[np.maximum(np.searchsorted(own, wanted, "right") - 1, 0)]
            values = continuous(values, signal.parts)
            return np.column_stack([np.interp(wanted, own, column) for column in values.T])
    if signal.length == main.length:
        return values
    cause = f"{main.array} and {signal.array} differ in length, and have no times to join them by"
    raise FormatError(cause + advice("--array", main.array.path))


def _stated_rate(arrays: list[Array]) -> float:
    """In Hz, from a setting such as `fps` or `dt`; 0 if there is none."""
    for each in (each for each in arrays if not each.axes):
        key, rate = words(each.name), 0.0
        if each.is_numeric and (_RATE.fullmatch(key) or _STEP.fullmatch(key)):
            value = float(each.load())
            rate = 1 / value if value and _STEP.fullmatch(key) else value
        elif key == "env_args" and (match := _ROBOSUITE_RATE.search(str(each.load()))):
            rate = float(match[1])
        if 0 < rate < np.inf:
            return rate
    return 0.0


def _assumed_rate(table: Table, arrays: list[Array], options: ReadOptions) -> float:
    """Unless the first column looks like a time, which must not be learnt as a joint."""
    first = table.columns[0]
    if (
        len(table.columns) == 1
        and not isinstance(first, str)
        and first.ndim == 2
        and len(first) > 2
    ):
        names = likely_names(first.astype(float))
        steps = np.diff(np.clip(first[:, 0].astype(float), -1e100, 1e100))
        is_even = (
            0 < np.median(steps) / _EVEN < steps.min() and np.std(steps) < np.median(steps) / _EVEN
        )
        if names[0] == "sec" or (names[0] == "t" and is_even):
            cause = f"its first column looks like a time, so {naming_advice(names, options)}"
            raise FormatError(f"{table.where()}: {cause}")
    return next((_USUAL_RATES[a.path] for a in arrays if a.path in _USUAL_RATES), _SLOW_RATE)


def _labels(arrays: list[Array], options: ReadOptions) -> dict[str, str]:
    """The declared task variables that hold one value, or one pose, for the whole demonstration."""
    labels = {}
    for each in arrays:
        name = spelling(each.name, options.kinds)
        if name and each.axes in ((), *POSE_SHAPES) and name not in labels:
            values = each.load().reshape(1, -1)
            poses = as_poses(values.astype(float)) if each.is_numeric else None
            labels[name] = " ".join(map(str, (values if poses is None else poses)[0].tolist()))
    return labels
