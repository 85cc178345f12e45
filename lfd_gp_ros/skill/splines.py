"""Quintic splines over phase: the path's own, and the coarse ones that bend and retime it."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from lfd_gp_ros.arrays import Floats

DEGREE = 5


def clamped(inner: Floats) -> Floats:
    """The knots from 0 to 1 around the given inner ones."""
    return np.concatenate([np.zeros(DEGREE + 1), inner, np.ones(DEGREE + 1)])


def sites_of(knots: Floats) -> Floats:
    """The phase that each coefficient belongs to: the Greville abscissae."""
    return np.convolve(knots[1:-1], np.ones(DEGREE), "valid") / DEGREE


COARSE_KNOTS = clamped(np.linspace(0, 1, 21)[1:-1])
COARSE_SITES = sites_of(COARSE_KNOTS)  # (B,)
_LEAST_RISE = 0.05 * np.diff(COARSE_SITES)


def coarse(coefficients: Floats) -> BSpline:
    """The spline with (B, ...) coefficients. It stays in their range, and rises if they do."""
    return BSpline.construct_fast(COARSE_KNOTS, np.ascontiguousarray(coefficients), DEGREE)


def rising(coefficients: Floats) -> BSpline:
    """The coarse spline, made to rise strictly from 0 to 1."""
    gone = np.zeros(len(coefficients))
    np.maximum(coefficients[1:] - coefficients[:-1], _LEAST_RISE).cumsum(out=gone[1:])
    return coarse(gone / gone[-1])


coarse_basis = coarse(np.eye(len(COARSE_SITES)))


@lru_cache(maxsize=16)
def to_coarse(count: int) -> Floats:
    """(B, count): the local means of evenly spaced samples, as coarse coefficients."""
    dense = np.linspace(0, 1, 1001)
    weights = coarse_basis(dense).T @ resample(np.eye(count), dense)
    return weights / weights.sum(axis=1, keepdims=True)


def through(values: Floats) -> BSpline:
    """The spline through (T, E) values at even phases."""
    unit = _through_unit_vectors(len(values))
    return BSpline.construct_fast(unit.t, unit.c @ (values - values[0]) + values[0], DEGREE)


def resample(values: Floats, phases: Floats) -> Floats:
    """(N, E): straight lines between (T, E) values at even phases, at (N,) others."""
    places = np.minimum(np.maximum(phases, 0.0), 1.0) * (len(values) - 1)
    left = np.minimum(places.astype(np.intp), len(values) - 2)
    rises = (values[1:] - values[:-1]).take(left, axis=0)
    return values.take(left, axis=0) + (places - left)[:, None] * rises


@lru_cache(maxsize=16)
def _through_unit_vectors(count: int) -> BSpline:
    return make_interp_spline(np.linspace(0, 1, count), np.eye(count), k=DEGREE)
