"""How far a deviation at one phase carries over to the others."""

from collections.abc import Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.skill.learning.splines import COARSE_SITES, DEGREE, coarse_basis, local_basis

_SMOOTHNESS = 0.3  # in phase: the length scale of a deviation, before any was seen
_NEARNESS = 0.8  # the same in space, in standard deviations of the motion
_SPATIAL_SHARE = 0.3
_TAPER = 1.5  # in phase: over such gaps, a few demonstrations' correlation is largely chance
_PRIOR = 8.0  # degrees of freedom
_SITE_BASIS = coarse_basis(COARSE_SITES)
_GAPS = np.abs(COARSE_SITES[:, None] - COARSE_SITES)


def _matern(gaps: Floats) -> Floats:
    distance = np.sqrt(5) * gaps
    return (1 + distance + distance**2 / 3) * np.exp(-distance)


def _normalised(covariance: Floats) -> Floats:
    """Scaled so that the spline, not its coefficients, has unit variance."""
    std = np.sqrt(((_SITE_BASIS @ covariance) * _SITE_BASIS).sum(axis=-1))
    return covariance / (std[..., :, None] * std[..., None, :])


EVEN_CORRELATION = _normalised(_matern(_GAPS / _SMOOTHNESS))


def correlations(
    deviations: Sequence[Floats], freedom: Integers, means: Floats, noise: Floats
) -> Floats:
    """(K, E, B, B) for K kinds of motion, each shrunk towards what is expected of any.

    Args:
        deviations: (N, B, E) of each kind.
        freedom: (K,), their degrees of freedom.
        means: (K, B, E), the motions that they deviate from.
        noise: (E,), the size of a deviation that is only rounding.
    """
    seen = freedom[:, None, None, None] * np.array([_sampled(own, noise) for own in deviations])
    seen *= _matern(_GAPS / _TAPER)
    pooled = _normalised(seen.sum(axis=0).mean(axis=0) + _PRIOR * EVEN_CORRELATION)
    scales = np.sqrt(means.var(axis=1) + [own.var(axis=(0, 1)) for own in deviations]) + noise
    spatial = np.array([_spatial(mean / scale) for mean, scale in zip(means, scales, strict=True)])
    expected = (1 - _SPATIAL_SHARE) * pooled + _SPATIAL_SHARE * spatial[:, None]
    return _normalised(seen + _PRIOR * expected)


def _sampled(deviations: Floats, noise: Floats) -> Floats:
    unit = (deviations / (np.linalg.norm(deviations, axis=0) + noise)).transpose(2, 1, 0)
    return unit @ unit.swapaxes(1, 2)


def _spatial(mean: Floats) -> Floats:
    """A teacher who comes back to a place, or waits there, is likely to be off the same way."""
    size = np.sqrt(mean.var(axis=0).sum()) + 1e-3
    return _matern(np.linalg.norm(mean[:, None] - mean, axis=2) / (_NEARNESS * size))


_FIRST, _SECOND = np.triu_indices(DEGREE + 1)


def banded(matrices: Floats) -> Floats:
    """(..., B, B) symmetric matrices as bands: each row from its diagonal onwards."""
    rows = np.arange(matrices.shape[-1])
    columns = rows[:, None] + rows
    return matrices[..., rows[:, None], columns % len(rows)] * (columns < len(rows))


def prior_correlation(count: int) -> Floats:
    """(B, W), before any demonstration."""
    return banded(EVEN_CORRELATION)


def scaled(bands: Floats, factors: Floats) -> Floats:
    """(..., B, W) banded matrices, with their rows and columns times (..., B) factors."""
    count, width = bands.shape[-2:]
    later = np.minimum(np.arange(count)[:, None] + np.arange(width), count - 1)
    return bands * factors[..., None] * factors[..., later]


def spline_variance(bands: Floats, places: Floats) -> Floats:
    """(..., N) at (N,) places, where coefficients on even knots have a (..., B, W) covariance."""
    indices, values = local_basis(bands.shape[-2], places)
    products = values[:, _FIRST] * values[:, _SECOND] * np.where(_FIRST == _SECOND, 1.0, 2.0)
    return np.einsum("...nk,nk->...n", bands[..., indices[:, _FIRST], _SECOND - _FIRST], products)
