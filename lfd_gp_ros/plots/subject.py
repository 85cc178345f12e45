"""What a figure of a skill is about."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from lfd_gp_ros.motion import Demonstration, Limits, Trajectory
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.skill import Kind, Skill, TaskVariable, ViaPoint

_MOST_DEMONSTRATIONS = 40


@dataclass(frozen=True)
class Subject:
    """A skill, a request to it, and the demonstrations to hold it against."""

    skill: Skill
    task: Task
    demonstrations: Sequence[Demonstration]
    via_points: Sequence[ViaPoint]
    duration: float | None
    limits: Limits | None
    outputs: tuple[str, ...]
    sweep: TaskVariable | None

    @cached_property
    def planned(self) -> Trajectory:
        """The answer to the request."""
        return self.skill.generate(
            self.task, via_points=self.via_points, duration=self.duration, limits=self.limits
        )

    @cached_property
    def placed_via_points(self) -> Sequence[ViaPoint]:
        """The via-points, each with its phase."""
        return self.skill.plan(self.task, via_points=self.via_points).via_points

    @cached_property
    def taught(self) -> list[Demonstration]:
        """The demonstrations of this condition or, if it is new, those of its categories."""
        tasks = [(each, self.skill.task(each.task)) for each in self.demonstrations]
        categories = [each.name for each in self.skill.variables if each.kind is Kind.CATEGORICAL]
        for names in (self.task, categories):
            like = [each for each, task in tasks if all(task[n] == self.task[n] for n in names)]
            if like:
                return like[:: -(-len(like) // _MOST_DEMONSTRATIONS)]
        return []

    @property
    def taught_label(self) -> str:
        """What a legend calls `taught`."""
        same = self.skill.task(self.taught[0].task) == self.task
        return "taught" if same else "taught, at other values"

    def column(self, name: str) -> int:
        """Where an output is in the skill's arrays."""
        return self.skill.names.index(name)
