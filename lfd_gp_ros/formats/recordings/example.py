"""A demonstration with what a `Demonstration` message adds to it."""

from dataclasses import dataclass, field

from lfd_gp_ros.formats.recordings.messages import KIND_CODES
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.skill.task.variables import kind_of


@dataclass(frozen=True)
class Example:
    """`guessed` has the text of each task variable that is real only because it is a number."""

    skill: str
    demonstration: Demonstration
    guessed: dict[str, str] = field(default_factory=dict)

    def task_fields(self) -> list[tuple[str, str, int]]:
        """Each `TaskVariable`'s name, value and kind. A guess is left for the learner to make."""
        return [
            (name, self.guessed[name], KIND_CODES[None])
            if name in self.guessed
            else (name, str(value), KIND_CODES[kind_of(value)])
            for name, value in self.demonstration.task.items()
        ]
