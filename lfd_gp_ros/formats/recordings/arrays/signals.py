"""Choosing, by their names and shapes alone, the arrays of one demonstration to read."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

from lfd_gp_ros.errors import FormatError, advice, listed, quoted
from lfd_gp_ros.formats.recordings.arrays.array import Array, is_time_name
from lfd_gp_ros.formats.recordings.conventions import default_outputs, vector_parts, words
from lfd_gp_ros.formats.recordings.options import ReadOptions, matching, spelling
from lfd_gp_ros.formats.recordings.tables.headings import (
    COUNTER_NAMES,
    DEMO_NAMES,
    Heading,
    pose_name,
    sounds_like_a_joint,
)
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, is_gripper_name

POSE_SHAPES = ((3,), (7,), (4, 4))  # of an array that holds one pose

_TIME_OF = re.compile(r"_(t|times?|stamps?|timestamps?)$")  # such as gripper_time
_SECONDS = re.compile(r"(.*_)?(secs?|seconds)")
_NANOSECONDS = re.compile(r"(.*_)?(nsecs?|nanosecs?|nanoseconds)")
_NAME_LISTS = re.compile(r"(.*_)?names?|columns|joints|header|labels")


@dataclass(frozen=True, eq=False)
class Signal:
    """An array with `width` numbers, or one text, for each of `length` samples.

    Attributes:
        clock: the arrays that time it: none, one, or seconds and nanoseconds.
        names: of its columns, if the file has them.
    """

    array: Array
    length: int
    width: int
    clock: tuple[Array, ...]
    names: tuple[str, ...] = ()

    @property
    def parts(self) -> tuple[str, ...]:
        """What its columns are known to be, such as x, y and z."""
        return (
            POSE_NAMES if len(self.array.axes) == 3 else vector_parts(self.array.name, self.width)
        )


@dataclass(frozen=True)
class Choice:
    """The signals to read, and the others that might have been meant."""

    signals: list[Signal]
    others: list[Signal]


def choose(arrays: list[Array], options: ReadOptions) -> Choice:
    """Those that the options name, or else those that plainly are the motion."""
    every = _signals(arrays, options)
    declared = [each for each in every if spelling(each.array.name, options.kinds)]
    numbering = [
        each
        for each in every
        if each.width == 1
        and (
            words(each.array.name) in DEMO_NAMES or spelling(each.array.name, [options.demo_column])
        )
    ]
    motion = [
        each
        for each in every
        if each.array.is_numeric
        and each not in declared + numbering
        and (words(each.array.name) not in COUNTER_NAMES or each.width > 1)
    ]
    if not motion:
        raise FormatError(f"has no array with numbers for each sample, among {listed(arrays)}")
    chosen = _asked_for(motion, options) or sorted(_usual(motion), key=_place)
    if all(each.width == 1 for each in chosen) and not options.arrays:  # a plain table
        is_tabular = [each.width == 1 and each.length == chosen[0].length for each in every]
        chosen = [
            each for each, fits in zip(every, is_tabular, strict=True) if fits or each in chosen
        ]
    chosen += [each for each in declared + numbering if each not in chosen]
    return Choice(chosen, [each for each in motion if each not in chosen])


def _place(signal: Signal) -> tuple[bool, bool]:
    """A position comes first and a gripper last, in whatever order the format keeps them."""
    return is_gripper_name(signal.array.path), "x" not in signal.parts


def _signals(arrays: list[Array], options: ReadOptions) -> list[Signal]:
    clocks = _clocks(arrays, options)
    found = []
    for array in arrays:
        axes = array.axes
        is_transform = len(axes) == 3 and (4, 4) in (axes[1:], axes[:2])
        is_clock = any(array in own for own in clocks)
        if (
            is_clock
            or array.name.startswith("__")
            or 0 in axes
            or not (len(axes) in (1, 2) or is_transform)
        ):
            continue
        if spelling(array.name, options.kinds) and axes in POSE_SHAPES:
            continue
        if not array.is_numeric and (len(axes) > 1 or _NAME_LISTS.fullmatch(words(array.name))):
            continue
        fitting = [own for own in clocks if max(own[0].axes) in axes]
        clock = max(fitting, key=lambda own: _nearness(own[0], array), default=())
        length = max(clock[0].axes) if clock else max(axes)
        width = 16 if is_transform else 1 if len(axes) == 1 else sum(axes) - length
        signal = Signal(array, length, width, clock)
        found.append(replace(signal, names=_column_names(signal, arrays)))
    if any(each.clock for each in found) and not options.arrays:
        return [each for each in found if each.clock]  # the rest are settings, such as gains
    return found


def _nearness(clock: Array, array: Array) -> int:
    """How many words start both their paths."""
    pairs = zip(words(clock.path).split("_"), words(array.path).split("_"), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _clocks(arrays: list[Array], options: ReadOptions) -> list[tuple[Array, ...]]:
    """Arrays of times, also as rows or as two arrays of seconds and nanoseconds."""
    series = [each for each in arrays if len(each.axes) == 1 or (len(each.axes) == 2 in each.axes)]
    if options.time_column:
        return [(each,) for each in _named(options.time_column, series)]
    found: list[tuple[Array, ...]] = []
    for each in series:
        if _SECONDS.fullmatch(words(each.name)):
            group = each.path.removesuffix(each.name)
            beside = [a for a in series if a.path == group + a.name and a.axes == each.axes]
            found += [(each, a) for a in beside if _NANOSECONDS.fullmatch(words(a.name))]
    named = [each for each in series if is_time_name(each.name)]
    named += [each for each in series if _TIME_OF.search(words(each.name))]
    for each in named:
        found += [] if any(each in own for own in found) else [(each,)]
    return found


def _column_names(signal: Signal, arrays: list[Array]) -> tuple[str, ...]:
    if len(signal.array.names) == signal.width:
        return signal.array.names
    own = words(signal.array.name)
    for each in arrays if signal.width > 1 else ():
        key = words(each.name)
        if each.is_numeric or each.axes[-1:] != (signal.width,) or not _NAME_LISTS.fullmatch(key):
            continue
        is_joints = re.search(r"joint|^q(_?pos)?$|^pos(itions?)?$", own) and "joint" in key + own
        is_sole = sum(len(a.axes) == 2 and a.is_numeric for a in arrays) == 1 and not signal.parts
        if is_joints or is_sole or key.startswith(f"{own}_") or (key, own) == ("name", "position"):
            rows = each.load().reshape(-1, signal.width)
            if (rows != rows[0]).any():
                raise FormatError(f"the names in {each.path} change from one sample to another")
            return tuple(name.strip() for name in rows[0])  # MATLAB pads them
    return ()


def _named(pattern: str, arrays: list[Array]) -> list[Array]:
    by_path = {each.path: each for each in arrays}
    ends = {
        path: [path.split("/", n)[-1] for n in range(1, path.count("/") + 1)] for path in by_path
    }
    ends = {path: [*own, path.removeprefix("observation.")] for path, own in ends.items()}
    return [by_path[path] for path in matching(pattern.strip("/"), by_path, ends)]


def _asked_for(motion: list[Signal], options: ReadOptions) -> list[Signal]:
    """By `arrays`, or by `outputs` that the usual ones do not hold."""
    by_array, found = {each.array: each for each in motion}, []
    for pattern in options.arrays:
        own = [by_array[each] for each in _named(pattern, list(by_array))]
        if len(own) > 1 and len({each.array.name for each in own}) == 1 and "*" not in pattern:
            own = _usual(own)
        if not own:
            raise _question(f"has no array {quoted(pattern)}", motion)
        found += own
    measured = _preferred(motion)
    for pattern in () if options.arrays else options.outputs:
        own = [each for each in motion if _holds(each, pattern)]
        others = own if "*" in pattern or "?" in pattern else own[:1]
        found += [each for each in own if each in measured and pattern != "*"] or others
    return list(dict.fromkeys(found))


def _holds(signal: Signal, pattern: str) -> bool:
    name = signal.array.name
    numbered = [f"{name}_{n}" for n in range(min(signal.width, 1000))]
    return bool(
        matching(pattern, [name, signal.array.path, *(signal.names or [*numbered, *signal.parts])])
    )


def _preferred(motion: list[Signal]) -> list[Signal]:
    paths = [each.array.path for each in motion]
    return [
        motion[at] for at in default_outputs(paths, [""] * len(paths), [True] * len(paths)).kept
    ]


def _usual(motion: list[Signal]) -> list[Signal]:
    """One vector or one pose, with any gripper and any single joints; more is a question."""
    paths = [each.array.path for each in motion]
    kept = _preferred(motion)
    wide = [each for each in kept if each.width > 1 and not is_gripper_name(each.array.path)]
    if not wide or default_outputs(paths, [""] * len(paths), [True] * len(paths)).is_known:
        return kept
    parts = [part[0] in "xyz" for each in wide for part in each.parts[:1]]
    is_pose = len(wide) == 2 and sorted(parts) == [False, True] and max(s.width for s in wide) < 5
    if len(wide) > 1 and not is_pose:
        raise _question("several arrays could be the motion", motion)
    keys = {each: Heading.of(0, each.array.name).key for each in kept}
    return [
        each
        for each, key in keys.items()
        if (each.clock or each.length == wide[0].length)
        and (
            each.width > 1
            or pose_name(key)
            or sounds_like_a_joint(key)
            or is_gripper_name(each.array.path)
        )
    ]


def _question(cause: str, motion: list[Signal]) -> FormatError:
    def likelihood(each: Signal) -> tuple[bool, ...]:
        is_joints = re.search(r"joint|(^|_)q(_?pos)?$", words(each.array.path))
        return each.width > 1, bool(is_joints), "x" in each.parts

    likely = max(_preferred(motion), key=likelihood).array.path
    return FormatError(
        f"{cause}: {listed(each.array for each in motion)}; choose with --array, and repeat it to"
        f" join several{advice('--array', likely)}"
    )
