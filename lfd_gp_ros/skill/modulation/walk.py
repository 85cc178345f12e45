"""The random walk of `motion.deformation`, laid out over one stretch for its targets."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import ViaPointError
from lfd_gp_ros.motion.deformation.conditioning import Posterior
from lfd_gp_ros.motion.deformation.modes import last_resort, slope_basis, walk_modes, window
from lfd_gp_ros.skill.modulation.events import Events
from lfd_gp_ros.skill.modulation.stretches import Stretch
from lfd_gp_ros.skill.modulation.targets import Targets

_LEAST_SHARE = 1e-3  # of the arm's travel that counts for every coordinate, so that waits move last
_EXACT = 1e-10  # of the largest offset
_ROUNDS = 6  # of solving for what is left; one is enough unless targets nearly coincide


class Walk:
    """For the N coefficients of a spline that shape a stretch of C coordinates.

    Attributes:
        rows: those coefficients.
        points: (N, C), their values.
        sites: (N,), their phases.
        cuts: the coefficient at which each move from one stop to the next begins.
        free: (N - 1,), from 0 to 1: how far each edge is in motion, and clear of what is held.
        modes: (N, C, R).
        responses: (C, P, R), of the targets' values to the modes.
        is_held: whether the first stop is.
    """

    def __init__(self, spline: BSpline, stretch: Stretch, events: Events) -> None:
        targets, stops, self._degree = stretch.targets, stretch.stops, spline.k
        phases, self.is_held = targets.phases.tolist(), stretch.sources[0] < 0
        first = phases[0] if self.is_held else 0.0
        last = phases[-1] if stretch.sources[-1] < 0 else 1.0
        self.rows, self._knots = window(spline, first, last)
        self.points = spline.c[self.rows].take(stretch.columns, axis=1)
        self.sites = sites = stretch.travel.sites[self.rows]
        edges = slice(self.rows.start, self.rows.stop - 1)
        travel, moving = stretch.travel.lengths[edges], stretch.travel.moving[edges]
        gaps, middles = sites[1:] - sites[:-1], (sites[1:] + sites[:-1]) / 2
        self.cuts = middles[:-1].searchsorted([-1.0, *(stop.middle for stop in stops[1:-1])])

        # A stop has two anchors, even if it takes no time, so each side has its own slope.
        inner = [edge for stop in stops[1:-1] if not stop.in_flight for edge in stop[:2]]
        outer = {first, stops[0].last, stops[-1].first, last}
        basis = slope_basis(np.array(events.among(sorted([*outer, *inner]), phases)))
        at = np.concatenate([middles, targets.phases])
        slopes = basis(np.minimum(np.maximum(at, first), last - 1e-15))
        slopes, touched = slopes[: len(middles)], slopes[len(middles) :]
        clear = self._clear(slopes, stretch, first, last)
        self.free = moving * clear

        own = self._own_travel(gaps, stretch) * moving[:, None]
        nearest = middles[:-1].searchsorted(targets.phases)
        own += travel[:, None] * slopes.dot(_lacking(own, nearest, targets, basis.t[1:-2]))
        own += last_resort(travel, gaps)[:, None]
        if targets.has_slopes:  # a velocity is travel too, even where the arm had none
            own += gaps[:, None] * (slopes @ ((touched.T > 0) @ np.nan_to_num(abs(targets.slopes))))
        sizes = 1 - _levelling(own, nearest, stretch).T.dot(touched > 0)
        self.modes = walk_modes(own * clear[:, None], slopes, sizes)
        if self.is_held:
            self.modes[:, :, 0] = 0.0
        self.responses = targets.rows(self.curve(self.modes)).swapaxes(0, 1)

    def curve(self, coefficients: Floats) -> BSpline:
        """The spline with these contiguous (N, ...) coefficients."""
        return BSpline.construct_fast(self._knots, coefficients, self._degree)

    def through(self, values: Floats, targets: Targets) -> Floats:
        """(N, C, K): the likeliest walks that give exact targets K sets of (P, C) values."""
        posterior = Posterior(self.responses, self.responses, targets.noise)
        rest, change = posterior.given(values), np.zeros(())
        scale = np.abs(rest).max()
        for _ in range(_ROUNDS):
            weights = posterior.weights(rest)
            change = change + self.modes.swapaxes(0, 1) @ weights
            rest -= posterior.cross @ weights
            if np.abs(rest).max() <= _EXACT * scale:
                break
        else:
            if np.abs(rest).max() > 1e3 * _EXACT * scale + 1e-12:
                phases = np.append(targets.phases, targets.phases[targets.sloped])
                worst = phases[np.abs(rest).max(axis=(0, 2)).argmax()]
                raise ViaPointError(
                    f"the via-points near phase {worst:g} contradict each other, or a stop: no"
                    " smooth path meets them all; give one a tolerance"
                )
        return change.swapaxes(0, 1)

    def _clear(self, slopes: Floats, stretch: Stretch, first: float, last: float) -> Floats:
        """(N - 1,): 0 for edges that reach past a held stop; it rises gently from a grasp."""
        clear = np.ones(len(slopes))
        if stretch.stops[0].in_flight:
            clear -= slopes[:, :2].sum(axis=1)
        if stretch.stops[-1].in_flight:
            clear -= slopes[:, -2:].sum(axis=1)
        if first > 0:
            clear[: self._degree] = 0.0
        if last < 1:
            clear[-self._degree :] = 0.0
        return np.maximum(clear, 0.0)

    def _own_travel(self, gaps: Floats, stretch: Stretch) -> Floats:
        """(N - 1, C): how far each coordinate goes along each edge.

        A bend in proportion to this scales a reach, and so never passes its goal. Where it turns
        back, the corner of the absolute value is rounded by the mean speed of its going back.
        """
        steps, stops, cuts = self.points[1:] - self.points[:-1], stretch.stops, self.cuts
        back = np.add.reduceat(np.abs(steps), cuts) - np.abs(np.add.reduceat(steps, cuts))
        lengths = [[b.first - a.last + 1e-12] for a, b in pairwise(stops)]
        rounding = self.by_move(back / lengths)[1:] * gaps[:, None]
        return steps * steps / (np.hypot(steps, rounding) + 1e-100)

    def by_move(self, values: Floats) -> Floats:
        """(N, ...): for each coefficient, the row of the values that its move has."""
        return values.take(self.cuts[1:].searchsorted(np.arange(len(self.sites))), axis=0)


def _steepness(own: Floats, nearest: Integers, targets: Targets) -> Floats:
    """(M - 1, C): the change from each target to the next, over the (N - 1, C) travel between the
    edges `nearest` to them."""
    gone = own.cumsum(axis=0).take(nearest, axis=0)
    return (targets.offsets[1:] - targets.offsets[:-1]) / (gone[1:] - gone[:-1] + 1e-100)


def _lacking(own: Floats, nearest: Integers, targets: Targets, phases: Floats) -> Floats:
    """(J, C) just after (J,) phases: the share of the change between the targets on either side
    that exceeds a coordinate's own travel. It is spread along the whole arm's."""
    if targets.has_slopes or len(targets.phases) < 2:
        return np.ones((len(phases), own.shape[1]))
    shares = 1 - 1 / np.maximum(np.abs(_steepness(own, nearest, targets)), 1.0) + _LEAST_SHARE
    return shares.take(targets.phases[1:-1].searchsorted(phases, "right"), axis=0)


def _levelling(own: Floats, nearest: Integers, stretch: Stretch) -> Floats:
    """(M, C): how much of the modes that span each target in flight is taken away.

    The bend is then about as steep there as on the gentler side, and level where it turns back.
    So it does not overshoot (Fritsch and Carlson, SIAM Journal on Numerical Analysis, 1980).
    """
    slopes = _steepness(own, nearest, stretch.targets)
    before, after = slopes[:-1], slopes[1:]
    ratios = before * after / (np.maximum(before * before, after * after) + 1e-100)
    levelling = np.ones(stretch.targets.offsets.shape)
    levelling[1:-1] -= np.sqrt(np.fmax(ratios, 0.0))
    levelling[stretch.targets.sloped | stretch.at_stop] = 0.0
    return levelling
