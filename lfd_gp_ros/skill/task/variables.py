"""Task variables: their kinds, and their values as text."""

import math
import re
from dataclasses import dataclass
from enum import Enum

from lfd_gp_ros.errors import InputError, NotFiniteError, quoted, unknown_name
from lfd_gp_ros.motion.demonstration import TaskValue
from lfd_gp_ros.motion.outputs.names import check_name
from lfd_gp_ros.motion.pose import Angle, Pose

_DEGREES = re.compile(r"\s*(deg|°)$")


class Kind(str, Enum):
    """How a task variable's values relate to each other."""

    REAL = "real"
    INTEGER = "integer"
    CATEGORICAL = "categorical"
    POSE = "pose"
    ANGLE = "angle"


@dataclass(frozen=True)
class TaskVariable:
    """A task variable as it was taught.

    Attributes:
        name: what tasks call it.
        kind: how its values relate.
        categories: of a categorical variable.
        minimum, maximum: of a number. An angle's are the ends of the shortest arc that holds all
            that were taught, in rad, so the maximum may be above π. A pose has neither.
    """

    name: str
    kind: Kind
    categories: tuple[str, ...] = ()
    minimum: float = 0.0
    maximum: float = 0.0


def kind_of(value: TaskValue) -> Kind:
    """The kind that a value's Python type stands for."""
    if isinstance(value, str):
        return Kind.CATEGORICAL
    if isinstance(value, Pose | Angle):
        return Kind.POSE if isinstance(value, Pose) else Kind.ANGLE
    return Kind.INTEGER if isinstance(value, int) else Kind.REAL


def parse_kind(text: str) -> Kind:
    """The kind that `text` names."""
    try:
        return Kind(text.strip().lower())
    except ValueError:
        raise InputError(unknown_name("kind", text, [kind.value for kind in Kind])) from None


def parse_task_value(name: str, text: str, kind: Kind | None = None) -> TaskValue:
    """The value that `text` spells. With no kind, a number is real and the rest categorical.

    A pose is `x y z` or `x y z qx qy qz qw`, parted by spaces or commas. An angle is in rad,
    unless it ends in `deg` or `°`.
    """
    what = f"task variable {quoted(name)}"
    text = check_name(what, text).strip()
    if kind is Kind.CATEGORICAL:
        return text
    if kind is Kind.POSE:
        return _pose(what, text)
    in_degrees = kind is Kind.ANGLE and _DEGREES.search(text)
    number = _number(text[: in_degrees.start()] if in_degrees else text)
    if number is None:
        if kind is None:
            return text
        raise InputError(f"{what} is {kind.value}, but {quoted(text)} is not a number")
    if not math.isfinite(number):
        raise NotFiniteError(f"{what} must be finite, not {quoted(text)}")
    if kind is Kind.ANGLE:
        return Angle(math.radians(number) if in_degrees else number)
    if kind is not Kind.INTEGER:
        return number
    if not number.is_integer():
        raise InputError(f"{what} is integer, but {quoted(text)} is not a whole number")
    return int(number)


def is_frame_name(text: str) -> bool:
    """Whether the text of a pose variable names a TF frame, in place of giving numbers."""
    words = _words(text)
    return len(words) == 1 and _number(words[0]) is None


def _pose(what: str, text: str) -> Pose:
    numbers = [_number(word) for word in _words(text)]
    if None in numbers or len(numbers) not in (3, 7):
        hint = "; only the nodes and bags can look up a TF frame" if is_frame_name(text) else ""
        raise InputError(
            f"{what} is a pose, so it must be x y z or x y z qx qy qz qw, not {quoted(text)}{hint}"
        )
    try:
        return Pose(numbers[:3], numbers[3:] or None)  # type: ignore[arg-type]
    except InputError as error:
        raise type(error)(f"{what}: {error}") from None


def _words(text: str) -> list[str]:
    return re.sub(r"[\[\](),;]", " ", text).split()


def _number(text: str) -> float | None:
    if "_" in text:  # Python reads the label 1_2 as twelve
        return None
    try:
        return float(text)
    except ValueError:
        return None
