"""Bending a path through via-points: as the teacher varied, and beyond that along the travel.

The teacher's own deviation, conditioned on the targets, gives what the teacher might have done. The
rest would only magnify the chance shape of a small spread. It is left to the random walk of
`motion.deformation`, conditioned in the same way, which cannot overshoot.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import ViaPointError
from lfd_gp_ros.motion.deformation.conditioning import Posterior
from lfd_gp_ros.motion.deformation.modes import (
    last_resort,
    sites_of,
    slope_basis,
    travel_of,
    walk_modes,
    window,
)
from lfd_gp_ros.skill.learning.deviation import Deviation
from lfd_gp_ros.skill.modulation.events import Events
from lfd_gp_ros.skill.modulation.stretches import Stretch, stretches
from lfd_gp_ros.skill.modulation.targets import Targets

_PLAUSIBLE = 2.0  # standard deviations, within which 95% of demonstrations stay
_OVERSHOOT = 0.3  # of the largest offset, where the teacher varied more nearby than at a target
_FEWEST_KNOTS = 9  # between two anchors: three for each piece of the slope basis
_LEAST_SHARE = 1e-3  # of the arm's travel that counts for every coordinate, so that waits move last
_EXACT = 1e-10  # of the largest offset
_ROUNDS = 6  # of solving for what is left; one is enough unless targets nearly coincide


class Bend(NamedTuple):
    """A path's coordinates after bending.

    Attributes:
        spline: from phase to (E,).
        reached: the targets, exact at where those with a tolerance are passed.
        dragged: the phases of stops that moved although no target is at them.
    """

    spline: BSpline
    reached: Targets
    dragged: list[float]


def knots_for(knots: Floats, targets: Targets, events: Events) -> Floats:
    """The knots, and more where they are too few to follow a bend."""
    anchors = events.among(np.array(events.edges), targets.phases)
    before = knots.searchsorted(anchors)
    widths = (anchors[1:] - anchors[:-1]) / _FEWEST_KNOTS
    near = before[1:] - before[:-1] < _FEWEST_KNOTS
    if not near.any():
        return knots
    # A target reaches past a stop's two ends, and a grip's, on either side.
    beside = anchors[1:-1].searchsorted(targets.phases)[:, None] + np.arange(-6, 7)
    near &= np.isin(np.arange(len(near)), beside)
    near &= widths > events.instant / _FEWEST_KNOTS
    wanted = anchors[:-1][near, None] + widths[near, None] * (np.arange(_FEWEST_KNOTS) + 0.5)
    above = knots.searchsorted(wanted)
    room = np.minimum(knots[above] - wanted, wanted - knots[above - 1])
    return np.sort(np.concatenate([knots, wanted[room > 0.6 * widths[near, None]]]))


def bent(
    spline: BSpline, targets: Targets, events: Events, deviation: Deviation | None = None
) -> Bend:
    """The spline of (E,) coordinates, bent by the targets' offsets between the stops beside them.

    It needs the knots of `knots_for`. Without the teacher's `deviation`, all targets must be exact.
    """
    coefficients, offsets, dragged = spline.c.copy(), targets.offsets.copy(), []
    for stretch in stretches(spline, targets, events):
        walk, own = _Walk(spline, stretch, events), stretch.targets
        if deviation and own.variances.any():
            own = _compromise(walk, own, *_learnt_rows(deviation, stretch))
            asked = stretch.sources >= 0
            offsets[stretch.sources[asked, None], stretch.columns] = own.offsets[asked]
        change = np.zeros((len(walk.sites), len(stretch.columns)))
        if deviation and not stretch.is_gripper:
            change = _as_taught(walk, own, deviation, *_learnt_rows(deviation, stretch))
        coefficients[walk.rows, stretch.columns] += walk.completed(change, own)
        dragged += stretch.dragged
    reached = targets.settled(offsets) if targets.variances.any() else targets
    return Bend(BSpline.construct_fast(spline.t, coefficients, spline.k), reached, dragged)


class _Walk:
    """The random walk over one stretch, for the N coefficients that shape it.

    Attributes:
        rows: those coefficients.
        sites: (N,), their phases.
        free: (N - 1,), from 0 to 1: how far each edge is in motion, and clear of what is held.
        modes: (N, C, R).
        responses: (C, P, R), of the targets' values to the modes.
        is_held: whether the first stop is.
    """

    def __init__(self, spline: BSpline, stretch: Stretch, events: Events) -> None:
        targets, stops, degree = stretch.targets, stretch.stops, spline.k
        held = targets.phases[stretch.sources < 0]
        self.is_held = bool(held.size and held[0] <= stops[0, 1])
        first = held[0] if self.is_held else 0.0
        last = held[-1] if held.size and held[-1] >= stops[-1, 0] else 1.0
        self.rows, self._knots = window(spline, first, last)
        self.sites, self._degree = sites_of(self._knots, degree), degree
        points = spline.c[self.rows]
        steps, gaps = points[1:] - points[:-1], self.sites[1:] - self.sites[:-1]
        middles = self.sites[1:] - gaps / 2
        travel, moving = travel_of(steps[:, stretch.moving], gaps)

        # A stop has two anchors, even if it takes no time, so each side has its own slope.
        inner = stops[1:-1][~stretch.in_flight[1:-1]].ravel()
        edges = sorted({first, stops[0, 1], stops[-1, 0], last})
        basis = slope_basis(events.among(np.concatenate([edges, inner]), targets.phases))
        slopes = basis(
            np.minimum(np.maximum(np.append(middles, targets.phases), first), last - 1e-15)
        )
        slopes, touched = slopes[: len(middles)], slopes[len(middles) :]
        clear = np.ones(len(gaps))
        for end, at, edge in ((0, first, slice(degree)), (-1, last, slice(-degree, None))):
            if stretch.in_flight[end]:
                clear -= slopes[:, :2].sum(axis=1) if end == 0 else slopes[:, -2:].sum(axis=1)
            if 0 < at < 1:
                clear[edge] = 0.0
        clear = np.maximum(clear, 0.0)
        self.free = moving * clear

        own = _own_travel(steps[:, stretch.columns], gaps, middles, stops) * moving[:, None]
        centres = (basis.t[1:-2] + basis.t[2:-1]) / 2
        own += travel[:, None] * (slopes @ _lacking(own, middles, targets, centres))
        own += last_resort(travel, gaps)[:, None]
        if targets.sloped.any():  # a velocity is travel too, even where the arm had none
            own += gaps[:, None] * (slopes @ ((touched.T > 0) @ np.nan_to_num(abs(targets.slopes))))
        is_kept = _turning_points(targets, stretch.at_stop).T @ touched == 0
        self.modes = walk_modes(own * clear[:, None], slopes, is_kept)
        self.modes[:, :, 0] *= not self.is_held
        self.responses = targets.rows(self.curve(self.modes)).swapaxes(0, 1)

    def curve(self, coefficients: Floats) -> BSpline:
        """The spline with these (N, ...) coefficients."""
        return BSpline.construct_fast(self._knots, np.ascontiguousarray(coefficients), self._degree)

    def completed(self, change: Floats, targets: Targets) -> Floats:
        """An (N, C) change, and the likeliest walk that takes it the rest of the way."""
        posterior, is_asked = (
            Posterior(self.responses, self.responses, targets.noise),
            targets.noise == 0,
        )
        rest = np.where(is_asked, targets.values - targets.rows(self.curve(change)), 0.0)
        scale = np.abs(change).max() + np.abs(rest).max()
        for _ in range(_ROUNDS):
            weights = posterior.mean(rest)[0]
            change = change + np.einsum("ncr,rc->nc", self.modes, weights)
            rest -= np.einsum("cpr,rc->pc", self.responses, weights) * is_asked
            if np.abs(rest).max() <= _EXACT * scale:
                return change
        if np.abs(rest).max() > 1e3 * _EXACT * scale + 1e-12:
            phases = np.append(targets.phases, targets.phases[targets.sloped])
            worst = phases[np.abs(rest).max(axis=1).argmax()]
            raise ViaPointError(
                f"the via-points near phase {worst:g} contradict each other, or a stop: no smooth"
                " path meets them all; give one a tolerance"
            )
        return change


def _own_travel(steps: Floats, gaps: Floats, middles: Floats, stops: Floats) -> Floats:
    """(N - 1, C): how far each coordinate goes along each edge.

    A bend in proportion to this scales a reach, and so never passes its goal. Where a coordinate
    turns back, the corner of the absolute value is rounded by the mean speed of its going back.
    """
    cuts = np.concatenate([[0], middles.searchsorted(stops[1:-1, 0])])
    back = np.add.reduceat(np.abs(steps), cuts) - np.abs(np.add.reduceat(steps, cuts))
    speeds = back / (stops[1:, 0] - stops[:-1, 1] + 1e-12)[:, None]
    rounding = speeds[stops[1:-1, 0].searchsorted(middles)] * gaps[:, None]
    return steps * steps / (np.hypot(steps, rounding) + 1e-100)


def _lacking(own: Floats, middles: Floats, targets: Targets, phases: Floats) -> Floats:
    """(J, C) at (J,) phases: the share of the change between the targets on either side that
    exceeds a coordinate's own travel. It is spread along the whole arm's."""
    if targets.sloped.any() or len(targets.phases) < 2:
        return np.ones((len(phases), own.shape[1]))
    gone = own.cumsum(axis=0)[middles[:-1].searchsorted(targets.phases)]
    change = np.abs(targets.offsets[1:] - targets.offsets[:-1]) + 1e-100
    shares = np.maximum(1 - (gone[1:] - gone[:-1]) / change, _LEAST_SHARE)
    return shares[targets.phases[1:-1].searchsorted(phases)]


def _turning_points(targets: Targets, at_stop: np.ndarray) -> np.ndarray:
    """(M, C): the targets in flight at which the bend turns back, and must be level."""
    rows = np.flatnonzero(np.isfinite(targets.offsets[:, 0]))
    offsets = targets.offsets[rows]
    turning = np.zeros(targets.offsets.shape, bool)
    turning[rows] = True
    rises = offsets[1:] - offsets[:-1]
    turning[rows[1:-1]] = rises[1:] * rises[:-1] <= 0
    return turning & ~(at_stop | targets.sloped)[:, None]


def _learnt_rows(deviation: Deviation, stretch: Stretch) -> tuple[Floats, Floats]:
    """The `rows` and `cross` of a `Posterior` of the teacher's deviation."""
    rows = stretch.targets.rows(deviation.basis)
    return rows, deviation.covariance_times(rows)[stretch.columns]


