"""Output groups as JSON types. They come from files, so reading checks everything."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError, listed, quoted
from lfd_gp_ros.motion.outputs.groups import Gripper, Group, Joint, Position
from lfd_gp_ros.motion.outputs.names import (
    FORMS,
    POSE_NAMES,
    POSITION_NAMES,
    QUATERNION_NAMES,
    check_output_names,
)
from lfd_gp_ros.motion.outputs.orientation import Orientation
from lfd_gp_ros.motion.outputs.twist import Twist


def group_state(group: Group) -> dict[str, Any]:
    """All that `group_from_state` needs."""
    state: dict[str, Any] = {"kind": "position", "names": list(group.names)}
    if isinstance(group, Joint):
        state |= {"kind": "joint", "start": group.start, "period": group.period}
    elif isinstance(group, Gripper):
        state |= {"kind": "gripper", "levels": list(group.levels)}
    elif isinstance(group, Orientation):
        twist = group.twist
        state |= {
            "kind": group.form,
            "unit": group.unit,
            "reference": group.reference.tolist(),
            "twist": twist and {"axis": twist.axis.tolist(), "from_end": twist.from_end},
            "start": group.start.tolist(),
        }
    return state


def group_from_state(state: Mapping[str, Any]) -> Group:
    """The inverse of `group_state`."""
    kind, names = state["kind"], check_output_names(state["names"])
    if kind == "position" and len(names) in (2, 3):
        return Position(names=names)
    if kind == "joint" and len(names) == 1:
        start = None if state["start"] is None else _number("a joint's start", state["start"])
        return Joint(names=names, start=start, period=_positive("a period", state["period"]))
    if kind == "gripper" and len(names) == 1:
        levels = sorted(_number("a gripper's level", level) for level in state["levels"])
        if levels:
            return Gripper(names=names, levels=tuple(levels))
    if kind in FORMS and len(names) == len(FORMS[kind]):
        return Orientation(
            names=names,
            form=kind,
            unit=_positive("a unit", state["unit"]),
            reference=_unit("the reference orientation", "quaternion", state["reference"], 4),
            twist=_twist(state["twist"]),
            start=finite_array("an orientation's start", state["start"]).reshape(len(names)),
        )
    raise InputError(f"{listed(names)} make no output group of the kind {quoted(kind)}")


def format1_groups(names: tuple[str, ...], state: Mapping[str, Any]) -> list[Group]:
    """Format 1 knows `x y z`, `qx qy qz qw` and joints that wrap. All else is a plain number."""
    groups: list[Group] = []
    if {"x", "y"} <= set(names):
        groups.append(Position(names=tuple(name for name in POSITION_NAMES if name in names)))
    if set(QUATERNION_NAMES) <= set(names):
        own = {"reference": state["reference"], "twist": state.get("twist"), "start": [0, 0, 0, 1]}
        own |= {"kind": "quaternion", "names": QUATERNION_NAMES, "unit": 1}
        groups.append(group_from_state(own))
    starts = {name: _number("a joint's branch", at) for name, at in state["branches"].items()}
    if not set(starts) <= set(names) - set(POSE_NAMES):
        raise InputError(f"the joints that wrap are not all joints: {listed(starts)}")
    taken = {name for group in groups for name in group.names}
    return groups + [Joint(names=(n,), start=starts.get(n)) for n in names if n not in taken]


def _twist(state: Mapping[str, Any] | None) -> Twist | None:
    if state is None:
        return None
    return Twist(_unit("the axis of twist", "vector", state["axis"], 3), bool(state["from_end"]))


def _unit(what: str, kind: str, numbers: Any, size: int) -> Floats:
    array = finite_array(what, numbers)
    if array.shape != (size,) or abs(np.linalg.norm(array) - 1) > 1e-6:
        raise InputError(f"{what} is not a unit {kind}")
    return array


def _number(what: str, number: Any) -> float:
    return float(finite_array(what, number).reshape(()))


def _positive(what: str, number: Any) -> float:
    if (value := _number(what, number)) <= 0:
        raise InputError(f"{what} is not above 0")
    return value
