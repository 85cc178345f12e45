"""What a name may be, and which output names go together."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from lfd_gp_ros.capacity import MAX_NAME_LENGTH, MAX_OUTPUTS, check_size
from lfd_gp_ros.errors import InputError, listed, quoted

POSITION_NAMES = ("x", "y", "z")
QUATERNION_NAMES = ("qx", "qy", "qz", "qw")
POSE_NAMES = POSITION_NAMES + QUATERNION_NAMES
FORMS = {
    "position": POSITION_NAMES,
    "quaternion": QUATERNION_NAMES,
    "rotation_vector": ("rx", "ry", "rz"),
    "rpy": ("roll", "pitch", "yaw"),
}

_PREFIX = re.compile(r"(.*[_./: -])?", re.DOTALL)
# The word before x, y and z may say what they are of, as in left.orientation.x and ee_pos_x.
# Three parts of an unknown rotation are plain numbers: no guess at them may reach an arm.
_ROLES = {
    **dict.fromkeys(("pos", "position", "trans", "translation", "xyz"), "position"),
    **dict.fromkeys(("q", "quat", "quaternion", "ori", "orient", "orientation"), "quaternion"),
    **dict.fromkeys(("rot", "rotation", "ang", "angle", "angles", "theta"), "quaternion"),
    **dict.fromkeys(("rpy", "euler"), "rpy"),
    "rotvec": "rotation_vector",
}
_GRIPPER = re.compile(
    r"grip|finger|jaw|claw|knuckle|suction|vacuum|aperture|^width$", re.IGNORECASE
)
# These have an x, a y and a z too, and are no place.
_RATE_OR_LOAD = re.compile(
    r"force|torque|wrench|gyro|twist|speed|linear|angular|(?<![a-z])(vel|acc|f_|v_)", re.IGNORECASE
)
# Robots name three joints in a row after their axes, as in left_hip_roll.
_BODY_JOINT = re.compile(
    r"hip|shoulder|elbow|wrist|ankle|neck|head|waist|torso|thumb|joint", re.IGNORECASE
)


def check_name(what: str, name: object) -> str:
    """`name`, if it is text of a sane length and not blank."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{what} must be text that is not blank, not {quoted(name)}")
    check_size(f"characters in {what}", len(name), MAX_NAME_LENGTH)
    return str(name)


def check_output_names(names: Iterable[str]) -> tuple[str, ...]:
    """The names as a tuple, if there are some and all differ."""
    if isinstance(names, str):
        raise InputError(f"names must be a sequence of names, not the text {quoted(names)}")
    names = tuple(names)
    check_size("outputs", len(names), MAX_OUTPUTS)
    if not names:
        raise InputError("there are no output names")
    names = tuple(check_name("an output name", name) for name in names)
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"output names are repeated: {listed(repeated)}")
    return names


def quaternion_columns(names: tuple[str, ...]) -> list[int]:
    """The columns of qx, qy, qz and qw; empty unless all four are there."""
    if not set(QUATERNION_NAMES) <= set(names):
        return []
    return [names.index(name) for name in QUATERNION_NAMES]


def is_pose(names: Iterable[str]) -> bool:
    """Whether the outputs hold a whole pose. Others, such as a gripper's, may be there too."""
    return set(POSE_NAMES) <= set(names)


def body_of(name: str) -> str:
    """What the names of one pose start with: `left_` of `left_qx`, and of `left_pos_x`."""
    return _parsed(name)[0]


def named_groups(names: Sequence[str]) -> list[tuple[str, str, tuple[str, ...]]]:
    """The form, the body and the names, in the order of `FORMS`, of each vector and rotation."""
    by_prefix: dict[tuple[str, str], dict[str, str]] = {}
    for name in sorted(names):  # so that x wins over X
        body, role, part = _parsed(name)
        by_prefix.setdefault((body, role), {})[part] = name
    found = []
    for (body, role), own in by_prefix.items():
        of_axes = _ROLES.get(role, "position")
        axes = "xyzw" if of_axes == "quaternion" else "xyz"
        axes = "xy" if of_axes == "position" and "z" not in own else axes
        for form, parts in (of_axes, tuple(axes)), *list(FORMS.items())[1:]:
            if own.keys() >= set(parts) and not _RATE_OR_LOAD.search(body):
                found.append((form, body, tuple(own[part] for part in parts)))
    placed = {body for form, body, _ in found if form == "position"}
    return [
        (form, body, own)
        for form, body, own in found
        if form != "rpy" or body in placed or not _BODY_JOINT.search(body)
    ]


def is_gripper_name(name: str) -> bool:
    """Whether an output is called as a gripper's would be."""
    return bool(_GRIPPER.search(name))


def _parsed(name: str) -> tuple[str, str, str]:
    """A name's body; and in lower case its word of `_ROLES`, if any, and its last word."""
    prefix = _prefix(name)
    body = _prefix(prefix[:-1])
    role, part = prefix[len(body) : -1].lower(), name[len(prefix) :].lower()
    return (body, role, part) if role in _ROLES else (prefix, "", part)


def _prefix(name: str) -> str:
    match = _PREFIX.match(name)
    return match.group() if match else ""
