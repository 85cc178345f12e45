"""A policy over tasks. `Policy` knows numbers and categories; this adds angles and poses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.gp import Model
from lfd_gp_ros.motion.alignment import align_to
from lfd_gp_ros.motion.demonstration import Demonstration, Task, task_from_json, task_to_json
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.skill.learning.dataset import AlignedDataset
from lfd_gp_ros.skill.learning.distribution import MotionDistribution
from lfd_gp_ros.skill.learning.policy import Policy
from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.task.encoding import decode_task, encode_tasks
from lfd_gp_ros.skill.task.frames import Carrier, Stretch, TaskFrames
from lfd_gp_ros.skill.task.gathering import Gathering
from lfd_gp_ros.skill.task.residual import Residual
from lfd_gp_ros.skill.task.space import TaskSpace
from lfd_gp_ros.skill.task.variables import Kind


@dataclass(frozen=True, eq=False)
class TaskPolicy:
    """The tasks that were taught, the policy over the model's inputs, and any task frames.

    `left_out` is that of the aligned dataset, if this was just fitted.
    """

    space: TaskSpace
    policy: Policy
    frames: TaskFrames | None = None
    left_out: tuple[int, ...] = ()

    @classmethod
    def fit(
        cls,
        demonstrations: Sequence[Demonstration],
        names: tuple[str, ...],
        options: FitOptions,
        model: Model | None = None,
        extendable: AlignedDataset | None = None,
    ) -> "tuple[TaskPolicy, AlignedDataset | None]":
        """Learn it, starting from an earlier fit's `model` and alignment where they still suit.

        Also returns the alignment, if a later fit may extend that.
        """
        tasks = [each.task for each in demonstrations]
        space = TaskSpace.of(tasks)
        if space.poses:
            return cls._with_frames(space, demonstrations, names, options), None
        if any(each.kind is Kind.ANGLE for each in space.variables):
            demonstrations = [each.with_task(space.inputs(each.task)) for each in demonstrations]
        aligned = AlignedDataset.of(demonstrations, options, extendable)
        if aligned.left_out:
            space = TaskSpace.of([tasks[source] for source in aligned.dataset.sources])
        # A loaded skill has no alignment to extend, so its model alone judges what has changed.
        model = model if aligned.changes or not extendable else None
        return cls(space, Policy.fit(aligned, options, model), None, aligned.left_out), aligned

    @classmethod
    def _with_frames(
        cls,
        space: TaskSpace,
        demonstrations: Sequence[Demonstration],
        names: tuple[str, ...],
        options: FitOptions,
        origin: int | None = None,
    ) -> "TaskPolicy":
        gathering = Gathering(demonstrations, space, names, options.output_groups, origin)
        carried = gathering.demonstrations
        aligned = AlignedDataset.of(carried, options, coordinates=gathering.coordinates)
        frames, alignment = gathering.attached(aligned.alignment, aligned.dataset.sources)
        if origin is None and frames.origin != frames.scene.origin:  # together, they know better
            return cls._with_frames(space, demonstrations, names, options, frames.origin)
        aligned = replace(aligned, alignment=alignment)
        policy = Policy.fit(aligned, options, None)
        offsets = np.array(
            list(map(frames.scene.offsets, gathering.moves[aligned.dataset.sources]))
        )
        frames = replace(frames, residuals=tuple(_residuals(policy, aligned, offsets)))
        learnt = TaskSpace.of([demonstrations[source].task for source in aligned.dataset.sources])
        return cls(learnt, policy, frames, aligned.left_out)

    def condition(self, task: Task) -> Floats:
        """(V,): a checked task as the model takes it."""
        return encode_tasks(self.policy.variables, [self.space.inputs(task)])[0]

    def expect(self, task: Task) -> tuple[MotionDistribution, Coordinates]:
        """What a new demonstration of a checked task would be like, and in which coordinates."""
        if not self.frames:
            return self.policy.expect(self.condition(task)), self.policy.coordinates
        distribution, carrier = self._carried(self.frames, task)
        return distribution, carrier.coordinates

    def stretches(self, task: Task) -> tuple[Stretch, ...]:
        """Which frame each part of the motion for a checked task belongs to."""
        return tuple(self._carried(self.frames, task)[1].stretches()) if self.frames else ()

    def matched(self, demonstrations: Sequence[Demonstration]) -> tuple[Floats, Coordinates]:
        """Takes of one task at its plan's T even phases, (N, T, E), and their coordinates."""
        distribution, coordinates = self.expect(self.space.checked(demonstrations[0].task))
        mean = distribution.mean(self.policy.model.observations.phases)
        recordings = [(each.times, coordinates.encode(each)) for each in demonstrations]
        return align_to(mean, recordings, method=self.policy.options.alignment).values, coordinates

    def as_learnt(self, demonstration: Demonstration) -> tuple[Floats, Floats]:
        """Its (M,) times, and (M, E) values as the model would see them: in the taught scene."""
        if not self.frames:
            return demonstration.times, self.policy.coordinates.encode(demonstration)
        _, carrier = self._carried(self.frames, self.space.checked(demonstration.task))
        phases, (values,) = self.policy.model.observations.phases, self.matched([demonstration])[0]
        return phases * demonstration.duration, carrier.undone(phases, values)

    def state(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        """What a file needs beside the policy: entries of its document, and arrays by name."""
        if self.space.variables == self.policy.variables:
            return {"tasks": None, "frames": None}, {}
        tasks = list(zip(map(task_to_json, self.space.tasks), self.space.counts, strict=True))
        if not self.frames:
            return {"tasks": tasks, "frames": None}, {}
        frames, arrays = self.frames.state()
        return {"tasks": tasks, "frames": frames}, arrays

    @classmethod
    def from_state(
        cls, policy: Policy, document: Mapping[str, Any], arrays: Mapping[str, Floats]
    ) -> "TaskPolicy":
        """The inverse of `state`. What is malformed raises one of Python's usual errors."""
        seen = policy.model.observations
        if document["tasks"] is None:
            tasks = tuple(decode_task(policy.variables, row) for row in seen.conditions)
            return cls(TaskSpace(policy.variables, tasks, tuple(seen.counts.tolist())), policy)
        counts = [count for _, count in document["tasks"]]
        if sum(counts) != seen.counts.sum() or any(type(n) is not int or n < 1 for n in counts):
            raise InputError("its tasks do not match its demonstrations")
        tasks = tuple(task_from_json(task) for task, _ in document["tasks"])
        space = replace(TaskSpace.of(tasks), tasks=tasks, counts=tuple(counts))
        frames = None
        if space.poses:
            labels, phases = policy.courses.means.shape[:2]
            frames = TaskFrames.from_state(
                space.poses, document["frames"], arrays, policy.coordinates, labels, phases
            )
        return cls(space, policy, frames)

    def _carried(self, frames: TaskFrames, task: Task) -> tuple[MotionDistribution, Carrier]:
        moves = frames.scene.moves(task)
        carrier = Carrier(frames, self.policy.coordinates, moves)
        return self.policy.expect(self.condition(task), carrier), carrier


def _residuals(policy: Policy, aligned: AlignedDataset, offsets: Floats) -> Iterator[Residual]:
    """For each course, how its takes' (N, V) offsets bear on what the policy leaves of them."""
    alignment, coordinates = aligned.alignment, policy.coordinates
    modelled = policy.model.mean(policy.model.observations.conditions)
    left = alignment.values - modelled[aligned.dataset.condition_labels]
    groups = [each.columns for each in (*coordinates.positions, *coordinates.orientations)]
    for label in range(len(policy.courses.events)):
        own = alignment.labels == label
        yield Residual.fit(offsets[own], left[own], groups)
