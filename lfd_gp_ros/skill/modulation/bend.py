"""Bending a path through via-points: as the teacher varied, and beyond that along the travel.

The teacher's own deviation, conditioned on the targets, gives what the teacher might have done. The
rest would only magnify the chance shape of a small spread. It is left to the random walk of
`motion.deformation`, conditioned in the same way, which cannot overshoot.
"""

from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.deformation.conditioning import Posterior
from lfd_gp_ros.skill.learning.deviation import Deviation
from lfd_gp_ros.skill.modulation.events import Events, Stop
from lfd_gp_ros.skill.modulation.spread import Conditioned
from lfd_gp_ros.skill.modulation.stretches import Stretch, stretches
from lfd_gp_ros.skill.modulation.targets import Targets
from lfd_gp_ros.skill.modulation.walk import Walk

_PLAUSIBLE = 2.0  # standard deviations, within which 95% of demonstrations stay
_OVERSHOOT = 0.3  # of the largest offset, where the teacher varied more nearby than at a target
_UNNOTICED = 0.01  # of the largest offset, past a stop
_FEWEST_KNOTS = 9  # between two anchors: three for each piece of the slope basis
_SIDES = np.array([1.0, -1.0])


class Bend(NamedTuple):
    """A path's coordinates after bending.

    Attributes:
        spline: from phase to (E,).
        reached: the targets, exact at where those with a tolerance are passed.
        dragged: the stops that moved although no target is at them.
    """

    spline: BSpline
    reached: Targets
    dragged: list[Stop]


def knots_for(knots: Floats, targets: Targets, events: Events) -> Floats:
    """The knots, and more where they are too few to follow a bend."""
    phases = targets.phases.tolist()
    anchors = events.among(events.edges, phases)
    before = knots.searchsorted(anchors).tolist()
    # A target reaches past a stop's two ends, and a grip's, on either side.
    nearest = [bisect_left(anchors, phase) for phase in phases]
    beside = {n for own in nearest for n in range(max(own - 7, 0), min(own + 6, len(anchors) - 1))}
    sparse = [
        (anchors[n], (anchors[n + 1] - anchors[n]) / _FEWEST_KNOTS)
        for n in beside
        if before[n + 1] - before[n] < _FEWEST_KNOTS
        and anchors[n + 1] > anchors[n] + events.instant
    ]
    if not sparse:
        return knots
    starts, widths = np.array(sparse).T[:, :, None]
    wanted = starts + widths * np.arange(0.5, _FEWEST_KNOTS)
    is_clear = knots.searchsorted(wanted - 0.6 * widths) == knots.searchsorted(
        wanted + 0.6 * widths
    )
    return np.sort(np.concatenate([knots, wanted[is_clear]]))


def bent(
    spline: BSpline, targets: Targets, events: Events, teacher: Conditioned | None = None
) -> Bend:
    """The spline of (E,) coordinates, bent by the targets' offsets between the stops beside them.

    It needs the knots of `knots_for`. Without the `teacher`'s deviation given those targets, they
    must all be exact.
    """
    coefficients, offsets, dragged = spline.c.copy(), targets.offsets.copy(), []
    is_soft = targets.variances.any()
    for stretch in stretches(spline, targets, events):
        walk, own = Walk(spline, stretch, events), stretch.targets
        asked = [source for source in stretch.sources if source >= 0]
        if teacher and is_soft and own.variances.any():
            own = _compromise(walk, stretch, teacher.deviation)
            offsets[np.ix_(asked, stretch.columns)] = own.offsets[np.array(stretch.sources) >= 0]
        if teacher and not teacher.deviation.is_guessed and not stretch.is_gripper:
            change = _as_taught(walk, own, teacher.only(asked), stretch.columns)
        else:
            change = walk.through(own.values[:, :, None], own)[:, :, 0]
        coefficients[walk.rows, stretch.columns] = walk.points + change
        dragged += stretch.dragged
    reached = targets.settled(offsets) if is_soft else targets
    return Bend(BSpline.construct_fast(spline.t, coefficients, spline.k), reached, dragged)


