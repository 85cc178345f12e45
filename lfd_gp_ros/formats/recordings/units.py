"""ROS works in radians and metres. Other units are warned of, and converted only on request."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lfd_gp_ros.errors import listed
from lfd_gp_ros.formats.recordings.conventions import words
from lfd_gp_ros.formats.recordings.options import ReadOptions, matching
from lfd_gp_ros.formats.recordings.tables.vectors import unit_quaternions
from lfd_gp_ros.formats.recordings.take import Take, chosen
from lfd_gp_ros.motion.outputs.names import is_gripper_name, named_groups

_DEGREES = ("deg", "degree", "degrees", "°", "grad")
_MILLIMETRES = ("mm", "millimetres", "millimeters")
_LENGTHS = (*_MILLIMETRES, "cm")
_LENGTH = re.compile(r"(^|_)([pt]?[xyz](_\d)?|[cm]m)$|(^|_)(pos|position)_[xyz]_")
_NO_ANGLE = re.compile(r"force|torque|width|rail|slide|(^|_)(tau|q[wxyz]|[fv][xyz])(_|$)")
_LIKE_DEGREES = (2.5 * np.pi, 800.0)  # the largest size of an angle, past any in radians
_LIKE_MILLIMETRES = 50.0  # m, which no arm reaches


def in_si_units(takes: Sequence[Take], options: ReadOptions) -> list[Take]:
    """The takes with the outputs that the options name converted. `all` says which it chose."""
    takes = _converted(takes, options.degrees, _angles, np.pi / 180, "rad")
    takes = _converted(takes, options.millimetres, _millimetres, 1e-3, "m")
    _warn_of_units(takes)
    return takes


def _converted(
    takes: Sequence[Take],
    patterns: Sequence[str],
    every: Callable[[Take], list[str]],
    factor: float,
    unit: str,
) -> list[Take]:
    if not patterns:
        return list(takes)
    result, flag = [], "--degrees" if unit == "rad" else "--millimetres"
    converted: dict[str, None] = {}
    for take in takes:
        names = every(take) if tuple(patterns) == ("all",) else _named(take, patterns, flag)
        scale = [factor if name in names else 1.0 for name in take.names]
        units = take.units | dict.fromkeys(names, unit)
        result.append(replace(take, values=take.values * scale, units=units))
        converted |= dict.fromkeys(names)
    left = [name for name in takes[0].names if name not in converted]
    if left and tuple(patterns) == ("all",):
        cause = f"converted to {unit}: {listed(converted)}; not converted: {listed(left)}"
        warnings.warn(f"{takes[0].where}: {cause}", stacklevel=2)
    return result


def _named(take: Take, patterns: Sequence[str], flag: str) -> list[str]:
    """The outputs that the patterns name. Task variables were converted as they were read."""

    def is_label(pattern: str) -> bool:
        return pattern.startswith(tuple(take.labels)) or bool(matching(pattern, take.labels))

    own = [each for each in patterns if take.find(each) or not is_label(each)]
    return chosen(take.where, own, take.names, take.aliases, flag)


def _angles(take: Take) -> list[str]:
    """The outputs that are stated in degrees, and those that might be."""
    starts = [
        at for at in range(len(take.names) - 3) if unit_quaternions(take.values[:, at : at + 4])
    ]
    in_quaternion = {name for at in starts for name in take.names[at : at + 4]}
    return [
        name
        for name, size in zip(take.names, np.abs(take.values).max(axis=0), strict=True)
        if take.units.get(name) in _DEGREES
        or not (
            take.units.get(name)
            or is_gripper_name(name)
            or _LENGTH.search(words(name))
            or _NO_ANGLE.search(words(name))
            or (name in in_quaternion and size <= 1 and re.search(r"q|ori|rot", words(name)))
        )
    ]


def _millimetres(take: Take) -> list[str]:
    return [
        name
        for name in take.names
        if take.units.get(name) in _MILLIMETRES
        or (not take.units.get(name) and _LENGTH.search(words(name)) and name[-2:] != "cm")
    ]


def _warn_of_units(takes: Sequence[Take]) -> None:
    """One warning for angles that look like degrees, and one for lengths that are not in m."""
    angles: dict[str, str] = {}
    lengths: dict[str, str] = {}
    for take in takes:
        sizes = dict(zip(take.names, np.abs(take.values).max(axis=0), strict=True))
        large = {name for name in sizes if _LIKE_DEGREES[0] < sizes[name] < _LIKE_DEGREES[1]}
        large |= {name for name, unit in take.units.items() if unit in _DEGREES}
        for name in (name for name in _angles(take) if name in large) if large else ():
            angles.setdefault(name, take.where)
        far = [name for name in take.names if take.units.get(name) in _LENGTHS]
        for form, _, own in named_groups(take.names):
            if (
                form == "position"
                and len(own) == 3
                and max(map(sizes.__getitem__, own)) > _LIKE_MILLIMETRES
            ):
                far += [name for name in own if name not in take.units]
        for name in far:
            lengths.setdefault(name, take.where)
    for found, cause in (
        (angles, "look like degrees, but ROS takes radians; --degrees converts them"),
        (lengths, "are not in metres, which ROS takes; --millimetres converts from mm"),
    ):
        if found:
            where = next(iter(found.values()))
            warnings.warn(f"{where}: the values of {listed(found)} {cause}", stacklevel=2)
