"""How one demonstration differs from its condition's mean: smoothly, in shape and in timing."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp import Model, Observations
from lfd_gp_ros.motion.alignment.events import Events
from lfd_gp_ros.motion.alignment.interpolation import DEGREE
from lfd_gp_ros.motion.trajectory import BAND_95
from lfd_gp_ros.skill.learning.correlation import correlations
from lfd_gp_ros.skill.learning.dataset import AlignedDataset, means_by
from lfd_gp_ros.skill.learning.splines import coarsened, resample

_FEWEST_KNOTS = 20  # enough for how one stroke varies
_KNOTS_IN_A_MOVE = 4  # its two ends, and a bow to either side
_PHASES_TO_A_KNOT = 16  # a few turns of a stirring that never stops
_VARIANCE_PRIOR = 8.0  # in degrees of freedom, like the next
_PROFILE_PRIOR = 2.0
_LOOKS = 2.0  # independent looks at the spread that one demonstration gives, over nearby phases
_LAGS = np.array([-1.5, -0.5, 0.5, 1.5]) / np.sqrt(1.25)  # stand in for a standard normal


@dataclass(frozen=True, eq=False)
class Variability:
    """What the model's white noise leaves out, for each of K courses.

    Attributes:
        correlations: (K, E, B, W) between the coefficients of a deviation in shape.
        jitter: (K, B), how far ahead or behind a demonstration runs: a standard deviation in phase.
        profiles: (K, B, E) factors on the model's variance. They are 1 where replicates have
            already shown it at which phases the teacher varies.
    """

    correlations: Floats
    jitter: Floats
    profiles: Floats

    @classmethod
    def fit(cls, aligned: AlignedDataset, values: Floats, model: Model) -> "Variability":
        """Estimate it for each course, shrunk towards what all show together.

        `values` are the (N, T, E) that the model was fitted to.
        """
        labels, condition_labels = aligned.alignment.labels, aligned.dataset.condition_labels
        events = [course.events for course in aligned.alignment.courses]
        shapes = _coarse(values, labels, events)
        lags = _coarse(aligned.fractions, labels, events)
        means = means_by(shapes, labels)
        if model.is_replicated:
            shapes -= means_by(shapes, condition_labels)[condition_labels]
        else:  # each is compared with what the other conditions predict
            firsts = np.unique(condition_labels, return_index=True)[1]
            predicted = _coarse(model.leave_one_out()[0], labels[firsts], events)
            shapes -= predicted[condition_labels]
            condition_labels = labels
        lags -= means_by(lags, condition_labels)[condition_labels]
        members = [labels == label for label in range(len(means))]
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
            profiles = _profiles(means_by(np.square(shapes), labels) + noise**2, freedom)
        return cls(correlations(deviations, freedom, means, noise), np.sqrt(jitter), profiles)


def _coarse(values: Floats, labels: Integers, events: list[Events]) -> Floats:
    """(N, B, ...): (N, T, ...) values as coefficients over the progress of their courses."""
    moves = max(len(own.stops) for own in events) + 1
    knots = max(_FEWEST_KNOTS, _KNOTS_IN_A_MOVE * moves, values.shape[1] // _PHASES_TO_A_KNOT)
    if not any(len(own.holds) for own in events):
        return coarsened(values, knots + DEGREE)
    coarse = np.empty((len(values), knots + DEGREE, *values.shape[2:]))
    for label, own in enumerate(events):
        distinct = np.unique(own.progress(values.shape[1]), return_index=True)[1]
        coarse[labels == label] = coarsened(values[labels == label][:, distinct], knots + DEGREE)
    return coarse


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


def timing_variance(phases: Floats, mean: Floats, jitter: Floats) -> Floats:
    """(T, E): what running ahead or behind by a (T,) standard deviation does to a (T, E) mean."""
    places = np.interp((phases + _LAGS[:, None] * jitter).ravel(), phases, np.arange(len(phases)))
    return np.square(resample(mean, places).reshape(-1, *mean.shape) - mean).mean(axis=0)


def student_inflation(seen: Observations, labels: Integers) -> Floats:
    """(K,) factors on a variance, since it and the mean were estimated from few demonstrations.

    They make 1.96 standard deviations as wide as Student's 95% prediction interval.
    """
    counts = np.bincount(labels, seen.counts)
    trends = np.minimum(np.bincount(labels), 1 + sum(k != "categorical" for k in seen.kinds))
    freedom = np.maximum(counts - trends, 0)
    freedom = freedom + np.minimum(freedom.sum() - freedom, _VARIANCE_PRIOR)
    student = stdtrit(_LOOKS * np.maximum(freedom, 1), 0.975) / BAND_95
    return (1 + trends / counts) * student**2
