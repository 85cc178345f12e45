"""A recording as a reader found it, before all the recordings together settle its labels."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, UnknownOutputError, advice, unknown_name
from lfd_gp_ros.formats.recordings.options import matching
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.kinematics.posture import Posture
from lfd_gp_ros.motion.transforms import TransformTree
from lfd_gp_ros.skill.task.variables import Kind, kind_of


@dataclass(frozen=True, eq=False)
class Take:
    """What will be one demonstration.

    Attributes:
        where: the file, and the line or topic, for messages.
        times, values, names, id, frame, posture: as in `Demonstration`.
        skill: the skill that the recording names; may be empty.
        labels: the task variables, as text.
        kinds: of those labels whose kind the recording states.
        constants: the text of each column that holds one number, and so might be a label.
        units: of those outputs whose unit the recording states.
        aliases: other names of each output, such as its column's heading.
        left_out: columns that are neither outputs nor labels, for one warning about all the takes.
        notes: how its format was read, which is told once for all the takes that share it.
        origin: `stream`, `table`, or empty for a demonstration that was already whole.
        transforms: the recording's frames, where objects are looked up.
        reference: the frame among them that the outputs are in, if it is not `frame`.
        start: the time of the first sample on their clock, in ns.
        objects_at: the labels of a table's poses and angles, at a time on that clock.
    """

    where: str
    times: Floats
    values: Floats
    names: tuple[str, ...]
    id: str = ""
    frame: str = ""
    skill: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    kinds: dict[str, Kind] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    origin: str = ""
    transforms: TransformTree | None = None
    reference: str = ""
    start: int = 0
    posture: Posture | None = None
    objects_at: Callable[[int], dict[str, str]] = lambda _: {}

    @classmethod
    def of(cls, where: str, demonstration: Demonstration, skill: str = "") -> "Take":
        """A demonstration that is already whole."""
        return cls(
            where,
            demonstration.times,
            demonstration.values,
            demonstration.names,
            demonstration.id,
            demonstration.frame,
            skill,
            labels={name: str(value) for name, value in demonstration.task.items()},
            kinds={name: kind_of(value) for name, value in demonstration.task.items()},
            posture=demonstration.posture,
        )

    def only(self, names: Sequence[str]) -> "Take":
        """With just these outputs, in this order."""
        if tuple(names) == self.names:
            return self
        columns = [self.names.index(name) for name in names]
        return replace(self, values=self.values.take(columns, axis=1), names=tuple(names))

    def find(self, pattern: str) -> list[str]:
        """The outputs that a user means by a name or a pattern."""
        return matching(pattern, self.names, self.aliases)

    def selected(self, outputs: Sequence[str]) -> "Take":
        """With the outputs that a user asks for, in any spelling; with all if there are none."""
        return self.only(chosen(self.where, outputs, self.names, self.aliases) or self.names)

    def part(self, rows: slice | np.ndarray) -> "Take":
        """Some of the samples, timed from the first of them."""
        times = self.times[rows]
        start = self.start + round(min(times[0] - self.times[0], 1e9) * 1e9)
        labels, values = self.labels | self.objects_at(start), self.values[rows]
        return replace(self, times=times - times[0], values=values, start=start, labels=labels)

    def between(self, start: float, end: float) -> "Take":
        """The samples from `start` to `end`, in s after the first."""
        elapsed = self.times - self.times[0]
        kept = (start <= elapsed) & (elapsed <= end)
        if kept.sum() < 2:
            raise InputError(
                f"{self.where}: has no samples from {start:g} s to {end:g} s;"
                f" it lasts {elapsed[-1]:g} s"
            )
        return self.part(kept)


def chosen(
    where: str,
    patterns: Sequence[str],
    names: Sequence[str],
    aliases: Mapping[str, Sequence[str]] | None = None,
    flag: str = "--outputs",
    what: str = "output",
) -> list[str]:
    """The names that the patterns match, in their order. One that matches none is refused."""
    found = {pattern: matching(pattern, names, aliases) for pattern in patterns}
    for pattern in (pattern for pattern, own in found.items() if not own):
        mended = [
            [each] if own else get_close_matches(each, names, 1) for each, own in found.items()
        ]
        every = "*" if flag == "--outputs" else "all"
        hint = advice(flag, ",".join(own[0] for own in mended) if all(mended) else every)
        raise UnknownOutputError(
            f"{where}{': ' * bool(where)}{unknown_name(what, pattern, names)}{hint}"
        )
    return list(dict.fromkeys(name for own in found.values() for name in own))


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put `where` before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None
