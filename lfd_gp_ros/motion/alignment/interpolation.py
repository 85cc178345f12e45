"""The quintic spline through a motion's values at uneven times, which respects its events.

Every time is a knot. At the edge of a hold or of a gripper's change the knot is triple, and three
equal coefficients there mean that velocity and acceleration are 0. A gripper's coefficients are its
own values, as in Schoenberg's approximation, which stays within their range (de Boor, A Practical
Guide to Splines, 2001, chapter XI).
"""

from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import lapack

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.motion.alignment.events import Events, flatten

DEGREE = 5

_BANDS = 2 * DEGREE + 1
_ONES = np.ones(DEGREE + 1)
_UNITS = np.eye(_BANDS)


def clamped(inner: Floats) -> Floats:
    """The knots from 0 to 1 around the given inner ones."""
    return np.concatenate([_ONES - 1, inner, _ONES])


def sites_of(knots: Floats) -> Floats:
    """The phase that each coefficient belongs to: the Greville abscissae."""
    return np.correlate(knots[1:-1], _ONES[:DEGREE]) / DEGREE


def through(times: Floats, values: Floats, events: Events) -> BSpline:
    """The spline through (T, E) values at (T,) times that rise from 0 to 1."""
    arm = events.arm(values.shape[1])
    if len(events.holds):
        values = values.copy()
        flatten(values, events.holds, arm)
    if not events.grippers:
        return _resting(times, values, events.holds.ravel())
    edges = events.edges
    at_rest = edges[np.isin(edges, events.holds) | np.append(events.held(len(times)), False)[edges]]
    spline, knots = _resting(times, values, at_rest), knots_at(times, edges)
    if len(knots) > len(spline.t):
        sites = sites_of(knots)
        spline = interpolated(knots, sites, spline(sites))
    for column in events.grippers:
        own = events.changes[events.changes[:, 0] == column, 1:].ravel()
        spline.c[:, column] = within(knots, times, values[:, column], own)
    return spline


def knots_at(times: Floats, edges: Integers) -> Floats:
    """One at each of (T,) times, and three at those with the indices `edges`."""
    return clamped(times[1:-1].repeat(_multiplicities(len(times), edges)[1:-1]))


def within(knots: Floats, times: Floats, values: Floats, rests: Integers) -> Floats:
    """Coefficients that rise and fall only as (T,) values do, and rest at the indices `rests`."""
    coefficients = np.interp(sites_of(knots), times, values)
    firsts = np.maximum(knots.searchsorted(times[rests]) - 3, 0)
    coefficients[firsts[:, None] + np.arange(3)] = values[rests, None]
    return coefficients


def interpolated(knots: Floats, sites: Floats, values: Floats) -> BSpline:
    """The spline through (N, E) values at the knots' (N,) sites.

    It is `make_interp_spline` without the checks, which take longer than the solving.
    """
    return _solved(knots, _combs(knots)(sites), values - values[0], values[0])


def _resting(times: Floats, values: Floats, rests: Integers) -> BSpline:
    knots, counts = knots_at(times, rests), _multiplicities(len(times), rests)
    owners, combs = np.repeat(np.arange(len(times)), counts), _combs(knots)
    rows, wanted = combs(times[owners]), (values - values[0])[owners]
    fixed = np.flatnonzero(counts[owners] == 3)
    rows[fixed] = _UNITS[fixed % _BANDS]
    # Left free, a quintic rings in its last segments, and the motion twitches as it stops.
    resting, ends = rests.tolist(), times[:: len(times) - 1]
    for order in (2, 3):
        first, last = combs(ends, order)
        if 0 not in resting:
            rows[order - 1], wanted[order - 1] = first * times[1] ** order, 0.0
        if len(times) - 1 not in resting:
            rows[-order], wanted[-order] = last * (1 - times[-2]) ** order, 0.0
    return _solved(knots, rows, wanted, values[0])


def _multiplicities(count: int, edges: Integers) -> Integers:
    counts = np.ones(count, dtype=np.intp)
    counts[edges] = counts[0] = counts[-1] = 3
    return counts


def _solved(knots: Floats, rows: Floats, wanted: Floats, offset: Floats) -> BSpline:
    bands = rows.take(_band_layout(len(rows))[1]).T
    *_, solved, failed = lapack.dgbsv(DEGREE, DEGREE, bands, wanted, overwrite_ab=True)
    if failed:
        raise np.linalg.LinAlgError("the sites do not suit the knots")
    return BSpline.construct_fast(knots, np.add(solved, offset, order="C"), DEGREE)


def _combs(knots: Floats) -> BSpline:
    """Sums of basis functions too far apart to overlap, so that one evaluation gives them all."""
    return BSpline.construct_fast(knots, _band_layout(len(knots) - DEGREE - 1)[0], DEGREE)


@lru_cache(maxsize=8)
def _band_layout(count: int) -> tuple[Floats, Integers]:
    """The combs' coefficients, and where in their values each entry of LAPACK's bands is."""
    columns = np.arange(count)[:, None]
    rows = np.clip(columns + np.arange(-2 * DEGREE, DEGREE + 1), 0, count - 1)
    return _UNITS[np.arange(count) % _BANDS], rows * _BANDS + columns % _BANDS
