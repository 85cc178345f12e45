"""What a figure of a skill is about."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration, Limits, Pose, Trajectory
from lfd_gp_ros.motion.collision.arm import Arm
from lfd_gp_ros.motion.collision.obstacles import CLEARANCE, Obstacle
from lfd_gp_ros.motion.collision.proximity import Proximity
from lfd_gp_ros.motion.collision.solids import Solid
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.motion.outputs.coordinates import by_name
from lfd_gp_ros.motion.outputs.rotations import continuous_quaternions
from lfd_gp_ros.plots.style import COLUMNS
from lfd_gp_ros.skill import Kind, Skill, TaskVariable, ViaPoint
from lfd_gp_ros.skill.modulation.obstacles import proximity_of

_MOST_DEMONSTRATIONS = 40
_MOST_SAMPLES = 200_000  # of all the recordings drawn: a line takes a second for a million
_STROKES_PER_PANEL = 12  # ups and downs that a quarter of the figure's width shows apart
_ALIGNED_SAMPLES = 301
_STILL = 0.02  # of the largest range: an output that moves less shows mostly noise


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
    obstacles: Sequence[Obstacle] = ()
    clearance: float = CLEARANCE
    arm: Arm | None = None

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
            obstacles=self.obstacles,
            clearance=self.clearance,
            arm=self.arm,
        )

    @cached_property
    def proximity(self) -> Proximity | None:
        """What `planned` keeps clear of."""
        skill = self.skill
        return proximity_of(skill.coordinates, skill.frame, self.obstacles, 0.0, self.arm)

    @cached_property
    def solids(self) -> list[Solid]:
        """The obstacles that stand still."""
        names = {each.name for each in self.obstacles}
        resting = self.proximity.resting(self.planned.positions[0]) if self.proximity else []
        return [each for each in resting if each.name in names]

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
            (signed,) = self._written_like(on_path, np.array([values]))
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

    @cached_property
    def recorded(self) -> list[tuple[Floats, Floats]]:
        """`taught` as (M,) times from 0 and (M, D) values, with the plan's signs and turns."""
        shown, coordinates = [], self.skill.coordinates
        for each in self.taught:
            step = -(-len(each.times) * len(self.taught) // _MOST_SAMPLES)
            values = np.array(by_name(each, self.skill.names)[::step])
            for joint in coordinates.joints:
                if joint.start is not None:
                    values[:, joint.outputs[0]] = coordinates.encode(each)[::step, joint.column]
            times = each.times[::step] - each.times[0]
            shown.append((times, self._written_like(self.planned.positions[0], values)))
        return shown

    @cached_property
    def strokes(self) -> int:
        """The most times that a drawn output crosses the middle of its range."""
        values = self.planned.positions[:, list(map(self.column, self.outputs))]
        ranges = np.ptp(values, axis=0)
        moving = ranges > _STILL * ranges.max()
        above = (values > values.min(axis=0) + ranges / 2)[:, moving]
        return int((above[1:] != above[:-1]).sum(axis=0).max(initial=0))

    @property
    def is_busy(self) -> bool:
        """Whether lines of the usual width would run together."""
        return self.strokes > _STROKES_PER_PANEL

    @property
    def columns(self) -> int:
        """Panels in a row: fewer, and so wider, for a motion of many strokes."""
        return max(min(COLUMNS * _STROKES_PER_PANEL // max(self.strokes, 1), COLUMNS), 1)

    @cached_property
    def grips(self) -> list[int]:
        """The points of `planned` at which a gripper is half way between two of its levels."""
        points = []
        for each in self.skill.coordinates.grippers:
            middles = np.add(each.levels[1:], each.levels[:-1]) / 2
            level = middles.searchsorted(self.planned.positions[:, each.outputs[0]])
            points += np.flatnonzero(np.diff(level)).tolist()
        return sorted(points)

    @cached_property
    def aligned(self) -> tuple[Floats, Floats]:
        """(T,) phases and `taught` at them, (N, T, D). The skill's own may be too few to draw."""
        # Each condition has its own pace, so all are matched to this one's.
        task = {name: value for name, value in self.task.items() if not isinstance(value, Pose)}
        phases, values = self.skill.align(d.with_task({**d.task, **task}) for d in self.taught)
        fine = np.linspace(0, 1, max(len(phases), _ALIGNED_SAMPLES))
        return fine, PchipInterpolator(phases, values, axis=1)(fine)

    def column(self, name: str) -> int:
        """Where an output is in the skill's arrays."""
        return self.skill.names.index(name)

    def _written_like(self, first: Floats, values: Floats) -> Floats:
        """(M, D) values, whose rotations go on without a jump from those of the (D,) `first`."""
        both = np.vstack([first, values])
        for each in self.skill.coordinates.orientations:
            quaternions = continuous_quaternions(each.read(both[:, each.outputs]))
            both[:, each.outputs] = replace(each, start=first[each.outputs]).write(quaternions)
        return both[1:]
