"""What a figure of a skill is about."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration, Limits, Trajectory
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.motion.outputs.names import quaternion_columns
from lfd_gp_ros.motion.outputs.rotations import continuous_quaternions
from lfd_gp_ros.skill import Kind, Skill, TaskVariable, ViaPoint

_MOST_DEMONSTRATIONS = 40
_MOST_SAMPLES = 2000  # of a recording
_ALIGNED_SAMPLES = 301


class Mark(NamedTuple):
    """A via-point as it is drawn. `values` has all D outputs: those not `given` are the path's."""

    phase: float
    values: Floats
    given: tuple[str, ...]


@dataclass(frozen=True)
class Subject:
    """A skill, a request to it, and the demonstrations to hold it against."""

    skill: Skill
    task: Task
    demonstrations: Sequence[Demonstration]
    via_points: Sequence[ViaPoint]
    duration: float | None
    limits: Limits | None
    fastest: bool
    via_rule: str
    outputs: tuple[str, ...]
    sweep: TaskVariable | None

    @cached_property
    def planned(self) -> Trajectory:
        """The answer to the request."""
        return self.skill.generate(
            self.task,
            via_points=self.via_points,
            duration=self.duration,
            limits=self.limits,
            fastest=self.fastest,
            via_rule=self.via_rule,
        )

    @cached_property
    def unbent(self) -> Trajectory:
        """The answer to the task alone."""
        return self.skill.generate(self.task)

    @cached_property
    def marks(self) -> list[Mark]:
        """The via-points, each at its phase, and with the sign or turn that the path has there."""
        plan = self.skill.plan(
            self.task, via_points=self.via_points, duration=self.duration, via_rule=self.via_rule
        )
        marks = []
        for via in plan.via_points:
            assert via.phase is not None
            on_path = self.planned.positions[np.abs(self.planned.phases - via.phase).argmin()]
            values = [
                self.skill.coordinates.nearest_branch(name, via.values.get(name, near), near)
                for name, near in zip(self.skill.names, on_path, strict=True)
            ]
            (signed,) = self._signed_like(on_path, np.array([values]))
            marks.append(Mark(via.phase, signed, tuple(via.values)))
        return marks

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

    def recorded(self, demonstration: Demonstration) -> tuple[Floats, Floats]:
        """(M,) times from 0 and (M, D) values, thinned, with the plan's quaternion sign."""
        shown = slice(None, None, -(-len(demonstration.times) // _MOST_SAMPLES))
        times = demonstration.times[shown] - demonstration.times[0]
        values = demonstration.values[shown, list(map(demonstration.names.index, self.skill.names))]
        return times, self._signed_like(self.planned.positions[0], values)

    @cached_property
    def aligned(self) -> tuple[Floats, Floats]:
        """(T,) phases and `taught` at them, (N, T, D). The skill's own may be too few to draw."""
        # Each condition has its own pace, so all are matched to this one's.
        task = dict(self.task)
        phases, values = self.skill.align(replace(each, task=task) for each in self.taught)
        fine = np.linspace(0, 1, max(len(phases), _ALIGNED_SAMPLES))
        return fine, CubicSpline(phases, values, axis=1)(fine)

    def column(self, name: str) -> int:
        """Where an output is in the skill's arrays."""
        return self.skill.names.index(name)

    def _signed_like(self, first: Floats, values: Floats) -> Floats:
        """(M, D) values, whose quaternions follow on in sign from that of the (D,) `first`."""
        both = np.vstack([first, values])
        if columns := quaternion_columns(self.skill.names):
            both[:, columns] = continuous_quaternions(both[:, columns])
        return both[1:]
