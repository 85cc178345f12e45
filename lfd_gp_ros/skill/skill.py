"""A skill: learnt from demonstrations, and asked for motions."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.capacity import MAX_DRAWS, MAX_DURATION, check_size
from lfd_gp_ros.errors import InputError, TooNovelError, quoted
from lfd_gp_ros.motion.collision.arm import Arm
from lfd_gp_ros.motion.collision.obstacles import CLEARANCE, Obstacle, scene_of
from lfd_gp_ros.motion.demonstration import Demonstration, Task, TaskValue
from lfd_gp_ros.motion.kinematics.posture import Posture, typical
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.outputs.names import is_pose
from lfd_gp_ros.motion.trajectory import Trajectory
from lfd_gp_ros.skill.fidelity.findings import Finding, for_reply
from lfd_gp_ros.skill.fidelity.review import Review
from lfd_gp_ros.skill.learning.dataset import AlignedDataset, comparable
from lfd_gp_ros.skill.learning.policy import Policy
from lfd_gp_ros.skill.modulation.via_points import ViaPoint
from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.plan import Plan
from lfd_gp_ros.skill.state import findings_in, from_state, posture_in, to_state
from lfd_gp_ros.skill.task.axes import Axes
from lfd_gp_ros.skill.task.encoding import categorical_column
from lfd_gp_ros.skill.task.frames import Stretch
from lfd_gp_ros.skill.task.novelty import Novelty
from lfd_gp_ros.skill.task.space import TaskSpace
from lfd_gp_ros.skill.task_policy import TaskPolicy

_ABSURD_NOVELTY = 1e9  # refused even with no limit set, before the numbers overflow


class Skill:
    """Made by `fit`, or loaded from a file. It never changes, so threads may share it.

    Attributes:
        names: the D outputs.
        variables: the task variables, by name.
        frame: the frame of poses; may be empty.
        posture: how the arm was held, if the poses were worked out from its joints.
        is_pose: whether the outputs hold `x y z qx qy qz qw`.
        conditions: the distinct tasks that were taught.
        counts: how many demonstrations each had.
        duration: the average taught, in s, without idle ends.
        options: how it was fitted.
        warnings: what the teacher should know, a sentence each.
        coordinates: the space that it was learnt in.
        inputs: the variables of `model`: numbers and categories, which also stand for angles.
        model: its Gaussian process, over those coordinates.
    """

    def __init__(self, learnt: TaskPolicy, aligned: AlignedDataset | None = None) -> None:
        self._learnt, self._aligned = learnt, aligned
        policy, self._space = learnt.policy, learnt.space
        self.coordinates, self.model = policy.coordinates, policy.model
        self.names, self.frame = policy.coordinates.names, policy.frame
        self.variables, self.inputs = self._space.variables, policy.variables
        self.options = policy.options
        self.is_pose = is_pose(self.names)
        seen = self.model.observations
        self.conditions, self.counts = self._space.tasks, self._space.counts
        self.duration = float(np.average(policy.timing.durations, weights=seen.counts))
        self.warnings = (*self.options.groups(self.variables)[1], *self._doubts)
        self.posture: Posture | None = None
        self._findings: tuple[Finding, ...] = ()
        self._review: Review | None = None

    @classmethod
    def fit(
        cls,
        demonstrations: Iterable[Demonstration],
        *,
        warm_start: "Skill | None" = None,
        **options: Any,
    ) -> "Skill":
        """Learn a skill. The order of the demonstrations, and of their columns, does not matter.

        Args:
            demonstrations: of the same outputs and task variables, at any rate and length.
            warm_start: an earlier fit, whose work is reused if only a few demonstrations are new.
            options: any of the fields of `FitOptions`, such as `kernel="matern52"`.
        """
        chosen = FitOptions.of(options)
        earlier = warm_start if warm_start and warm_start.options == chosen else None
        every, names = comparable(demonstrations)
        review = Review(every, names, chosen, earlier._review if earlier else None)
        demonstrations = [every[index] for index in review.kept]
        model, extendable = (earlier.model, earlier._aligned) if earlier else (None, None)
        learnt, aligned = TaskPolicy.fit(demonstrations, names, chosen, model, extendable)
        skill = cls(learnt, aligned)
        skill.posture = typical([each.posture for each in demonstrations])
        findings = review.findings(skill.plan, learnt.left_out, bool(aligned and aligned.changes))
        return skill._reviewed(findings, review)

    def generate(
        self,
        task: Task | None = None,
        *,
        via_points: Iterable[ViaPoint] = (),
        duration: float | None = None,
        rate: float = 100.0,
        limits: Limits | None = None,
        fastest: bool = False,
        via_rule: str = "bend",
        max_novelty: float | None = None,
        obstacles: Iterable[Obstacle] = (),
        clearance: float = CLEARANCE,
        arm: Arm | None = None,
    ) -> Trajectory:
        """The motion for a task, from rest to rest.

        Args:
            task: a value for every task variable.
            via_points: places to pass through.
            duration: in s; by default as taught for this task. It grows if the limits need it to.
            rate: points per s.
            limits: on position, velocity, acceleration and jerk.
            fastest: take as little time as the limits allow.
            via_rule: `bend` as the teacher varied, or the paper's `product`.
            max_novelty: refuse a task whose `novelty` is above this.
            obstacles: to bend the path clear of, or else to raise `CollisionError` for.
            clearance: the distance to keep from them, in m or the skill's units.
            arm: checks a joint skill's whole arm, also against itself. Without it, a skill's
                position is checked as a point.
        """
        plan = self.plan(
            task,
            via_points=via_points,
            duration=duration,
            via_rule=via_rule,
            max_novelty=max_novelty,
        )
        return plan.trajectory(
            duration=duration,
            rate=rate,
            limits=limits,
            fastest=fastest,
            obstacles=obstacles,
            clearance=clearance,
            arm=arm,
        )

    def plan(
        self,
        task: Task | None = None,
        *,
        via_points: Iterable[ViaPoint] = (),
        duration: float | None = None,
        via_rule: str = "bend",
        max_novelty: float | None = None,
    ) -> Plan:
        """The path that `generate` would time. The arguments are the same."""
        task = self.task(task)
        novelty = self._allowed_novelty(task, max_novelty)
        distribution, coordinates = self._learnt.expect(task)
        plan = Plan(
            distribution,
            coordinates,
            via_points,
            duration=distribution.duration if duration is None else _seconds(duration),
            via_rule=via_rule,
            task=task,
            frame=self.frame,
            novelty=novelty,
            warnings=[
                *self._space.warnings(task),
                *self._doubts,
                *distribution.warnings,
                *for_reply(self._findings, task, self.conditions),
            ],
        )
        if self.posture:
            plan.path = replace(plan.path, posture=self.posture)
        return plan

    def sample(
        self,
        task: Task | None = None,
        count: int = 1,
        *,
        rng: np.random.Generator | int | None = None,
        via_points: Iterable[ViaPoint] = (),
        duration: float | None = None,
        rate: float = 100.0,
        limits: Limits | None = None,
        obstacles: Iterable[Obstacle] = (),
        clearance: float = CLEARANCE,
        arm: Arm | None = None,
    ) -> list[Trajectory]:
        """Random draws of whole smooth motions, which scatter about `generate`'s by its `std`.

        `rng` is a generator or a seed. The other arguments are those of `generate`.
        """
        if not isinstance(count, int | np.integer) or count < 0:
            raise InputError(f"count must be a whole number, at least 0, not {quoted(count)}")
        check_size("draws", count, MAX_DRAWS)
        plan = self.plan(task, via_points=via_points, duration=duration)
        generator = np.random.default_rng(rng)
        scene = scene_of(obstacles)
        return [
            plan.draw(generator).trajectory(
                rate=rate, limits=limits, obstacles=scene, clearance=clearance, arm=arm
            )
            for _ in range(count)
        ]

    def task(self, values: Task | None = None) -> dict[str, TaskValue]:
        """The task, checked, with each value of its variable's kind."""
        return self._space.checked({} if values is None else values)

    def encode_task(self, task: Task | None = None) -> Floats:
        """(V,): the task as `model` takes it."""
        return self._learnt.condition(self.task(task))

    def encode_demonstration(self, demonstration: Demonstration) -> tuple[Floats, Floats]:
        """Its (M,) times and (M, E) values as `model` takes them, with objects' moves undone."""
        return self._learnt.as_learnt(demonstration)

    def novelty(self, task: Task | None = None) -> Novelty:
        """How far a task is from those taught, and which variable is most to blame."""
        return self._space.novelty(self.task(task))

    def stretches(self, task: Task | None = None) -> tuple[Stretch, ...]:
        """Which object each part of the motion belongs to, in order; none without pose variables.

        `task` is by default the first that was taught.
        """
        return self._learnt.stretches(self.conditions[0] if task is None else self.task(task))

    @cached_property
    def axes(self) -> Axes:
        """Its tasks as plain numbers and categories, such as `cup.x` for the pose `cup`."""
        frames = self._learnt.frames
        return Axes(self.conditions, frames.scene.extent if frames else 0.0)

    def category_similarity(self, name: str) -> Floats:
        """(L, L): how alike the motions of a variable's categories are, from -1 to 1."""
        return self.model.similarity(categorical_column(self.inputs, name))

    def align(self, demonstrations: Iterable[Demonstration]) -> tuple[Floats, Floats]:
        """(T,) phases, and the (N, T, D) demonstrations, each matched to the plan for its task."""
        phases, every = self.model.observations.phases, list(demonstrations)
        members: dict[tuple[TaskValue, ...], list[int]] = {}
        for index, each in enumerate(every):
            members.setdefault(tuple(self.task(each.task).values()), []).append(index)
        values = np.empty((len(every), len(phases), len(self.names)))
        for own in members.values():
            matched, coordinates = self._learnt.matched([every[n] for n in own])
            values[own] = coordinates.decode(matched)
        return phases, values

    def narrowed(self, demonstrations: Mapping[int, Demonstration]) -> "Skill | None":
        """Quickly, the skill of some of its demonstrations, given by their index in `fit`'s list.

        It keeps this one's alignment and hyperparameters, and is not compared with its recordings.
        None if there is no alignment to keep, as after loading or with pose variables.
        """
        if not (self._aligned and self._review):
            return None
        sources = np.array(self._review.kept)[self._aligned.dataset.sources]
        rows = np.flatnonzero(np.isin(sources, list(demonstrations)))
        space = TaskSpace.of([demonstrations[source].task for source in sources[rows].tolist()])
        policy = Policy.fit(self._aligned.only(rows), self.options, self.model.lending())
        return Skill(TaskPolicy(space, policy))

    def state(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        """Everything that `from_state` needs: a JSON document, and arrays by name."""
        document, arrays = to_state(self._learnt, self._findings)
        return document | {"posture": self.posture and self.posture.state()}, arrays

    @classmethod
    def from_state(cls, document: Mapping[str, Any], arrays: Mapping[str, Floats]) -> "Skill":
        """The skill that gave this `state`. Raises `FormatError` if none could have."""
        skill = cls(from_state(document, arrays))
        skill.posture = posture_in(document)
        return skill._reviewed(findings_in(document))

    def __repr__(self) -> str:
        variables = tuple(variable.name for variable in self.variables)
        return f"<Skill of {self.names} by {variables}, from {sum(self.counts)} demonstrations>"

    @property
    def _doubts(self) -> tuple[str, ...]:
        """About which object owns what. They bear on every plan."""
        return self._learnt.frames.warnings if self._learnt.frames else ()

    def _reviewed(self, findings: tuple[Finding, ...], review: Review | None = None) -> "Skill":
        self._findings, self._review = findings, review
        self.warnings += tuple(each.text for each in findings)
        return self

    def _allowed_novelty(self, task: Task, max_novelty: float | None) -> float:
        limit = _ABSURD_NOVELTY
        if max_novelty not in (None, np.inf):
            limit = min(_scalar("max_novelty", max_novelty), limit)
        score = self._space.distance(task)
        if score > max(limit, 0.0):
            reason = self._space.novelty(task).reason
            raise TooNovelError(f"{reason}: novelty {score:.3g} is past {limit:g}")
        return score


def _seconds(duration: float) -> float:
    seconds = _scalar("duration", duration)
    if seconds <= 0:
        raise InputError(f"duration must be above 0 s, not {seconds:g}")
    check_size("duration in s", seconds, MAX_DURATION)
    return seconds


def _scalar(what: str, number: Any) -> float:
    array = finite_array(what, number)
    if array.ndim:
        raise InputError(f"{what} must be one number")
    return float(array)
