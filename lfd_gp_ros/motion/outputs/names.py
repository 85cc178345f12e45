"""What a name may be, and which output names make a pose."""

from collections import Counter
from collections.abc import Iterable

from lfd_gp_ros.capacity import MAX_NAME_LENGTH, MAX_OUTPUTS, check_size
from lfd_gp_ros.errors import InputError, listed, quoted

POSITION_NAMES = ("x", "y", "z")
QUATERNION_NAMES = ("qx", "qy", "qz", "qw")
POSE_NAMES = POSITION_NAMES + QUATERNION_NAMES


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
