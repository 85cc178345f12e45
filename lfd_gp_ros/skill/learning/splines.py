"""Quintic splines over phase: the path's own, and the coarse ones that bend and retime it."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.linalg import lapack

from lfd_gp_ros.arrays import Floats, Integers

DEGREE = 5
_BANDS = 2 * DEGREE + 1
_ONES = np.ones(DEGREE + 1)


def clamped(inner: Floats) -> Floats:
    """The knots from 0 to 1 around the given inner ones."""
    return np.concatenate([_ONES - 1, inner, _ONES])


def sites_of(knots: Floats) -> Floats:
    """The phase that each coefficient belongs to: the Greville abscissae."""
    return np.correlate(knots[1:-1], _ONES[:DEGREE]) / DEGREE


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
    firsts = np.clip((places * (count - DEGREE)).astype(np.intp), 0, count - DEGREE - 1)
    indices = firsts[:, None] + np.arange(DEGREE + 1)
    combs = even_spline(np.eye(DEGREE + 1)[np.arange(count) % (DEGREE + 1)])(places, order)
    return indices, np.take_along_axis(combs, indices % (DEGREE + 1), axis=1)


COARSE_KNOTS = clamped(np.linspace(0, 1, 21)[1:-1])
COARSE_SITES = sites_of(COARSE_KNOTS)  # (B,)
SITE_GAPS = np.diff(COARSE_SITES)
_LEAST_RISE = 0.05 * SITE_GAPS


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
    """The spline through (T, E) values at even phases. It runs straight at its ends."""
    unit = _through_unit_vectors(len(values))
    return BSpline.construct_fast(unit.t, unit.c.dot(values - values[0]) + values[0], DEGREE)


def interpolated(knots: Floats, sites: Floats, values: Floats) -> BSpline:
    """The spline through (N, E) values at the knots' (N,) sites.

    It is `make_interp_spline` without the checks, which take longer than the solving.
    """
    combs, places = _band_layout(len(sites))
    bands = BSpline.construct_fast(knots, combs, DEGREE)(sites).take(places).T
    *_, solved, failed = lapack.dgbsv(DEGREE, DEGREE, bands, values - values[0], overwrite_ab=True)
    if failed:
        raise np.linalg.LinAlgError("the sites do not suit the knots")
    return BSpline.construct_fast(knots, np.add(solved, values[0], order="C"), DEGREE)


def resample(values: Floats, phases: Floats) -> Floats:
    """(N, E): straight lines between (T, E) values at even phases, at (N,) others."""
    places = np.minimum(np.maximum(phases, 0.0), 1.0) * (len(values) - 1)
    left = np.minimum(places.astype(np.intp), len(values) - 2)
    rises = (values[1:] - values[:-1]).take(left, axis=0)
    return values.take(left, axis=0) + (places - left)[:, None] * rises


@lru_cache(maxsize=16)
def _through_unit_vectors(count: int) -> BSpline:
    # Left free, a quintic rings in its last segments, and the motion twitches as it stops.
    straight = [(2, np.zeros(count)), (3, np.zeros(count))]
    phases = np.linspace(0, 1, count)
    return make_interp_spline(phases, np.eye(count), k=DEGREE, bc_type=(straight, straight))


@lru_cache(maxsize=64)
def _band_layout(count: int) -> tuple[Floats, Integers]:
    """Coefficients that sum basis functions too far apart to overlap, so that one evaluation gives
    them all; and where in its result each entry of LAPACK's band storage is."""
    columns = np.arange(count)[:, None]
    rows = np.clip(columns + np.arange(-2 * DEGREE, DEGREE + 1), 0, count - 1)
    return np.eye(_BANDS)[np.arange(count) % _BANDS], rows * _BANDS + columns % _BANDS
