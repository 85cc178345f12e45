"""How far a deviation at one phase carries over to the others.

    R ∝ n · R_seen ∘ taper + n₀ · ((1 − s) · R_pooled + s · R_spatial)

That is the demonstrations' own correlation with n degrees of freedom, shrunk towards a prior as in
Schäfer and Strimmer, Statistical Applications in Genetics and Molecular Biology, 2005. A symmetric
matrix is held as a (B, W) band: each row from its diagonal onwards.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.matern import matern52
from lfd_gp_ros.motion.alignment.interpolation import DEGREE, sites_of
from lfd_gp_ros.skill.learning.splines import even_knots, local_basis

WIDEST_BAND = 40  # coefficients, which are some ten moves; it keeps every cost linear

_SMOOTHNESS = 6.0  # knots: the length scale of a deviation before any was seen, a third of a stroke
_NEARNESS = 0.8  # the same in space, in standard deviations of the motion
_SPATIAL_SHARE = 0.3
_TAPER = 30.0  # knots: over such gaps, a few demonstrations' correlation is largely chance
_PRIOR = 8.0  # degrees of freedom


def correlations(
    deviations: Sequence[Floats], freedom: Integers, means: Floats, noise: Floats
) -> Floats:
    """(K, E, B, W) for K courses, each shrunk towards what is expected of any.

    Args:
        deviations: (N, B, E) of each course.
        freedom: (K,), their degrees of freedom.
        means: (K, B, E), the motions that they deviate from.
        noise: (E,), the size of a deviation that is only rounding.
    """
    count = means.shape[1]
    seen = freedom[:, None, None, None] * np.array([_sampled(own, noise) for own in deviations])
    seen *= matern52(_gaps(count) / _TAPER) * _cutoff(count)
    pooled = _normalised(seen.sum(axis=0).mean(axis=0) + _PRIOR * prior_correlation(count))
    scales = np.sqrt(means.var(axis=1) + [own.var(axis=(0, 1)) for own in deviations]) + noise
    spatial = np.array([_spatial(mean / scale) for mean, scale in zip(means, scales, strict=True)])
    expected = (1 - _SPATIAL_SHARE) * pooled + _SPATIAL_SHARE * spatial[:, None] * _cutoff(count)
    return _normalised(seen + _PRIOR * expected)


@lru_cache(maxsize=16)
def prior_correlation(count: int) -> Floats:
    """(B, W) between `count` coefficients, before any demonstration."""
    return _normalised(matern52(_gaps(count) / _SMOOTHNESS) * _cutoff(count))


def dense_rows(bands: Floats, first: int) -> tuple[slice, Floats]:
    """Of (E, B, W) banded matrices, W rows from `first`: the columns that they reach, and those."""
    columns, indices, inside = _dense_layout(*bands.shape[1:], first)
    return columns, bands.reshape(len(bands), -1).take(indices, axis=1) * inside


def spline_variance(bands: Floats, places: Floats, std: Floats | None = None) -> Floats:
    """(..., N) at (N,) places, where coefficients on even knots have a (..., B, W) covariance, or
    that correlation and a (..., B) `std`."""
    count, width = bands.shape[-2:]
    indices, values = local_basis(count, places)
    if std is not None:
        values = values * std.take(indices, axis=-1)
    pairs = indices[:, :1, None] * width + _pairs(width)
    blocks = bands.reshape(*bands.shape[:-2], -1).take(pairs, axis=-1)
    return np.einsum("...nj,...nj->...n", np.einsum("...njk,...nk->...nj", blocks, values), values)


@lru_cache(maxsize=16)
def _pairs(width: int) -> Integers:
    """(6, 6): where in a flattened band the first six rows and columns are."""
    return _dense_layout(DEGREE + 1, width, 0)[1]


@lru_cache(maxsize=64)
def _dense_layout(count: int, width: int, first: int) -> tuple[slice, Integers, np.ndarray]:
    start, stop = max(first - width, 0), min(first + 2 * width, count)
    rows, columns = np.arange(first, min(first + width, count))[:, None], np.arange(start, stop)
    lags = np.abs(rows - columns)
    return slice(start, stop), np.minimum(rows, columns) * width + lags % width, lags < width


def _onwards(rows: Floats) -> Floats:
    """(..., B, W): each of (..., B) values and those after it; 0 past the end."""
    width = min(rows.shape[-1], WIDEST_BAND)
    return sliding_window_view(np.concatenate([rows, 0 * rows[..., 1:width]], -1), width, axis=-1)


def _gaps(count: int) -> Floats:
    sites = sites_of(even_knots(count)) * (count - DEGREE)
    return _onwards(sites) - sites[:, None]


def _cutoff(count: int) -> Floats:
    """(B, W): Wendland's function, by which a matrix fades to a band and stays positive."""
    gaps = np.arange(min(count, WIDEST_BAND)) / WIDEST_BAND * (count > WIDEST_BAND)
    return _onwards(np.ones(count)) * (1 - gaps) ** 3 * (3 * gaps + 1)


def _normalised(covariance: Floats) -> Floats:
    """Scaled so that the spline, not its coefficients, has unit variance."""
    sites = sites_of(even_knots(covariance.shape[-2]))
    factors = spline_variance(covariance, sites) ** -0.5
    return covariance * factors[..., None] * _onwards(factors)


def _sampled(deviations: Floats, noise: Floats) -> Floats:
    unit = (deviations / (np.linalg.norm(deviations, axis=0) + noise)).transpose(2, 0, 1)
    return np.einsum("enb,enbw->ebw", unit, _onwards(unit))


def _spatial(mean: Floats) -> Floats:
    """A teacher who comes back to a place, or waits there, is likely to be off the same way."""
    size = np.sqrt(mean.var(axis=0).sum()) + 1e-3
    distances = np.linalg.norm(_onwards(mean.T) - mean.T[..., None], axis=0)
    return matern52(distances / (_NEARNESS * size))
