"""How one demonstration differs from its condition's mean: smoothly, in shape and in timing."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp import Model, Observations
from lfd_gp_ros.motion.trajectory import BAND_95
from lfd_gp_ros.skill.learning.correlation import correlations
from lfd_gp_ros.skill.learning.dataset import AlignedDataset, means_by
from lfd_gp_ros.skill.learning.splines import resample, to_coarse

_VARIANCE_PRIOR = 8.0  # in degrees of freedom, like the next
_PROFILE_PRIOR = 2.0
_LOOKS = 2.0  # independent looks at the spread that one demonstration gives, over nearby phases
_LAGS = np.array([-1.5, -0.5, 0.5, 1.5]) / np.sqrt(1.25)  # stand in for a standard normal


@dataclass(frozen=True, eq=False)
class Variability:
    """What the model's white noise leaves out, for each of K kinds of motion.

    Attributes:
        correlations: (K, E, B, B) between the coarse coefficients of a deviation in shape.
        jitter: (K, B), how far ahead or behind a demonstration runs: a standard deviation in phase.
        profiles: (K, B, E) factors on the model's variance. They are 1 where replicates have
            already shown it at which phases the teacher varies.
    """

    correlations: Floats
    jitter: Floats
    profiles: Floats

    @classmethod
    def fit(cls, aligned: AlignedDataset, model: Model) -> "Variability":
        """Estimate it for each kind, shrunk towards what all kinds show together."""
        category_labels, condition_labels = (
            aligned.dataset.category_labels,
            aligned.dataset.condition_labels,
        )
        smoother = to_coarse(len(aligned.alignment.phases))
        shapes, lags = smoother @ aligned.alignment.values, aligned.fractions @ smoother.T
        means = means_by(shapes, category_labels)
        if model.is_replicated:
            shapes -= means_by(shapes, condition_labels)[condition_labels]
        else:  # each is compared with what the other conditions predict
            shapes -= (smoother @ model.leave_one_out()[0])[condition_labels]
            condition_labels = category_labels
        lags -= means_by(lags, condition_labels)[condition_labels]
        members = [category_labels == kind for kind in range(len(means))]
        freedom = np.array(
            [own.sum() - len(set(condition_labels[own].tolist())) for own in members]
        )
        squares = np.array([np.square(lags[own]).sum(axis=0) for own in members])
        pooled = squares.sum(axis=0) / max(freedom.sum(), 1)
        jitter = (squares + _VARIANCE_PRIOR * pooled) / (freedom[:, None] + _VARIANCE_PRIOR)
        noise = 1e-9 * np.ptp(model.observations.means, axis=(0, 1)) + 1e-15
        deviations = [shapes[own] for own in members]
        profiles = np.ones_like(means)
        if not model.is_replicated and model.options.noise != "constant":
            profiles = _profiles(means_by(np.square(shapes), category_labels) + noise**2, freedom)
        return cls(correlations(deviations, freedom, means, noise), np.sqrt(jitter), profiles)


def _profiles(variances: Floats, freedom: Integers) -> Floats:
    weights = (freedom / (freedom + _PROFILE_PRIOR))[:, None, None]
    return 1 + weights * (variances / variances.mean(axis=1, keepdims=True) - 1)


def shape_variance(noise: Floats, model: Model, weights: Floats) -> Floats:
    """(T, E): the scatter of replicates with (C,) `weights`, shrunk towards the model's noise."""
    seen = model.observations
    freedom = seen.counts - 1
    near = (weights * freedom > 1e-3).nonzero()[0]
    if not near.size or model.options.noise in ("constant", "time"):
        return noise
    # Weighted means of variances: this many degrees of freedom if they were one sample.
    weights = weights[near]
    shares, total = weights / freedom[near], weights.sum()
    worth = total**3 / weights.dot(shares)
    own = (shares / total).dot(seen.squares[near].reshape(len(near), -1)).reshape(noise.shape)
    return (worth * own + _VARIANCE_PRIOR * noise) / (worth + _VARIANCE_PRIOR)


def timing_variance(mean: Floats, jitter: Floats) -> Floats:
    """(T, E): what running ahead or behind by a (T,) standard deviation does to a mean (T, E)."""
    phases = np.arange(len(mean)) / (len(mean) - 1)
    shifted = resample(mean, (phases + _LAGS[:, None] * jitter).ravel()).reshape(-1, *mean.shape)
    return np.square(shifted - mean).sum(axis=0) / len(_LAGS)


def student_inflation(seen: Observations, category_labels: Integers) -> Floats:
    """(K,) factors on a variance, since it and the mean were estimated from few demonstrations.

    They make 1.96 standard deviations as wide as Student's 95% prediction interval.
    """
    counts = np.bincount(category_labels, seen.counts)
    trends = np.minimum(
        np.bincount(category_labels), 1 + sum(k != "categorical" for k in seen.kinds)
    )
    freedom = np.maximum(counts - trends, 0)
    freedom = freedom + np.minimum(freedom.sum() - freedom, _VARIANCE_PRIOR)
    student = stdtrit(_LOOKS * np.maximum(freedom, 1), 0.975) / BAND_95
    return (1 + trends / counts) * student**2
