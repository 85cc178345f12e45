"""The deviation that bends a path: a smoothed random walk along the distance travelled.

    δ(s) = z₀ √U + Σⱼ zⱼ ∫₀ˢ Bⱼ du / √(∫₀¹ Bⱼ du),    zⱼ ~ N(0, 1)

s is the phase, u(s) the travel, U all of it, and Bⱼ(s) are quadratic B-splines. As they sum to 1,
the likeliest walk between two offsets is linear in u: it spreads over all the travel between them,
never passes either, and is still wherever the arm waits.

δ is a change of the coefficients of the path's own spline. So the integrals are sums over the N - 1
edges of its control polygon, and the path keeps its knots, and with them its detail.
"""

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats

PIECES = 3  # of the B-splines between two anchors: the fewest that leave one between their own
# Of the usual speed. Slower travel counts less and less, so that a wait's tremor adds up to none.
_CREEP = 0.05
# Of the travel, spread over time. It lets a wait give way, but only if nothing else can.
_LAST_RESORT = 1e-5


def sites_of(knots: Floats, degree: int) -> Floats:
    """The phase that each coefficient of a spline belongs to: the Greville abscissae."""
    return np.correlate(knots[1:-1], np.ones(degree)) / degree


def travel_of(steps: Floats, gaps: Floats) -> tuple[Floats, Floats]:
    """For (N - 1, E) edges that take (N - 1,) phase: the travel along each, and how far it counts
    as motion, from 0 to 1."""
    lengths = np.sqrt((steps * steps).sum(axis=1))
    speeds = lengths / gaps
    creep = _CREEP * speeds.dot(lengths) / (lengths.sum() + 1e-100) + 1e-12
    moving = speeds / np.hypot(speeds, creep)
    return lengths * moving, moving


def last_resort(travel: Floats, gaps: Floats) -> Floats:
    """(N - 1,): the little that is added to the travel along each edge, so that none has none."""
    return gaps * (_LAST_RESORT * travel.sum() / gaps.sum() + 1e-12)


def slope_basis(anchors: Floats) -> BSpline:
    """The Bⱼ, with `PIECES` even pieces from each of the rising anchors to the next."""
    places = np.arange(-2, PIECES * (len(anchors) - 1) + 3) / PIECES
    knots = np.interp(places, np.arange(len(anchors)), anchors)
    return BSpline.construct_fast(knots, np.eye(len(knots) - 3), 2)


def walk_modes(travel: Floats, slopes: Floats, sizes: Floats) -> Floats:
    """(N, E, 1 + J): the modes of δ, from (N - 1, E) travel and the (N - 1, J) Bⱼ at the edges.

    All but the first are multiplied by (E, J) sizes.
    """
    weights = sizes / (np.sqrt(travel.T @ slopes) + 1e-100)
    modes = np.zeros((len(travel) + 1, len(weights), slopes.shape[1] + 1))
    modes[1:, :, 1:] = travel[:, :, None] * (slopes[:, None] * weights)
    modes.cumsum(axis=0, out=modes)
    modes[:, :, 0] = np.sqrt(travel.sum(axis=0))
    return modes


def window(spline: BSpline, first: float, last: float) -> tuple[slice, Floats]:
    """The coefficients that shape a spline between two phases, and the knots that they need."""
    count, degree = len(spline.c), spline.k
    start = min(int(spline.t.searchsorted(first, "right")), count) - degree - 1
    stop = min(max(int(spline.t.searchsorted(last)), start + degree + 1), count)
    return slice(start, stop), spline.t[start : stop + degree + 1]
