"""What a user can say about recordings that the files do not say themselves."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from lfd_gp_ros.errors import InputError, quoted, unknown_name
from lfd_gp_ros.motion.demonstration import Task, check_task
from lfd_gp_ros.skill.task.variables import Kind, parse_kind

TIME_UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}  # ticks in a second


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How recordings are read.

    Attributes:
        kinds: the task variables among the columns, each with its kind, or None to infer it.
        task: task variables to give every demonstration. Text is read as it would be in a file.
        outputs: keep only these joints or columns, in this order and spelling. Here and in the
            next three, `*` and `?` are wildcards, and `q` stands for q_0, q_1 and so on.
        ignore: joints, columns or task variables to leave out.
        degrees: outputs to convert from degrees to radians, or `all`.
        millimetres: outputs to convert from mm to m, or `all`.
        rename: new names for outputs, such as the robot's for a table's q1 to q7.
        frame: the frame of demonstrations that name none, and the one that /tf is read in.
        tool_frame: the frame of /tf, or the rigid body of a motion capture, that is the tool.
        topics: the topics of a bag, or of a PlotJuggler export, to read and join.
        arrays: the arrays to read and join, of a file that holds several.
        columns: names for the columns of a table or of the arrays, in order; `_` skips one.
        files: of a folder, read only the files whose names match.
        split_at_pauses: cut a recording wherever nothing moves for this many s; 0 never does.
        encoding: of text with no byte-order mark.
        demo_column, time_column: for tables that have an unusual name for them.
        time_unit: of the time column: s, ms, us or ns.
        sample_rate: in Hz, to time the rows of a table evenly.
    """

    kinds: Mapping[str, Kind | None] = field(default_factory=dict)
    task: Task = field(default_factory=dict)
    outputs: Sequence[str] = ()
    ignore: Sequence[str] = ()
    degrees: Sequence[str] = ()
    rename: Mapping[str, str] = field(default_factory=dict)
    frame: str = ""
    topics: Sequence[str] = ()
    split_at_pauses: float = 0.0
    encoding: str | None = None
    demo_column: str = ""
    time_column: str = ""
    time_unit: str = ""
    sample_rate: float = 0.0
    millimetres: Sequence[str] = ()
    tool_frame: str = ""
    arrays: Sequence[str] = ()
    columns: Sequence[str] = ()
    files: Sequence[str] = ()

    def __post_init__(self) -> None:
        tidied: dict[str, Any] = {
            "kinds": {name: kind and parse_kind(kind) for name, kind in self.kinds.items()},
            "task": check_task(self.task),
        }
        for name in (
            "outputs",
            "ignore",
            "degrees",
            "millimetres",
            "topics",
            "arrays",
            "columns",
            "files",
        ):
            names = getattr(self, name)
            tidied[name] = (names,) if isinstance(names, str) else tuple(names)
        for name, value in tidied.items():
            object.__setattr__(self, name, value)
        for name in ("split_at_pauses", "sample_rate"):
            number = getattr(self, name)
            if not isinstance(number, Real) or not 0 <= float(number) < math.inf:
                raise InputError(f"{name} must be a positive number, not {quoted(number)}")
        if self.time_unit and self.time_unit not in TIME_UNITS:
            raise InputError(unknown_name("time unit", self.time_unit, TIME_UNITS))

    @property
    def poses(self) -> list[str]:
        """The task variables that are declared to be poses."""
        return [name for name, kind in self.kinds.items() if kind is Kind.POSE]

    def converts(self, unit: str, name: str) -> bool:
        """Whether `degrees` or `millimetres` takes in a task variable's column."""
        return any(each == "all" or matching(each, [name]) for each in getattr(self, unit))

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "ReadOptions":
        """The options by name; a name that is none of them is refused."""
        valid = [option.name for option in fields(cls)]
        if unknown := [name for name in options if name not in valid]:
            raise InputError(unknown_name("option", unknown[0], valid))
        return cls(**options)


def folded(name: str) -> str:
    """What is left of a name when case and the way words are parted do not count."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def spelling(name: str, among: Iterable[str]) -> str | None:
    """`name` as it is spelt among the others, if it is there."""
    alike = [other for other in among if folded(other) == folded(name)]
    return name if name in alike else next(iter(alike), None)


def matching(
    pattern: str, names: Iterable[str], aliases: Mapping[str, Sequence[str]] | None = None
) -> list[str]:
    """The names that a user means: exactly, else by an alias, a wildcard or a numbered stem."""
    names = list(names)
    if exact := spelling(pattern, names):
        return [exact]
    literal = re.escape(folded(pattern))
    wild = re.sub(r"(\\\*)+", ".*", literal).replace(r"\?", ".")
    for form in map(re.compile, (literal, wild, literal + r"[_.\[]?\d+\]?")):
        spelt = ((name, (name, *(aliases or {}).get(name, ()))) for name in names)
        if found := [name for name, own in spelt if any(map(form.fullmatch, map(folded, own)))]:
            return found
    return []
