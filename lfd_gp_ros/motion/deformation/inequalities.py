"""The likeliest deviation δ of a path with gₘ · δ(sₘ) ≥ bₘ, for gradients g at phases s.

Constraints that are not met are taken in order of phase, a group at a time. Each group bends only
the part of the path within its reach, so the cost grows linearly with the path's length.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.deformation.conditioning import holding, least_weights
from lfd_gp_ros.motion.deformation.modes import (
    last_resort,
    sites_of,
    slope_basis,
    travel_of,
    walk_modes,
    window,
)
from lfd_gp_ros.motion.path import Path

REACH = 6.0  # travel, in depths of a bend, over which it builds up: it turns the path by about 15°
_SHORTEST_REACH = 0.5  # s, or a quarter of a shorter motion: a shallow bend must not be a twitch
_FEWEST_KNOTS = 8  # of a reach; with fewer, the path's spline cannot follow the slope basis
_LARGEST_GROUP = 256  # knots: all of a short motion, and still a few ms to solve
_FINE = 0.02  # the size of a single edge's mode, for where a hold leaves a smooth bend no room
_HELD = 1e-9  # of the modes' size: what rounding leaves of them at a hold
_LEAST_SPREAD = 0.1  # of the largest: where the teacher never varied, the path gives way last


@dataclass(frozen=True, eq=False)
class Inequalities:
    """M demands on the change δ of a path of D outputs: gradients[m] · δ(phases[m]) ≥ bounds[m].

    Attributes:
        phases: (M,), in any order.
        gradients: (M, D).
        bounds: (M,). One that is not above 0 is met already, and limits what the others may do.
        softness: how far they may give way, as a share of the easiest one's prior spread. Above
            0, those that contradict each other, or that the path can hardly meet, are missed.
    """

    phases: Floats
    gradients: Floats
    bounds: Floats
    softness: float = 0.0


def deformed(path: Path, inequalities: Inequalities, *, reach: float = REACH) -> Path | None:
    """The path after the least smooth change that meets the inequalities; None if none does.

    The start, the goal, grasps and pins keep their position and velocity, and grippers are left
    alone. The change is largest where the demonstrations varied most, and waits stay still. It may
    be large: the caller judges that, and checks again whatever was linearised.

    Args:
        path: of any outputs, such as joints after inverse kinematics.
        inequalities: on the change from this path.
        reach: how far along the path a bend starts and ends, in multiples of its depth.
    """
    holds = [np.array([0.0, 1.0, *path.grasps, *path.pins_of(name)]) for name in path.names]
    movable = [name not in path.grippers for name in path.names]
    inequalities = replace(inequalities, gradients=inequalities.gradients * movable)
    change = least_change(path, inequalities, [(each, each) for each in holds], reach)
    if change is None:
        return None
    spline = path.spline
    return replace(path, spline=BSpline.construct_fast(spline.t, spline.c + change, spline.k))


def least_change(
    path: Path,
    inequalities: Inequalities,
    holds: Sequence[tuple[Floats, Floats]],
    reach: float = REACH,
    *,
    of_coefficients: bool = False,
) -> Floats | None:
    """The (N, D) change of a path's coefficients, or None.

    Args:
        path: whose change it is.
        inequalities: on that change.
        holds: for each output, the phases that keep their position, and those their slope.
        reach: as for `deformed`.
        of_coefficients: constrain the control polygon, whose range bounds that of the curve.
    """
    order = np.argsort(inequalities.phases, kind="stable")
    phases, gradients = inequalities.phases[order], inequalities.gradients[order]
    needs = inequalities.bounds[order].astype(float)
    spline, change = path.spline, np.zeros(path.spline.c.shape)
    sites = sites_of(spline.t, spline.k)
    arm = [name not in path.grippers or gradients[:, n].any() for n, name in enumerate(path.names)]
    travel, _ = travel_of(np.diff(spline.c[:, arm], axis=0), np.diff(sites))
    travel += last_resort(travel, np.diff(sites))
    unmet = np.flatnonzero(needs > 0)
    sizes = np.linalg.norm(gradients, axis=1)
    depths = needs[unmet] / (sizes[unmet] + 1e-100)
    groups = _groups(sites, travel, phases[unmet], reach * depths, path.duration)
    rounding = 1e-6 * needs.max(initial=0.0)
    for last_unmet, anchors in groups:
        rows, knots = window(spline, anchors[0], anchors[-1])
        near = slice(phases.searchsorted(anchors[0]), phases.searchsorted(anchors[-1], "right"))
        later = phases[near] > last_unmet  # a later group's, which must only not get worse
        bounds = np.where(later, np.minimum(needs[near], 0.0), needs[near])
        if bounds.max() <= rounding:
            continue
        columns = np.flatnonzero(gradients[near].any(axis=0))
        if not columns.size:
            return None
        modes = _modes(path, columns, sites[rows], travel[rows.start : rows.stop - 1], anchors)
        for index, column in enumerate(columns.tolist()):
            own = BSpline.construct_fast(knots, np.ascontiguousarray(modes[:, index]), spline.k)
            modes[:, index] = holding(own.c, _held(own, anchors, *holds[column]))
        curve = BSpline.construct_fast(knots, modes, spline.k)
        if of_coefficients:
            curve = BSpline.construct_fast(np.pad(sites[rows], 1, "edge"), modes, 1)
        responses = curve(phases[near]) * gradients[near][:, columns, None]
        responses = responses.reshape(len(bounds), -1)
        is_held = np.abs(responses).max(axis=1) < _HELD * np.abs(modes).max() * sizes[near]
        responses[is_held] = 0.0
        weights = least_weights(responses, bounds, inequalities.softness)
        if weights is None:
            return None
        change[rows, columns] += (modes * weights.reshape(len(columns), -1)).sum(axis=2)
        needs[near] -= responses @ weights
    return change


def _groups(
    sites: Floats, travel: Floats, phases: Floats, reaches: Floats, duration: float
) -> list[tuple[float, Floats]]:
    """For rising phases whose reaches overlap: the last, and anchors about one reach apart."""
    indices, gone = np.arange(len(sites)), np.append(0.0, travel.cumsum())
    places, along = np.interp(phases, sites, indices), np.interp(phases, sites, gone)
    shortest = min(_SHORTEST_REACH / duration, 0.25)
    before, after = (
        np.maximum.reduce(
            [
                side * (np.interp(along + side * reaches, gone, indices) - places),
                side * (np.interp(phases + side * shortest, sites, indices) - places),
                np.full(len(places), _FEWEST_KNOTS),
            ]
        )
        for side in (-1, 1)
    )
    members: list[list[int]] = []
    start = end = -np.inf
    for index, place in enumerate(places.tolist()):
        if place - before[index] > end or place - start > _LARGEST_GROUP:
            members.append([])
            start = place
        members[-1].append(index)
        end = max(end, place + after[index])
    groups = []
    for own in members:
        first = max((places - before)[own].min(), 0.0)
        last = min((places + after)[own].max(), len(sites) - 1.0)
        count = max(round(2 * (last - first) / (before[own].max() + after[own].max())), 2)
        anchors = np.interp(np.linspace(first, last, count + 1), indices, sites)
        groups.append((float(phases[own[-1]]), anchors))
    return groups


def _modes(
    path: Path, columns: np.ndarray, sites: Floats, travel: Floats, anchors: Floats
) -> Floats:
    """(N, C, R) at the sites. They set out smoothly from an anchor that is no end of the path."""
    middles = (sites[1:] + sites[:-1]) / 2
    basis = slope_basis(anchors)
    is_cut = anchors[0] > 0, anchors[-1] < 1
    kept = slice(2 * is_cut[0], len(basis.c) - 2 * is_cut[1])
    slopes = basis(np.clip(middles, anchors[0], anchors[-1]))[:, kept]
    inside = slopes.sum(axis=1)
    inside[: path.spline.k * is_cut[0]] = inside[len(inside) - path.spline.k * is_cut[1] :] = 0.0
    slopes = np.hstack([slopes, np.eye(len(inside))])
    sizes = relative_spread(path, columns, middles).T @ slopes / (slopes.sum(axis=0) + 1e-100)
    sizes[:, -len(inside) :] *= _FINE
    slopes[:, -len(inside) :] *= inside
    modes = walk_modes((travel * (inside > 0))[:, None], slopes, sizes)
    modes[:, :, 0] *= sizes[:, 0] * (not is_cut[0])
    return modes


def relative_spread(path: Path, columns: np.ndarray, phases: Floats) -> Floats:
    """(N, C): how readily outputs give way, up to 1. Joints from inverse kinematics share that
    of the outputs that were taught."""
    if path.spread is None:
        return np.ones((len(phases), len(columns)))
    known = path.spread(phases)
    shared = np.linalg.norm(
        [own for name, own in known.items() if name not in path.grippers], axis=0
    )
    spread = np.column_stack([known.get(path.names[column], shared) for column in columns])
    return np.maximum(spread / (spread.max() + 1e-100), _LEAST_SPREAD)


def _held(modes: BSpline, anchors: Floats, positions: Floats, slopes: Floats) -> Floats:
    """(M, R): the responses of what must stay 0, among them the far end of a part that was cut."""
    first, last = anchors[0], anchors[-1]
    positions, slopes = (own[(first <= own) & (own <= last)] for own in (positions, slopes))
    far_end = modes.c[-1:] if last < 1 else modes.c[:0]
    return np.vstack([modes(positions), (last - first) * modes(slopes, 1), far_end])
