"""Coarse quintic splines on even knots, which hold how a motion varies, not its detail."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import csr_matrix

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.motion.alignment.interpolation import DEGREE, clamped

_NEXT = np.arange(DEGREE + 1)


@lru_cache(maxsize=16)
def even_knots(count: int) -> Floats:
    """Evenly spaced knots for `count` coefficients."""
    return clamped(np.linspace(0, 1, count - DEGREE + 1)[1:-1])


def even_spline(coefficients: Floats) -> BSpline:
    """The spline on even knots with (B, ...) coefficients. It stays in their range."""
    knots = even_knots(len(coefficients))
    return BSpline.construct_fast(knots, np.ascontiguousarray(coefficients), DEGREE)


def local_basis(count: int, places: Floats, order: int = 0) -> tuple[Integers, Floats]:
    """Of `count` basis functions on even knots, the (N, 6) that reach (N,) places, and values."""
    firsts = even_knots(count)[DEGREE + 1 : count].searchsorted(places, "right")
    indices = firsts[:, None] + _NEXT
    own = indices % len(_NEXT) + np.arange(0, indices.size, len(_NEXT))[:, None]
    return indices, _combs(count)(places, order).take(own)


def coarsened(values: Floats, count: int) -> Floats:
    """(N, count, ...): the local means of (N, T, ...) evenly spaced values, as coefficients."""
    by_phase = np.moveaxis(values, 1, 0)
    means = _local_means(len(by_phase), count) @ by_phase.reshape(len(by_phase), -1)
    return np.moveaxis(means.reshape(count, *by_phase.shape[1:]), 0, 1)


def resample(values: Floats, places: Floats) -> Floats:
    """(N, E): straight lines between (T, E) values, at (N,) fractional indices."""
    left = np.minimum(places.astype(np.intp), len(values) - 2)
    below = values.take(left, axis=0)
    return below + (places - left)[:, None] * (values.take(left + 1, axis=0) - below)


@lru_cache(maxsize=16)
def _combs(count: int) -> BSpline:
    """Sums of every sixth basis function. They never overlap, so one evaluation gives them all."""
    return even_spline(np.eye(len(_NEXT))[np.arange(count) % len(_NEXT)])


@lru_cache(maxsize=16)
def _local_means(samples: int, count: int) -> csr_matrix:
    dense = np.linspace(0, 1, max(2 * samples, 50 * (count - DEGREE) + 1))
    rows, (indices, values) = np.arange(len(dense)), local_basis(count, dense)
    values /= np.bincount(indices.ravel(), values.ravel())[indices]
    basis = csr_matrix((values.ravel(), (indices.ravel(), rows.repeat(DEGREE + 1))))
    places = dense * (samples - 1)
    left = np.minimum(places.astype(np.intp), samples - 2)
    shares = np.append(1 - (places - left), places - left)
    return basis @ csr_matrix((shares, (np.tile(rows, 2), np.append(left, left + 1))))
