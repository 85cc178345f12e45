"""ROS works in radians and metres. Other units are warned of, and converted only on request."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lfd_gp_ros.errors import UnknownOutputError, listed, unknown_name
from lfd_gp_ros.formats.recordings.options import folded, spelling
from lfd_gp_ros.formats.recordings.take import Take
from lfd_gp_ros.motion.outputs.names import POSE_NAMES

_DEGREES = ("deg", "degree", "degrees", "°", "grad")
_LENGTHS = ("mm", "cm")
_NO_ANGLE = re.compile(r"grip|finger|force|width|[mc]m$|(^|_)[pfv]?[xyz]\d?($|_)")
_LIKE_DEGREES = (2.5 * np.pi, 800.0)  # the largest size of an angle, past any in radians


def in_radians(take: Take, degrees: Sequence[str]) -> Take:
    """The take with the named outputs converted. `all` is every one but a pose's and lengths."""
    if not degrees:
        return take
    if tuple(degrees) == ("all",):
        degrees = [
            n for n in take.names if n not in POSE_NAMES and take.units.get(n) not in _LENGTHS
        ]
    for name in degrees:
        if not spelling(name, take.names):
            raise UnknownOutputError(f"{take.where}: {unknown_name('output', name, take.names)}")
    converted = [name for name in take.names if spelling(name, degrees)]
    scale = [np.pi / 180 if name in converted else 1.0 for name in take.names]
    units = take.units | dict.fromkeys(converted, "rad")
    return replace(take, values=take.values * scale, units=units)


def warn_of_units(takes: Sequence[Take]) -> None:
    """One warning for angles that look like degrees, and one for lengths that are not in m."""
    angles: dict[str, str] = {}
    lengths: dict[str, str] = {}
    for take in takes:
        for name, size in zip(take.names, np.abs(take.values).max(axis=0), strict=True):
            unit = take.units.get(name, "")
            large = _LIKE_DEGREES[0] < size < _LIKE_DEGREES[1] and not _NO_ANGLE.search(
                folded(name)
            )
            if unit in _DEGREES or (large and not unit):
                angles.setdefault(name, take.where)
            elif unit in _LENGTHS:
                lengths.setdefault(name, take.where)
    for found, cause in (
        (angles, "look like degrees, but ROS takes radians; --degrees converts them"),
        (lengths, "are not in metres, which ROS takes; they were left as they are"),
    ):
        if found:
            where = next(iter(found.values()))
            warnings.warn(f"{where}: the values of {listed(found)} {cause}", stacklevel=2)
