"""How long each step from one phase to the next takes, under any condition.

    Δt(c) = Σᵢ wᵢ Δtᵢ + (c − Σᵢ wᵢ cᵢ) · S

The wᵢ favour the nearest taught conditions cᵢ, and the slopes S are a ridge regression's, shrunk by
generalised cross-validation (Golub, Heath and Wahba, Technometrics, 1979).
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment.aligning import Course
from lfd_gp_ros.motion.alignment.events import covered
from lfd_gp_ros.skill.learning.dataset import AlignedDataset, means_by
from lfd_gp_ros.skill.task.novelty import Neighbours

SHORTEST, LONGEST = 0.25, 10.0  # of what was taught: how far a trend may be followed

_RIDGES = np.geomspace(1e-4, 1e4, 17)
_SMOOTHING = 1.5  # phases: a pace that changes from one to the next would make the mean ring


@dataclass(frozen=True, eq=False)
class TimingModel:
    """The timing of each taught condition, carried to others by a linear trend.

    Attributes:
        taught: (C, T - 1) in s, the mean steps of each condition.
        trend: (K, V, T - 1), their change with each task variable in each course; 0 for categories.
    """

    taught: Floats
    trend: Floats

    @classmethod
    def fit(cls, aligned: AlignedDataset, neighbours: Neighbours) -> "TimingModel":
        """Learn it from aligned demonstrations."""
        dataset, alignment, labels = aligned.dataset, aligned.alignment, aligned.alignment.labels
        steps = np.diff(alignment.times) * alignment.kept
        numbers = dataset.conditions / neighbours.units * ~neighbours.categorical
        inputs, durations = (
            part - means_by(part, labels)[labels] for part in (numbers, steps.sum(1, keepdims=True))
        )
        lengthening = _ridge(inputs, durations, len(steps) - len(alignment.courses))
        trend = np.empty((len(alignment.courses), numbers.shape[1], steps.shape[1]))
        for label, course in enumerate(alignment.courses):
            own = np.flatnonzero(labels == label)
            steps[own] = _smoothed(steps[own], course)
            usual = steps[own].mean(axis=0)
            trend[label] = _ridge(inputs[own], steps[own] - usual, len(own) - 1)
            # A course that was taught at one value of a variable lengthens with it as others do.
            untaught = np.abs(inputs[own]).max(axis=0) <= 1e-9
            trend[label, untaught] = lengthening[untaught] * usual / usual.sum()
        return cls(means_by(steps, dataset.condition_labels), trend / neighbours.units[:, None])

    @property
    def durations(self) -> Floats:
        """(C,) in s."""
        return self.taught.sum(axis=1)

    def at(self, label: int, offset: Floats, weights: Floats) -> Floats:
        """(T,) times in s from 0, at a (V,) `offset` from the conditions' weighted mean."""
        near = weights @ self.taught
        steps = np.maximum(near + offset @ self.trend[label], SHORTEST * near)
        return np.concatenate([[0.0], np.minimum(steps, LONGEST * near).cumsum()])


def _smoothed(steps: Floats, course: Course) -> Floats:
    """(N, T - 1) steps of the same total, in a smooth ratio to the course's while the arm moves."""
    usual, moving = np.diff(course.pace), ~course.events.held(len(course.pace))
    if not moving.any():
        return steps
    rows = np.vstack([usual, steps])[:, moving]
    blurred = gaussian_filter1d(rows, _SMOOTHING, axis=1)
    smooth = usual[moving] * (blurred[1:] + 1e-300) / blurred[0]
    steps[:, moving] = smooth * (rows[1:].sum(axis=1) / smooth.sum(axis=1))[:, None]
    # A step that one demonstration skips must not vanish, as the spline has a knot at either end.
    least = 0.01 * usual * steps.sum(axis=1, keepdims=True)
    # Nor must the jaws snap because one demonstration did not wait for them.
    changing = covered(course.events.changes[:, 1:], len(usual))
    return np.maximum(steps, np.maximum(least, changing * np.median(steps, axis=0) / 2))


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
