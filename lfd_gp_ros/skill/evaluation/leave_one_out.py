"""What the other demonstrations lead one to expect of each, whatever its timing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp.over_conditions import left_out
from lfd_gp_ros.motion.alignment import align
from lfd_gp_ros.motion.arc_length import resample_by_length
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.skill.evaluation.units import common_units
from lfd_gp_ros.skill.learning.dataset import labels_of
from lfd_gp_ros.skill.skill import Skill
from lfd_gp_ros.skill.task.encoding import is_categorical

_SAMPLES = 96  # at even times, along which length is measured
_POINTS = 24
_NEIGHBOURS = 3
_LEAST_NOISE = 1e-6  # of the prior variance, which keeps the regression well conditioned
_UNTAUGHT = 1e6  # noise of a condition with no trusted demonstration, over the prior variance


class Expected(NamedTuple):
    """Paths (N, K, E), and (N,) factors by which they are less sure than a well-known mean."""

    paths: Floats
    doubts: Floats


class Paths:
    """N demonstrations under C conditions, as paths.

    Attributes:
        points: (N, K, E), at even steps of length and in `common_units`.
        conditions: (C, V).
        labels: (N,), each demonstration's condition.
        categories: (N,), equal where all categories are.
    """

    def __init__(self, skill: Skill, demonstrations: Sequence[Demonstration]) -> None:
        tasks = np.array([skill.encode_task(each.task) for each in demonstrations])
        self._categorical, units = is_categorical(skill.inputs), common_units(skill)
        self.labels, self.categories = labels_of(tasks), labels_of(tasks[:, self._categorical])
        self.conditions = tasks[np.unique(self.labels, return_index=True)[1]]
        recordings = map(skill.encode_demonstration, demonstrations)
        timed = align(recordings, self.categories, method="linear", phases=_SAMPLES)
        self.points = np.array([resample_by_length(own, _POINTS) for own in timed.values / units])
        self._prior = np.zeros((len(self.conditions),) * 2)
        self._noise = 0.0
        for prior, noise in skill.model.over_conditions(self.conditions, units):
            self._prior += prior
            self._noise += float(np.median(noise))
        self._variance = float(self._prior.diagonal().mean()) or 1.0
        self._noise = max(self._noise, _LEAST_NOISE * self._variance)

    def means(self, trusted: np.ndarray) -> tuple[Floats, Integers]:
        """Each condition's mean path (C, K, E) and count (C,), over the `trusted` (N,)."""
        counts = np.bincount(self.labels[trusted], minlength=len(self.conditions))
        sums = np.zeros((len(counts), *self.points.shape[1:]))
        np.add.at(sums, self.labels[trusted], self.points[trusted])
        return sums / np.maximum(counts, 1)[:, None, None], counts

    def nearest_conditions(self, condition: int, allowed: np.ndarray) -> Integers:
        """The few others, of those `allowed` (C,), that have its categories and nearest numbers."""
        gaps = np.abs(self.conditions - self.conditions[condition])
        others = np.flatnonzero(
            allowed & gaps.any(axis=1) & ~gaps[:, self._categorical].any(axis=1)
        )
        ranges = np.maximum(np.ptp(self.conditions, axis=0), 1e-300)
        return others[np.argsort(np.linalg.norm(gaps[others] / ranges, axis=1))[:_NEIGHBOURS]]

    def expected(self, trusted: np.ndarray) -> Expected:
        """Each path as the `trusted` (N,) others predict it, under its condition or another."""
        means, counts = self.means(trusted)
        guesses, worth = self._from_other_conditions(means, counts)
        others = counts[self.labels] - trusted
        sums = (guesses * worth[:, None, None] + means * counts[:, None, None])[self.labels]
        sums[trusted] -= self.points[trusted]
        weights = worth[self.labels] + others
        return Expected(sums / weights[:, None, None], np.sqrt(1 + 1 / weights))

    def _from_other_conditions(self, means: Floats, counts: Integers) -> tuple[Floats, Floats]:
        """The regression with each condition left out, and how many replicates that is worth."""
        noise = np.where(counts, self._noise / np.maximum(counts, 1), _UNTAUGHT * self._variance)
        centred = means - np.average(means, axis=0, weights=counts)
        residuals, expected = left_out(self._prior, noise, centred)
        variances = np.maximum(expected - noise, self._noise / counts.sum())
        return means - residuals, self._noise / variances


def distances(differences: Floats) -> Floats:
    """The root mean square length of (..., K, E) differences between paths."""
    return np.sqrt(np.einsum("...ke,...ke->...", differences, differences) / differences.shape[-2])
