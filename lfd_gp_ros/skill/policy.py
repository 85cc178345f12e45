"""All that is learnt: the mean motion, its pace and its variability, under any condition."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp import Model, Observations, single_threaded
from lfd_gp_ros.motion.coordinates import Coordinates
from lfd_gp_ros.skill.expectation import Expectation
from lfd_gp_ros.skill.neighbours import Neighbours
from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.pace import Pace
from lfd_gp_ros.skill.splines import coarse_basis, through
from lfd_gp_ros.skill.task import TaskVariable
from lfd_gp_ros.skill.teaching import Teaching, labels_of
from lfd_gp_ros.skill.variability import Variability, caution, shape_variance, timing_variance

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
    pace: Pace
    variability: Variability

    @classmethod
    def fit(cls, teaching: Teaching, options: FitOptions, warm_start: Model | None) -> "Policy":
        """Learn every part from aligned demonstrations."""
        lessons, alignment = teaching.lessons, teaching.alignment
        observations = Observations.of(
            alignment.phases,
            lessons.conditions,
            [variable.kind.value for variable in lessons.variables],
            alignment.values,
            groups=options.groups(lessons.variables)[0],
        )
        model = Model.fit(observations, options.for_model(), warm_start=warm_start)
        with single_threaded():
            pace = Pace.fit(teaching, Neighbours(lessons.variables, observations.conditions))
            variability = Variability.fit(teaching, model)
        return cls(
            lessons.variables,
            teaching.coordinates,
            lessons.frame,
            options,
            model,
            pace,
            variability,
        )

    @cached_property
    def neighbours(self) -> Neighbours:
        """The taught conditions."""
        return Neighbours(self.variables, self.model.observations.conditions)

    @cached_property
    def kinds(self) -> Integers:
        """(C,) labels of the taught conditions, equal where all categories are."""
        return labels_of(self.neighbours.conditions[:, self.neighbours.categorical])

    def expect(self, condition: Floats) -> Expectation:
        """What a new demonstration would be like."""
        key = condition.tobytes()
        expectation = self._remembered.get(key)
        if expectation is None:
            if len(self._remembered) >= _REMEMBERED:
                self._remembered.clear()
            expectation = self._remembered[key] = self._expect(condition)
        return expectation

    @cached_property
    def _remembered(self) -> dict[bytes, Expectation]:
        """A planner asks again for one task, with other via-points."""
        return {}

    def _expect(self, condition: Floats) -> Expectation:
        mean, uncertainty, noise = self.model.marginals(condition)
        weights = self.neighbours.weights(condition)
        duration, warp = self.pace.at(condition - weights @ self.neighbours.conditions, weights)
        kind = self.kinds[weights.argmax()]
        factor = self._caution[kind]
        variance = factor * shape_variance(noise, self.model, weights) + uncertainty
        variance = variance * self._profiles[kind] + np.square(self._least_std(mean))
        jitter = np.sqrt(factor) * self.variability.jitter[kind]
        timing = timing_variance(mean, self._basis.dot(jitter))
        return Expectation(
            shape=through(self._detailed(mean, condition)),
            warp=warp,
            duration=duration,
            shape_variance=variance,
            correlation=self.variability.correlations[kind],
            jitter=jitter,
            variance=variance + timing,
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
    def _caution(self) -> Floats:
        return caution(self.model.observations, self.kinds)

    @cached_property
    def _is_guessed(self) -> bool:
        return bool(self.model.observations.counts.sum() == self.kinds.max() + 1)

    def _least_std(self, mean: Floats) -> Floats:
        share = _GUESSED_STD if self._is_guessed else _LEAST_STD
        return share * (mean.max(axis=0) - mean.min(axis=0)) + 1e-12
