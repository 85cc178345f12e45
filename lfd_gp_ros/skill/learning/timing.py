"""How long the motion takes, and how it spends that time, under any condition."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.learning.dataset import AlignedDataset, means_by
from lfd_gp_ros.skill.learning.splines import COARSE_SITES, rising
from lfd_gp_ros.skill.task.novelty import Neighbours

_RIDGES = np.geomspace(1e-4, 1e4, 17)
_SHORTEST, _LONGEST = 0.25, 10.0  # of the shortest and of the longest taught duration


@dataclass(frozen=True, eq=False)
class TimingModel:
    """The timing of each taught condition, carried to others by a linear trend.

    A row of timing is the duration in s, then the B coefficients of the warp: the spline from
    the share of that duration gone by, to the phase that like demonstrations were aligned on.

    Attributes:
        taught: (C, 1 + B), the mean timing of each condition.
        trend: (V, 1 + B), its change with each task variable; 0 for categorical ones.
    """

    taught: Floats
    trend: Floats

    @classmethod
    def fit(cls, aligned: AlignedDataset, neighbours: Neighbours) -> "TimingModel":
        """Learn it from aligned demonstrations."""
        dataset, alignment = aligned.dataset, aligned.alignment
        warps = [np.interp(COARSE_SITES, own, alignment.phases) for own in aligned.fractions]
        timing = np.column_stack([alignment.durations, warps])
        numbers = dataset.conditions / neighbours.units * ~neighbours.categorical
        inputs, targets = (
            part - means_by(part, dataset.category_labels)[dataset.category_labels]
            for part in (numbers, timing)
        )
        freedom = len(timing) - dataset.category_labels.max() - 1
        slopes = [_ridge(inputs, part, freedom) for part in np.hsplit(targets, [1])]
        taught = means_by(timing, dataset.condition_labels)
        return cls(taught, np.hstack(slopes) / neighbours.units[:, None])

    @property
    def durations(self) -> Floats:
        """(C,) in s."""
        return self.taught[:, 0]

    def at(self, offset: Floats, weights: Floats) -> tuple[float, BSpline]:
        """The duration and the warp, at a (V,) `offset` from the conditions' weighted mean."""
        timing = weights @ self.taught + offset @ self.trend
        duration = min(
            max(timing[0], _SHORTEST * self.durations.min()), _LONGEST * self.durations.max()
        )
        return float(duration), rising(timing[1:])


def _ridge(inputs: Floats, targets: Floats, freedom: int) -> Floats:
    """Slopes from centred data, shrunk as far as generalised cross-validation says."""
    if not np.any(np.abs(inputs) > 1e-9):
        return np.zeros((inputs.shape[1], targets.shape[1]))
    left, singular, right = np.linalg.svd(inputs, full_matrices=False)
    projected = left.T @ targets
    kept = singular**2 / (singular**2 + _RIDGES[:, None])
    unexplained = np.square(targets - left @ projected).sum()
    errors = unexplained + np.square(1 - kept) @ np.square(projected).sum(axis=1)
    scores = errors / np.square(freedom - kept.sum(axis=1))
    # Two demonstrations fit every ridge alike, and their difference is then taken as the trend.
    ridge = _RIDGES[np.argmax(scores <= 1.001 * scores.min())]
    return (right.T * (singular / (singular**2 + ridge))) @ projected
