"""Task variables: their kinds, and their values as text."""

import math
from dataclasses import dataclass
from enum import Enum

from lfd_gp_ros.errors import InputError, NotFiniteError, quoted, unknown_name
from lfd_gp_ros.motion.demonstration import TaskValue
from lfd_gp_ros.motion.outputs.names import check_name


class Kind(str, Enum):
    """How a task variable's values relate to each other."""

    REAL = "real"
    INTEGER = "integer"
    CATEGORICAL = "categorical"


@dataclass(frozen=True)
class TaskVariable:
    """A task variable as it was taught: its categories, or else the range of its numbers."""

    name: str
    kind: Kind
    categories: tuple[str, ...] = ()
    minimum: float = 0.0
    maximum: float = 0.0


def kind_of(value: TaskValue) -> Kind:
    """The kind that a value's Python type stands for."""
    if isinstance(value, str):
        return Kind.CATEGORICAL
    return Kind.INTEGER if isinstance(value, int) else Kind.REAL


def parse_kind(text: str) -> Kind:
    """The kind that `text` names."""
    try:
        return Kind(text.strip().lower())
    except ValueError:
        raise InputError(unknown_name("kind", text, [kind.value for kind in Kind])) from None


def parse_task_value(name: str, text: str, kind: Kind | None = None) -> TaskValue:
    """The value that `text` spells. With no kind, a number is real and the rest categorical."""
    what = f"task variable {quoted(name)}"
    text = check_name(what, text).strip()
    if kind is Kind.CATEGORICAL:
        return text
    number = _number(text)
    if number is None:
        if kind is None:
            return text
        raise InputError(f"{what} is {kind.value}, but {quoted(text)} is not a number")
    if not math.isfinite(number):
        raise NotFiniteError(f"{what} must be finite, not {quoted(text)}")
    if kind is not Kind.INTEGER:
        return number
    if not number.is_integer():
        raise InputError(f"{what} is integer, but {quoted(text)} is not a whole number")
    return int(number)


def _number(text: str) -> float | None:
    if "_" in text:  # Python reads the label 1_2 as twelve
        return None
    try:
        return float(text)
    except ValueError:
        return None
