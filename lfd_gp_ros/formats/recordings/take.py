"""A recording as a reader found it, before all the recordings together settle its labels."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, UnknownOutputError, unknown_name
from lfd_gp_ros.formats.recordings.options import spelling
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.skill.task.variables import Kind, kind_of


@dataclass(frozen=True, eq=False)
class Take:
    """What will be one demonstration.

    Attributes:
        where: the file, and the line or topic, for messages.
        times, values, names, id, frame: as in `Demonstration`.
        skill: the skill that the recording names; may be empty.
        labels: the task variables, as text.
        kinds: of those labels whose kind the recording states.
        constants: the text of each output that holds one number, and so might be a label.
        units: of those outputs whose unit the recording states.
        raw: whether it is a sensor's stream, in which there may be no motion at all.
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
    raw: bool = False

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
        )

    def only(self, names: Sequence[str]) -> "Take":
        """With just these outputs, in this order."""
        if tuple(names) == self.names:
            return self
        columns = [self.names.index(name) for name in names]
        return replace(self, values=self.values.take(columns, axis=1), names=tuple(names))

    def selected(self, outputs: Sequence[str]) -> "Take":
        """With the outputs that a user asks for, in any spelling; with all if there are none."""
        for name in outputs:
            if spelling(name, self.names) is None:
                raise UnknownOutputError(
                    f"{self.where}: {unknown_name('output', name, self.names)}"
                )
        return self.only([spelling(name, self.names) or name for name in outputs] or self.names)

    def between(self, start: float, end: float) -> "Take":
        """The samples from `start` to `end`, in s after the first."""
        elapsed = self.times - self.times[0]
        kept = (start <= elapsed) & (elapsed <= end)
        if kept.sum() < 2:
            raise InputError(
                f"{self.where}: has no samples from {start:g} s to {end:g} s;"
                f" it lasts {elapsed[-1]:g} s"
            )
        return replace(self, times=elapsed[kept] - elapsed[kept][0], values=self.values[kept])


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put `where` before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None
