"""How known loggers and data sets name things, as data. To learn of another, add a line here.

Each pattern is searched for in `words(name)`, so it need not care for case or punctuation.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lfd_gp_ros.motion.outputs.names import (
    FORMS,
    POSITION_NAMES,
    QUATERNION_NAMES,
    is_gripper_name,
)

# Where any name fits one of a logger's patterns, the first such pattern picks the outputs.
_LOGGERS = (
    # Universal Robots' RTDE
    (r"^actual_q_\d$", r"^actual_tcp_pose_\d$"),
    # robomimic and robosuite
    (r"^obs_robot_\d_joint_pos$", r"^obs_robot_\d_eef_(pos|quat)$"),
    # LIBERO
    (r"^obs_joint_states$",),
    # ALOHA
    (r"^observations_qpos$",),
    # LeRobot
    (r"^observation_state$",),
)
# RTDE's again, which count only in a log that has no measured joint or position of any name.
_RTDE_TARGETS = (r"^target_q_\d$", r"^target_tcp_pose_\d$")
_MEASURED = re.compile(r"(^|_)(q|j|joint|pos|position)_\d+$|_joint$|(^|_)[xyz]$")
# Franka's RobotState. Its joints' names are too common to tell it by.
_FRANKA_POSE, _FRANKA_JOINTS = r"^(field_)?o_t_ee(_\d+|_q?[wxyz])?$", r"^(field_)?q(_\d)?$"

# What is measured beside a motion, or follows from it.
_SIDE_CHANNEL = re.compile(
    r"(^|_)(tau|torques?|trq|efforts?|forces?|wrench|moments?|momentum|load|f_ext|voltages?"
    r"|temp|temperatures?|q?vel|velocity|velocities|twist|q?acc|accel|accelerations?|jerk|dot"
    r"|d?dq|qdd?|d?dtheta|rewards?|dones?)(_|$)(?!(.*_)?joint$)"
    r"|(^|_)currents?(_\d+)*$|_currents?_(j|joint|a|axis)_\d+$|motor_current"
    r"|._(speed|std)(_|$)|(^|_)[fmvw][xyz]$|^(a[xyz]|d[xyz]|[xyz]dd?)(_\d+)?$"
)
_SIDE_UNITS = ("n", "nm", "n*m", "n.m", "n·m", "a", "ma", "v", "°c", "degc")
_TARGET = re.compile(
    r"(^|_)(target|desired|des|cmd|commands?|commanded|setpoint|ref|reference|goal|actions?)(_|$)"
    r"(?!(.*_)?joint$)|^next_|^(field_)?(q|o_t_ee)_[dc](_|$)"
)

_UNKNOWN_ORDER = ("q1", "q2", "q3", "q4")  # of a quaternion, which the fit then asks for
_W_FIRST = ("qw", "qx", "qy", "qz")
_NO_BODY = r"^(?!.*(joint|grip|finger|motor|(^|_)q_pos))"
_PLACE = rf"{_NO_BODY}.*(^|_)(pos|positions?|xyz|translation|traj)(_|$)"
_QUATERNION = r"(^|_)(quat|quaternions?|ori|orientations?|rot|rotations?)(_|$)"
_POSE = rf"{_NO_BODY}.*(^|_)(poses?|pos_rot|pos_quat|pos_ori)(_|$)"
_UR_POSE = r"^(actual|target)_tcp_pose$"
# The parts of a vector, by its name and its length. The first that fits counts.
_VECTORS = (
    (_UR_POSE, POSITION_NAMES + FORMS["rotation_vector"]),
    (r"wxyz", _W_FIRST),
    (r"xyzw|(^|_)robot_\d_eef_quat$", QUATERNION_NAMES),
    (r"wxyz", POSITION_NAMES + _W_FIRST),
    (r"xyzw", POSITION_NAMES + QUATERNION_NAMES),
    (r"(^|_)(rpy|euler)(_|$)", FORMS["rpy"]),
    (r"(^|_)(rotvec|rotation_vector|axis_angle)(_|$)", FORMS["rotation_vector"]),
    (_QUATERNION, _UNKNOWN_ORDER),
    (_POSE, POSITION_NAMES + _UNKNOWN_ORDER),
    (_PLACE, POSITION_NAMES),
    (_PLACE, POSITION_NAMES[:2]),
)
# Vectors that keep their meaning where a logger has spread them over numbered columns.
SPREAD_VECTORS = re.compile(rf"{_UR_POSE}|^(field_)?o_t_ee$")

TUM_COLUMNS = ("t", *POSITION_NAMES, *QUATERNION_NAMES)


@dataclass(frozen=True)
class Selection:
    """Indices of what is learnt by default, and whether a known logger's layout chose them."""

    kept: list[int]
    is_known: bool


def words(name: str) -> str:
    """`jointTorque[2]` and `Joint Torque 2` are both `joint_torque_2`."""
    return "_".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"([a-z])([A-Z])", r"\1_\2", name).lower()))


def vector_parts(name: str, length: int) -> tuple[str, ...]:
    """Such as x, y and z, if a vector of this name and length is known; else empty."""
    fitting = (parts for form, parts in _VECTORS if re.search(form, words(name)))
    return next((parts for parts in fitting if len(parts) == length), ())


def default_outputs(
    names: Sequence[str], units: Sequence[str], is_motion: Sequence[bool]
) -> Selection:
    """Of these columns or arrays, those that hold the motion itself.

    Targets, and after them loads, are kept only where nothing else `is_motion`.
    """
    keys, every = list(map(words, names)), range(len(names))
    has_force = any(key.endswith("fx") for key in keys)  # without one, tx is a translation
    side = [
        bool(_SIDE_CHANNEL.search(key) or (has_force and re.search(r"(^|_)t[xyz]$", key)))
        or unit in _SIDE_UNITS
        or "/s" in unit
        or "s^-" in unit
        for key, unit in zip(keys, units, strict=True)
    ]
    target = [bool(_TARGET.search(key)) for key in keys]
    jaws = [at for at in every if is_gripper_name(names[at]) and not side[at]]
    jaws = [at for at in jaws if not target[at]] or jaws
    is_franka = any(re.search(_FRANKA_POSE, key) for key in keys)
    measured = [at for at in every if not side[at] and not target[at]]
    is_unmeasured = not any(_MEASURED.search(keys[at]) for at in measured)
    for pattern in (
        *(p for own in _LOGGERS for p in own),
        *(_FRANKA_JOINTS, _FRANKA_POSE) * is_franka,
        *_RTDE_TARGETS * is_unmeasured,
    ):
        if found := [at for at in every if re.search(pattern, keys[at])]:
            return Selection(sorted({*found, *jaws}), True)
    for kept in (measured, [at for at in every if not side[at]]):
        arm = [at for at in kept if at not in jaws]
        if any(is_motion[at] for at in arm):
            return Selection(sorted({*arm, *jaws}), False)
    return Selection(kept if any(is_motion[at] for at in kept) else list(every), False)
