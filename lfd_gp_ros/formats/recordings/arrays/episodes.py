"""Which of a file's arrays belong to each demonstration."""

import re
from dataclasses import replace
from functools import cache, partial
from typing import Any

from lfd_gp_ros.capacity import MAX_DEMONSTRATIONS, MAX_OUTPUTS, check_size
from lfd_gp_ros.formats.recordings.arrays.array import Array, is_time_name

_NUMBERED = re.compile(
    r"(demo|demonstration|episode|ep|traj|trajectory|trial|take|run|rep|recording|arr)?s?[_ -]?\d+",
    re.IGNORECASE,
)
_PART_OF_A_ROBOT = re.compile(r"left|right|arm|robot|leader|follower|obs|action|target", re.I)


def episodes(arrays: list[Array]) -> dict[str, list[Array]]:
    """Each demonstration's id, which is empty if there is one, and its arrays by relative paths."""
    arrays = _index_first(arrays)
    for find in (_numbered, _alike):
        if roots := find(arrays):
            check_size("demonstrations", len(set(roots.values())), MAX_DEMONSTRATIONS)
            shared = [
                each
                for each in arrays
                if each not in roots
                and (not each.axes or not each.is_numeric or is_time_name(each.name))
            ]
            found: dict[str, list[Array]] = {}
            for array, root in roots.items():
                own = replace(array, path=array.path[len(root) + 1 :] or "data")
                found.setdefault(root, []).append(own)
            ordered = sorted(found, key=lambda root: re.sub(r"\d+", lambda m: m[0].zfill(20), root))
            return {root: found[root] + shared for root in ordered}
    return _stacked(arrays) or {"": arrays}


def _index_first(arrays: list[Array]) -> list[Array]:
    """Lists side by side, as `q/0, q/1, time/0, time/1`, regrouped as `0/q, 0/time` and so on."""
    lists: dict[str, dict[str, Array]] = {}
    for array in (each for each in arrays if each.name.isdecimal()):
        lists.setdefault(array.path.rpartition("/")[0], {})[array.name] = array
    renamed = {
        array: replace(array, path=f"{index}/{name}")
        for name, own in lists.items()
        for index, array in own.items()
    }
    are_parallel = len(lists) > 1 and len({frozenset(own) for own in lists.values()}) == 1
    if not are_parallel or all(len(each.axes) < 2 for each in renamed):
        return arrays
    return [renamed.get(each, each) for each in arrays]


def _numbered(arrays: list[Array]) -> dict[Array, str]:
    """Groups such as demo_0 and demo_1, or else matrices so named that are equally wide."""
    groups, matrices = {}, {}
    for array in arrays:
        *outer, name = array.path.split("/")
        if found := [at for at, part in enumerate(outer) if _NUMBERED.fullmatch(part)]:
            groups[array] = "/".join(outer[: found[0] + 1])
        elif _NUMBERED.fullmatch(name) and len(array.axes) == 2:
            matrices[array] = array.path
    are_alike = len(matrices) > 1 and len({min(each.axes) for each in matrices}) == 1
    return groups or (matrices if are_alike else {})


def _alike(arrays: list[Array]) -> dict[Array, str]:
    """Groups side by side that each hold the same arrays, with times or a length of their own."""
    for depth in (1, 2):
        inside = [each for each in arrays if each.path.count("/") >= depth]
        roots = {each: "/".join(each.path.split("/")[:depth]) for each in inside}
        contents: dict[str, dict[str, Array]] = {}
        for array, root in roots.items():
            if array.axes and array.is_numeric:
                contents.setdefault(root, {})[array.path[len(root) :]] = array
        forms = {
            frozenset((name, len(each.axes) > 1 and min(each.axes)) for name, each in own.items())
            for own in contents.values()
        }
        if (
            len(contents) > 1
            and len(forms) == 1
            and not any(map(_PART_OF_A_ROBOT.search, contents))
        ):
            lengths = {max(max(each.axes) for each in own.values()) for own in contents.values()}
            if len(lengths) > 1 or any(is_time_name(each.name) for each in roots):
                return {array: root for array, root in roots.items() if root in contents}
    return {}


def _stacked(arrays: list[Array]) -> dict[str, list[Array]]:
    """Arrays of (demonstrations, samples, outputs). Others of as many rows are split with them."""
    samples = {each.axes[0] for each in arrays if is_time_name(each.name) and len(each.axes) == 1}
    counts = {
        each.axes[0]
        for each in arrays
        if len(each.axes) == 3 and each.axes[2] < each.axes[1] > 4 and each.axes[2] <= MAX_OUTPUTS
        if each.dtype.kind == "f" and (each.axes[0] not in samples or each.axes[1] in samples)
    }
    if len(counts) != 1:
        return {}
    (count,) = counts
    check_size("demonstrations", count, MAX_DEMONSTRATIONS)
    whole = {each: cache(each.load) for each in arrays if each.axes[:1] == (count,)}
    whole = {a: load for a, load in whole.items() if len(a.axes) > 1 or not is_time_name(a.name)}

    def row(array: Array, index: int) -> Any:
        return whole[array]()[index]

    return {
        str(index): [
            replace(each, shape=each.axes[1:], reader=partial(row, each, index))
            if each in whole
            else each
            for each in arrays
        ]
        for index in range(count)
    }
