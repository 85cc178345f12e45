"""How one demonstration differs from its condition's mean: smoothly, in shape and in timing."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp import Model, Observations
from lfd_gp_ros.skill.splines import COARSE_SITES, coarse_basis, resample, to_coarse
from lfd_gp_ros.skill.teaching import Teaching, labels_of, means_by

_SMOOTHNESS = 0.25  # in phase: the length scale of a deviation, before any was seen
_TAPER = 0.6  # in phase: beyond this, a few demonstrations' correlation is mostly chance
_CORRELATION_PRIOR = 8.0  # in degrees of freedom, like the next
_VARIANCE_PRIOR = 4.0
_LOOKS = 2.0  # independent looks at the spread that one demonstration gives, over nearby phases
_BAND = 1.96
_LAGS = np.array([-1.5, -0.5, 0.5, 1.5]) / np.sqrt(1.25)  # stand in for a standard normal
_SITE_BASIS = coarse_basis(COARSE_SITES)


def _matern(length: float) -> Floats:
    distance = np.sqrt(5) * np.abs(COARSE_SITES[:, None] - COARSE_SITES) / length
    return (1 + distance + distance**2 / 3) * np.exp(-distance)


def _normalised(covariance: Floats) -> Floats:
    """Scaled so that the spline, not its coefficients, has unit variance."""
    std = np.sqrt(((_SITE_BASIS @ covariance) * _SITE_BASIS).sum(axis=-1))
    return covariance / (std[..., :, None] * std[..., None, :])


EVEN_CORRELATION = _normalised(_matern(_SMOOTHNESS))


@dataclass(frozen=True, eq=False)
class Variability:
    """What the model's white noise leaves out, for each of K kinds of motion.

    Attributes:
        correlations: (K, E, B, B) between the coarse coefficients of a deviation in shape.
        jitter: (K, B), how far ahead or behind a demonstration runs: a standard deviation in phase.
    """

    correlations: Floats
    jitter: Floats

    @classmethod
    def fit(cls, teaching: Teaching, model: Model) -> "Variability":
        """Estimate it for each kind, shrunk towards what all kinds show together."""
        kinds, phases = teaching.lessons.kinds, teaching.alignment.phases
        smoother = to_coarse(len(phases))
        shapes = smoother @ teaching.alignment.values
        lags = teaching.fractions @ smoother.T
        peers = labels_of(teaching.lessons.conditions)
        if peers.max() + 1 < len(peers):
            shapes -= means_by(shapes, peers)[peers]
        else:  # with no replicates, each is compared with what the others predict
            peers = kinds
            shapes -= smoother @ model.leave_one_out()[0]
        lags -= means_by(lags, peers)[peers]
        members = [kinds == kind for kind in range(kinds.max() + 1)]
        freedom = np.array([own.sum() - len(set(peers[own].tolist())) for own in members])
        squares = np.array([np.square(lags[own]).sum(axis=0) for own in members])
        pooled = squares.sum(axis=0) / max(freedom.sum(), 1)
        jitter = np.sqrt((squares + _VARIANCE_PRIOR * pooled) / (freedom[:, None] + _VARIANCE_PRIOR))
        noise = 1e-9 * np.ptp(model.observations.means, axis=(0, 1)) + 1e-15
        seen = np.array([_sample_correlation(shapes[own], noise) for own in members])
        return cls(_shrunk_correlations(seen, freedom), jitter)


def shape_variance(noise: Floats, model: Model, weights: Floats) -> Floats:
    """(T, E): the scatter of the replicates with (C,) `weights`, shrunk towards the model's noise."""
    seen = model.observations
    freedom = seen.counts - 1
    near = np.flatnonzero(weights * freedom > 1e-3)
    if not near.size or model.options.noise in ("constant", "time"):
        return noise
    # Weighted means of variances: this many degrees of freedom if they were one sample.
    shares = weights[near] / freedom[near]
    worth = weights[near].sum() ** 2 / (weights[near] @ shares)
    own = np.einsum("c,cte->te", shares, seen.squares[near]) / weights[near].sum()
    worth *= weights[near].sum()
    return (worth * own + _VARIANCE_PRIOR * noise) / (worth + _VARIANCE_PRIOR)


def timing_variance(mean: Floats, jitter: Floats) -> Floats:
    """(T, E): what running ahead or behind by a (T,) standard deviation does to a mean (T, E)."""
    phases = np.linspace(0, 1, len(mean))
    shifted = resample(mean, (phases + _LAGS[:, None] * jitter).ravel()).reshape(-1, *mean.shape)
    return np.square(shifted - mean).mean(axis=0)


def caution(seen: Observations, kinds: Integers) -> Floats:
    """(K,) factors on a variance, since it and the mean were estimated from few demonstrations.

    They make 1.96 standard deviations as wide as Student's 95% prediction interval.
    """
    counts = np.bincount(kinds, seen.counts)
    trends = np.minimum(np.bincount(kinds), 1 + sum(k != "categorical" for k in seen.kinds))
    freedom = np.maximum(counts - trends, 0)
    freedom = freedom + np.minimum(freedom.sum() - freedom, _VARIANCE_PRIOR)
    student = stdtrit(_LOOKS * np.maximum(freedom, 1), 0.975) / _BAND
    return (1 + trends / counts) * student**2


def _sample_correlation(deviations: Floats, noise: Floats) -> Floats:
    """(E, B, B) from (N, B, E); zero where nothing varies by more than `noise` (E,)."""
    unit = (deviations / (np.linalg.norm(deviations, axis=0) + noise)).transpose(2, 1, 0)
    return unit @ unit.swapaxes(1, 2) * _matern(_TAPER)


def _shrunk_correlations(seen: Floats, freedom: Integers) -> Floats:
    scatter = freedom[:, None, None, None] * seen
    pooled = _normalised(scatter.sum(axis=0).mean(axis=0) + _CORRELATION_PRIOR * EVEN_CORRELATION)
    return _normalised(scatter + _CORRELATION_PRIOR * pooled)