def _as_taught(
    walk: _Walk, targets: Targets, deviation: Deviation, rows: Floats, cross: Floats
) -> Floats:
    """(N, C): as much of the teacher's likeliest deviation as is plausible, and not far past the
    targets. Past the plausible it fades, as the offset is then plainly no slip of the hand."""
    weights, distance = Posterior(rows, cross, targets.noise).mean(targets.values)
    change = deviation.at(weights, walk.sites)
    change[1:] = (change[1:] - change[:-1]) * walk.free[:, None]
    change[0] *= not walk.is_held
    change = change.cumsum(axis=0)
    plausible = np.sqrt((targets.noise[:, 0] == 0).sum()) + _PLAUSIBLE
    asked = np.fmax.reduce(np.abs(targets.offsets), initial=0.0)
    excess, allowed = np.abs(change).max(axis=0) - asked, _OVERSHOOT * asked
    return change * np.minimum(
        np.square(plausible / np.maximum(distance, plausible)),
        allowed / (np.maximum(excess, allowed) + 1e-300),
    )


def _compromise(walk: _Walk, targets: Targets, rows: Floats, cross: Floats) -> Targets:
    """Exact targets at the places where tolerances and the teacher's spread meet.

    The walk is added to that spread, at the size that makes every target plausible. So a via-point
    counts even where the demonstrations did not vary, and one on its own is missed by at most its
    tolerance.
    """
    count, responses = len(targets.phases), walk.responses
    held = replace(targets, offsets=np.where(targets.offsets == 0, 0.0, np.nan))
    explained = Posterior(responses, responses, held.noise).explained()
    variances = np.square(responses).sum(axis=2)
    variances -= np.square(responses @ explained.swapaxes(0, 1)).sum(axis=2)
    needed = np.square(np.nan_to_num(targets.offsets.T) / _PLAUSIBLE)
    floor = _LEAST_SHARE * variances.max(axis=1, keepdims=True) + 1e-100
    sizes = np.sqrt((needed / np.maximum(variances[:, :count], floor)).max(axis=1))
    responses = responses * sizes[:, None, None]
    # The teacher's spread counts as it is, though the stops beside a target are held.
    cross = cross * (targets.noise.T > 0)[:, :, None]
    both = np.concatenate([rows * (targets.noise.T > 0)[:, :, None], responses], axis=2)
    posterior = Posterior(both, np.concatenate([cross, responses], axis=2), targets.noise)
    weights = posterior.mean(targets.values)[0]
    return targets.settled(np.einsum("cpr,rc->pc", both, weights)[:count])
