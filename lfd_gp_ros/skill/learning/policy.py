"""All that is learnt: the mean motion, its pace and its variability, under any condition."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp import Model, Observations, single_threaded
from lfd_gp_ros.motion.alignment.correspondence import labels_of
from lfd_gp_ros.motion.alignment.events import Events
from lfd_gp_ros.motion.alignment.interpolation import through
from lfd_gp_ros.motion.alignment.resolution import FEW_PHASES
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.skill.learning.courses import Courses
from lfd_gp_ros.skill.learning.dataset import AlignedDataset
from lfd_gp_ros.skill.learning.distribution import MotionDistribution
from lfd_gp_ros.skill.learning.splines import even_spline
from lfd_gp_ros.skill.learning.timing import TimingModel
from lfd_gp_ros.skill.learning.variability import (
    Variability,
    shape_variance,
    student_inflation,
    timing_variance,
)
from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.task.novelty import Neighbours
from lfd_gp_ros.skill.task.variables import TaskVariable

# From a course's label, its (T,) times in s, and its (T, E) mean and variance, to the last three.
Carry = Callable[[int, Floats, Floats, Floats], tuple[Floats, Floats, Floats]]

_REMEMBERED = 16  # conditions
_LEAST_STD = 1e-5  # of a coordinate's range: keeps the covariance of identical replicates regular
_GUESSED_STD = 0.03  # the same, with a single demonstration of each course: a careful teacher's
_OTHER_COURSES = (
    "the nearest demonstrations repeat a stroke more or less often than each other, or use the"
    " gripper in other sequences, so the motion follows one sort of them"
)


@dataclass(frozen=True, eq=False)
class Policy:
    """The parts of a skill. Conditions are (V,) numbers, a category as its index."""

    variables: tuple[TaskVariable, ...]
    coordinates: Coordinates
    frame: str
    options: FitOptions
    model: Model
    courses: Courses
    timing: TimingModel
    variability: Variability

    @classmethod
    def fit(
        cls, aligned: AlignedDataset, options: FitOptions, warm_start: Model | None
    ) -> "Policy":
        """Learn every part from aligned demonstrations."""
        dataset, courses = aligned.dataset, Courses.of(aligned)
        values = courses.comparable(aligned)
        observations = Observations.of(
            aligned.alignment.phases,
            dataset.conditions,
            [variable.kind.value for variable in dataset.variables],
            values,
            groups=options.groups(dataset.variables)[0],
        )
        model = Model.fit(observations, options.for_model(), warm_start=warm_start)
        with single_threaded():
            timing = TimingModel.fit(
                aligned, Neighbours(dataset.variables, observations.conditions)
            )
            variability = Variability.fit(aligned, values, model)
        return cls(
            dataset.variables,
            aligned.coordinates,
            dataset.frame,
            options,
            model,
            courses,
            timing,
            variability,
        )

    @cached_property
    def neighbours(self) -> Neighbours:
        """The taught conditions."""
        return Neighbours(self.variables, self.model.observations.conditions)

    @cached_property
    def category_labels(self) -> Integers:
        """(C,) labels of the taught conditions, equal where all categories are."""
        return labels_of(self.neighbours.conditions[:, self.neighbours.categorical])

    def expect(self, condition: Floats, carry: Carry | None = None) -> MotionDistribution:
        """What a new demonstration would be like, after any `carry` has moved it."""
        if carry:
            return self._expect(condition, carry)
        key = condition.tobytes()
        distribution = self._remembered.get(key)
        if distribution is None:
            if len(self._remembered) >= _REMEMBERED:
                self._remembered.clear()
            distribution = self._remembered[key] = self._expect(condition, None)
        return distribution

    @cached_property
    def _remembered(self) -> dict[bytes, MotionDistribution]:
        """A planner asks again for one task, with other via-points."""
        return {}

    def _expect(self, condition: Floats, carry: Carry | None) -> MotionDistribution:
        nearness = self.neighbours.weights(condition)
        label, weights = self.courses.nearest(nearness)
        events = self.courses.events[label]
        smooth, variance, jitter = self._spread(condition, label, weights)
        mean = smooth + self._detail(label)
        if events.grippers:
            mean = self.courses.with_level_grippers(label, mean, self._bounds)
        times = self.timing.at(label, condition - weights @ self.neighbours.conditions, weights)
        if carry:
            times, mean, variance = carry(label, times, mean, variance)
        phases = times / times[-1]
        if len(mean) < FEW_PHASES and not len(events.edges):
            spline = through(*self._between(phases, mean - smooth, condition), events)
        else:
            spline = through(phases, mean, events)
        # Other courses do not matter while they are far away, and this one can follow the task.
        own = self.courses.labels == label
        is_torn = nearness @ own < (0.9 if own.sum() > 1 else 1 - 1e-6)
        return MotionDistribution(
            spline=spline,
            duration=float(times[-1]),
            phases=phases,
            events=events,
            shape_variance=variance,
            variance=variance + timing_variance(phases, mean, self._lags[label]),
            correlation=self.variability.correlations[label],
            jitter=jitter,
            is_guessed=self._is_guessed,
            warnings=(_OTHER_COURSES,) if is_torn and self._has_rivals(label) else (),
        )

    def _has_rivals(self, label: int) -> bool:
        """Whether a course's category has another."""
        own = self.courses.labels == label
        return bool((self.category_labels[~own] == self.category_labels[own][0]).any())

    def _spread(
        self, condition: Floats, label: int, weights: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The model's (T, E) mean, a demonstration's (T, E) variance, and its (B,) jitter."""
        mean, uncertainty, noise = self.model.marginals(condition)
        factor = self._student_inflation[label]
        variance = factor * shape_variance(noise, self.model, weights) + uncertainty
        share = _GUESSED_STD if self._is_guessed else _LEAST_STD
        least = share * (mean.max(axis=0) - mean.min(axis=0)) + 1e-12
        variance = variance * self._profiles[label] + np.square(least)
        return mean, variance, np.sqrt(factor) * self.variability.jitter[label]

    def _detail(self, label: int) -> Floats:
        """(T, E): what the model leaves of a course's mean.

        The model smooths over phase by as much as replicates scatter. But they scatter smoothly,
        so what they all show, however fine, was meant.
        """
        if label not in self._details:
            seen, own = self.model.observations, self.courses.labels == label
            modelled = np.average(self.model.mean(seen.conditions[own]), 0, seen.counts[own])
            self._details[label] = self.courses.means[label] - modelled
        return self._details[label]

    def _between(self, phases: Floats, rest: Floats, condition: Floats) -> tuple[Floats, Floats]:
        """More phases, and the model's mean plus `rest` there: a spline through few misses it."""
        even, fine = self.model.observations.phases, np.linspace(0, 1, 4 * len(phases) - 3)
        values = self.model.mean([condition], fine)[0] + through(even, rest, Events())(fine)
        return np.interp(fine, even, phases), values

    @cached_property
    def _details(self) -> dict[int, Floats]:
        return {}

    @cached_property
    def _bounds(self) -> Floats:
        """(2, E): the lowest and highest taught, which for a gripper are its outer levels."""
        bounds = np.tile([[-np.inf], [np.inf]], self.coordinates.size)
        for gripper in self.coordinates.grippers:
            usual = self.courses.means[:, :, gripper.column]
            bounds[0, gripper.column] = min(gripper.levels[0], usual.min())
            bounds[1, gripper.column] = max(gripper.levels[-1], usual.max())
        return bounds

    @cached_property
    def _profiles(self) -> list[Floats]:
        return self._at_phases(self.variability.profiles)

    @cached_property
    def _lags(self) -> list[Floats]:
        return self._at_phases(np.sqrt(self._student_inflation)[:, None] * self.variability.jitter)

    def _at_phases(self, coefficients: Floats) -> list[Floats]:
        """(T, ...) for each course, from (K, B, ...) coefficients over its progress."""
        count = len(self.model.observations.phases)
        pairs = zip(coefficients, self.courses.events, strict=True)
        return [even_spline(own)(events.progress(count)) for own, events in pairs]

    @cached_property
    def _student_inflation(self) -> Floats:
        return student_inflation(self.model.observations, self.courses.labels)

    @cached_property
    def _is_guessed(self) -> bool:
        return bool(self.model.observations.counts.sum() == len(self.courses.events))
