"""Sorting a skill's outputs into groups: as declared, then by their names, then by their data."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, listed, quoted, unknown_name
from lfd_gp_ros.motion.outputs import forms, gripper, rotations, wrapping
from lfd_gp_ros.motion.outputs.gripper import Take
from lfd_gp_ros.motion.outputs.groups import Gripper, Group, Joint, Position
from lfd_gp_ros.motion.outputs.names import FORMS, POSE_NAMES, QUATERNION_NAMES, named_groups
from lfd_gp_ros.motion.outputs.orientation import Orientation

DEGREE = np.pi / 180

_KINDS = ("joint", "gripper", *FORMS)
_UNITS = {"rad": 1.0, "deg": DEGREE}
_SHORTEST_QUATERNION = 1e-6  # below this, rounding decides which rotation it is
_MOST_RADIANS = 1.05 * wrapping.TURN  # no arm reports more of an angle that wraps, noise included
_MOST_UNWOUND = 4 * wrapping.TURN  # of one that counts on; 25 is likelier to be in degrees


class Declaration(NamedTuple):
    """One entry of the option `output_groups`. `scale` is a joint's period, or an angle's unit."""

    kind: str
    names: tuple[str, ...]
    scale: float | None = None

    @classmethod
    def parse(cls, text: object) -> "Declaration":
        """From `gripper=jaw`, `quaternion=q2,q3,q4,q1`, `rpy:deg=c,b,a` or `joint:4096=roll`."""
        head, _, members = str(text).partition("=")
        kind, _, detail = (part.strip() for part in head.partition(":"))
        names = tuple(member.strip() for member in members.split(","))
        if not isinstance(text, str) or not all(names):
            raise InputError(f"an output group is written like gripper=jaw, not {quoted(text)}")
        if kind not in _KINDS:
            raise InputError(unknown_name("kind of output group", kind, _KINDS))
        is_planar = kind == "position" and len(names) == 2
        if kind in FORMS and len(names) != len(FORMS[kind]) and not is_planar:
            raise InputError(f"{quoted(text)} must name the outputs for {listed(FORMS[kind])}")
        return cls(kind, names, _scale(kind, detail, text) if detail else None)


def find_groups(
    takes: Sequence[Take],
    names: tuple[str, ...],
    declared: Iterable[str] = (),
    *,
    charts: bool = True,
) -> list[Group]:
    """Groups that hold each output once.

    Args:
        takes: the times and the values of each demonstration.
        names: the outputs.
        declared: entries of the fit option `output_groups`. One about other outputs is passed over.
        charts: False saves choosing each orientation's coordinates, which then suit nothing.
    """
    entries = [each for each in map(Declaration.parse, declared) if set(each.names) <= set(names)]
    taken = [name for entry in entries for name in entry.names]
    if twice := {name for name in taken if taken.count(name) > 1}:
        raise InputError(f"output_groups names outputs twice: {listed(sorted(twice))}")
    groups = [group for entry in entries for group in _declared(entry, takes, names, charts)]
    for form, _, own in named_groups([name for name in names if name not in taken]):
        values = _columns(takes, names, own)
        groups += _declared(Declaration(form_shown(form, values), own), takes, names, charts)
        taken += own
    for column, name in enumerate(names):
        if name not in taken:
            is_gripper = name not in POSE_NAMES and gripper.is_gripper(takes, column, name)
            kind = "gripper" if is_gripper else "joint"
            groups += _declared(Declaration(kind, (name,)), takes, names, charts)
    if set(QUATERNION_NAMES) <= set(names) and not any(
        isinstance(group, Orientation) and set(group.names) == set(QUATERNION_NAMES)
        for group in groups
    ):
        raise InputError("qx, qy, qz and qw are always one quaternion: rename them if they are not")
    return groups


def _declared(
    entry: Declaration, takes: Sequence[Take], names: tuple[str, ...], charts: bool
) -> list[Group]:
    if entry.kind == "position":
        return [Position(names=entry.names)]
    if entry.kind == "gripper":
        levels = {name: gripper.levels_of(takes, names.index(name)) for name in entry.names}
        return [Gripper(names=(name,), levels=own) for name, own in levels.items()]
    if entry.kind == "joint":
        own = {name: [values[:, names.index(name)] for _, values in takes] for name in entry.names}
        return [_joint(name, angles, entry.scale) for name, angles in own.items()]
    values = _columns(takes, names, entry.names)
    is_quaternion = entry.kind == "quaternion"
    if is_quaternion and min(np.abs(v).max(axis=1).min() for v in values) < _SHORTEST_QUATERNION:
        raise InputError(f"the quaternion {listed(entry.names)} is zero in places, so no rotation")
    unit = 1.0 if is_quaternion else entry.scale or unit_shown(values)
    return [Orientation.of(entry.names, entry.kind, unit, values if charts else [values[0][:1]])]


def _columns(takes: Sequence[Take], names: tuple[str, ...], own: Sequence[str]) -> list[Floats]:
    return [values[:, [names.index(name) for name in own]] for _, values in takes]


def _joint(name: str, takes: Sequence[Floats], period: float | None) -> Joint:
    starts, ends = np.array([(take[0], take[-1]) for take in takes]).T
    if period:
        scale = wrapping.TURN / period
        return Joint(
            names=(name,), start=wrapping.typical_start(starts * scale) / scale, period=period
        )
    wraps = name not in POSE_NAMES and (
        any(map(wrapping.jumps_a_turn, takes)) or wrapping.a_turn_apart(starts, ends)
    )
    return Joint(names=(name,), start=wrapping.typical_start(starts) if wraps else None)


def unit_shown(takes: Sequence[Floats]) -> float:
    """Of (M, 3) angles, in rad: radians, as in ROS, unless they start or go too far for that."""
    first = max(np.abs(take[0]).max() for take in takes)
    # Only one angle of a tool turns round and round.
    second, most = np.sort(np.max([np.abs(take).max(axis=0) for take in takes], axis=0))[1:]
    return DEGREE if max(first, second) > _MOST_RADIANS or most > _MOST_UNWOUND else 1.0


def form_shown(form: str, takes: Sequence[Floats]) -> str:
    """Some makers call roll, pitch and yaw `rx ry rz`. That shows where one of them wraps."""
    if form != "rotation_vector":
        return form
    unit = unit_shown(takes)
    # The takes' starts follow each other too, as each may keep to its own side of the wrap.
    runs = [*takes, np.array([take[0] for take in takes])]
    steps = {}
    for each in (form, "rpy"):
        turns = [forms.to_quaternions(each, unit * run) for run in runs]
        steps[each] = max(rotations.angle_between(q[1:], q[:-1]).max(initial=0.0) for q in turns)
    wraps = max(np.abs(np.diff(run, axis=0)).max(initial=0.0) for run in runs) * unit > 1.5 * np.pi
    return "rpy" if wraps and steps[form] > 3 * steps["rpy"] else form


def _scale(kind: str, detail: str, text: str) -> float:
    if kind in ("rotation_vector", "rpy"):
        if detail not in _UNITS:
            raise InputError(unknown_name("unit", detail, _UNITS))
        return _UNITS[detail]
    try:
        if kind == "joint" and 0 < float(detail) < np.inf:
            return float(detail)
    except ValueError:
        pass
    raise InputError(f"{quoted(text)}: only a joint has a period, a number such as joint:360=wrist")