def _as_taught(walk: Walk, targets: Targets, teacher: Conditioned, columns: list[int]) -> Floats:
    """(N, C): the walk through the targets, reshaped by the teacher's likeliest deviation.

    That counts as far as it does not overshoot. It fades where it is not plausible, as the offset
    is then plainly no slip of the hand.
    """
    weights, distance = teacher.posterior.mean(teacher.targets.values)
    taught = teacher.deviation.at(weights.take(columns, axis=1), walk.sites)
    taught[1:] = (taught[1:] - taught[:-1]) * walk.free[:, None]
    if walk.is_held:
        taught[0] = 0.0
    taught = taught.cumsum(axis=0)
    values = np.array([targets.values.T, targets.rows(walk.curve(taught)).T]).T
    walks = walk.through(values, targets)
    walked, reshaping = walks[:, :, 0], taught - walks[:, :, 1]
    surprise = np.square(distance.take(columns) / (len(teacher.rows) ** 0.5 + _PLAUSIBLE))
    asked = np.fmax.reduce(np.abs(targets.offsets), initial=0.0)
    excess = (reshaping[:, :, None] * _SIDES / _room(walk, walked, asked)).max(axis=(0, 2))
    return walked + reshaping / np.maximum(np.maximum(surprise, excess), 1.0)


def _room(walk: Walk, walked: Floats, asked: Floats) -> Floats:
    """(N, C, 2): how much further up and down than an (N, C) walk a path may go.

    It stays near the (C,) largest offsets. It also passes the two stops of a move by at most twice
    as much as the walked path does, so a straight approach never overshoots.
    """
    path, asked = (walk.points + walked)[:, :, None] * _SIDES, asked[:, None]
    ends = path.take([*walk.cuts.tolist(), -1], axis=0)
    ends = np.maximum(ends[1:], ends[:-1])
    furthest = np.maximum(np.maximum.reduceat(path, walk.cuts), ends)
    near_stops = walk.by_move(2 * furthest - ends) - path
    near_offsets = (1 + _OVERSHOOT) * asked - walked[:, :, None] * _SIDES
    return np.maximum(np.minimum(near_stops, near_offsets), _UNNOTICED * asked + 1e-100)


def _compromise(walk: Walk, stretch: Stretch, deviation: Deviation) -> Targets:
    """Exact targets at the places where tolerances and the teacher's spread meet.

    The walk is added to that spread, at the size that makes every target plausible. So a via-point
    counts even where the demonstrations did not vary, and one on its own is missed by at most its
    tolerance.
    """
    targets, responses = stretch.targets, walk.responses
    count, rows = len(targets.phases), targets.rows(deviation.basis)
    cross = deviation.covariance_times(rows)[stretch.columns]
    held = replace(targets, offsets=np.where(targets.offsets == 0, 0.0, np.nan))
    explained = Posterior(responses, responses, held.noise).explained()
    variances = np.square(responses).sum(axis=2)
    variances -= np.square(responses @ explained.swapaxes(0, 1)).sum(axis=2)
    needed = np.square(np.nan_to_num(targets.offsets.T) / _PLAUSIBLE)
    floor = 1e-3 * variances.max(axis=1, keepdims=True) + 1e-100  # beside a held stop
    sizes = np.sqrt((needed / np.maximum(variances[:, :count], floor)).max(axis=1))
    responses = responses * sizes[:, None, None]
    # The teacher's spread counts as it is, though the stops beside a target are held.
    cross = cross * (targets.noise.T > 0)[:, :, None]
    both = np.concatenate([rows * (targets.noise.T > 0)[:, :, None], responses], axis=2)
    posterior = Posterior(both, np.concatenate([cross, responses], axis=2), targets.noise)
    weights = posterior.mean(targets.values)[0]
    return targets.settled(np.einsum("cpr,rc->pc", both, weights)[:count])
