"""All that is learnt: the mean motion, its pace and its variability, under any condition."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp import Model, Observations, single_threaded
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.skill.learning.dataset import AlignedDataset, labels_of
from lfd_gp_ros.skill.learning.distribution import MotionDistribution
from lfd_gp_ros.skill.learning.splines import coarse_basis, through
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

_FEW_PHASES = 25
_REMEMBERED = 16  # conditions
_LEAST_STD = 1e-5  # of a coordinate's range
_GUESSED_STD = 0.03  # the same, with a single demonstration of each kind


@dataclass(frozen=True, eq=False)
class Policy:
    """The parts of a skill. Conditions are (V,) numbers, a category as its index."""

    variables: tuple[TaskVariable, ...]
    coordinates: Coordinates
    frame: str
    options: FitOptions
    model: Model
    timing: TimingModel
    variability: Variability

    @classmethod
    def fit(
        cls, aligned: AlignedDataset, options: FitOptions, warm_start: Model | None
    ) -> "Policy":
        """Learn every part from aligned demonstrations."""
        dataset, alignment = aligned.dataset, aligned.alignment
        observations = Observations.of(
            alignment.phases,
            dataset.conditions,
            [variable.kind.value for variable in dataset.variables],
            alignment.values,
            groups=options.groups(dataset.variables)[0],
        )
        model = Model.fit(observations, options.for_model(), warm_start=warm_start)
        with single_threaded():
            timing = TimingModel.fit(
                aligned, Neighbours(dataset.variables, observations.conditions)
            )
            variability = Variability.fit(aligned, model)
        return cls(
            dataset.variables,
            aligned.coordinates,
            dataset.frame,
            options,
            model,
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

    def expect(self, condition: Floats) -> MotionDistribution:
        """What a new demonstration would be like."""
        key = condition.tobytes()
        distribution = self._remembered.get(key)
        if distribution is None:
            if len(self._remembered) >= _REMEMBERED:
                self._remembered.clear()
            distribution = self._remembered[key] = self._expect(condition)
        return distribution

    @cached_property
    def _remembered(self) -> dict[bytes, MotionDistribution]:
        """A planner asks again for one task, with other via-points."""
        return {}

    def _expect(self, condition: Floats) -> MotionDistribution:
        mean, uncertainty, noise = self.model.marginals(condition)
        weights = self.neighbours.weights(condition)
        duration, warp = self.timing.at(condition - weights @ self.neighbours.conditions, weights)
        kind = self.category_labels[weights.argmax()]
        factor = self._student_inflation[kind]
        variance = factor * shape_variance(noise, self.model, weights) + uncertainty
        variance = variance * self._profiles[kind] + np.square(self._least_std(mean))
        jitter = np.sqrt(factor) * self.variability.jitter[kind]
        from_timing = timing_variance(mean, self._basis.dot(jitter))
        return MotionDistribution(
            shape=through(self._detailed(mean, condition)),
            warp=warp,
            duration=duration,
            shape_variance=variance,
            correlation=self.variability.correlations[kind],
            jitter=jitter,
            variance=variance + from_timing,
            is_guessed=self._is_guessed,
        )

    def _detailed(self, mean: Floats, condition: Floats) -> Floats:
        """The mean at more phases, if they are so few that a spline would miss the GP's shape."""
        if len(mean) >= _FEW_PHASES:
            return mean
        return self.model.mean([condition], np.linspace(0, 1, 4 * len(mean) - 3))[0]

    @cached_property
    def _basis(self) -> Floats:
        """(T, B): from coarse coefficients to values at the model's phases."""
        return coarse_basis(self.model.observations.phases)

    @cached_property
    def _profiles(self) -> Floats:
        return self._basis @ self.variability.profiles

    @cached_property
    def _student_inflation(self) -> Floats:
        return student_inflation(self.model.observations, self.category_labels)

    @cached_property
    def _is_guessed(self) -> bool:
        return bool(self.model.observations.counts.sum() == self.category_labels.max() + 1)

    def _least_std(self, mean: Floats) -> Floats:
        share = _GUESSED_STD if self._is_guessed else _LEAST_STD
        return share * (mean.max(axis=0) - mean.min(axis=0)) + 1e-12
