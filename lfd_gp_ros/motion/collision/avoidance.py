"""Bending a path clear, by conditioning its deviation δ on linearised distances.

    d(q) + nᵀ J (δ - δ₀) ≥ c

q is the path as bent so far by δ₀, n the contact's normal and J the Jacobian of its nearest point.
Each round solves again from the path as taught. Where the path goes through an obstacle, the normals
point forwards and back, so the first round instead chooses a side to pass on.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import CollisionError, LimitError, ViaPointError, listed, quoted
from lfd_gp_ros.motion.collision.proximity import Contacts, Proximity
from lfd_gp_ros.motion.collision.sweep import RESOLUTION, Hit, escaping, first_hit
from lfd_gp_ros.motion.deformation import Inequalities, deformed
from lfd_gp_ros.motion.deformation.inequalities import relative_spread
from lfd_gp_ros.motion.excerpts import phase_at
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.path import Path, subdivided
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.trajectory import Trajectory

# Shares of the motion's extent, so that they suit any unit: 1 cm and 25 cm of a reach of 0.5 m.
_STEP = 0.02  # between the points at which distances are linearised
_MODEST = 0.5  # the furthest that a bend may move anything; more would be another motion
_MARGIN = 0.2  # steps beyond the clearance, for what the linearisation misses
_NEAR = 2.0  # steps beyond the target, within which a pair is watched
_MOST_POINTS = 20_000  # 200 m of such a reach
_SIDES = 8  # round an obstacle, 45° apart
_ATTEMPTS = 4  # of those sides, the easiest first
_PROBES = 8  # contacts, by which the sides are ranked
_ROUNDS = 10  # of one attempt; most settle in 3 or 4
_LOOSE_ROUNDS = 3  # that forget earlier inequalities, and so let the bend shrink
_LIMIT_MARGIN = 0.002  # of the room between position limits, and at most of 2π


def kept_clear(
    path: Path,
    proximity: Proximity,
    timed: Callable[[Path], Trajectory],
    limits: Limits | None = None,
    *,
    since: float | None = None,
) -> Trajectory:
    """The path's trajectory if that is clear, and else that of a modest bend, with a warning.

    The start, the goal, grasps and via-points do not move.

    Args:
        path: in the proximity's outputs.
        proximity: what must be kept apart.
        timed: makes a trajectory of any such path.
        limits: whose position limits a bend keeps.
        since: for a motion under way, the time in s up to which `timed` keeps it as it was.

    Raises:
        CollisionError: with the link, the obstacle and the phase.
    """
    trajectory, clearances, start = timed(path), proximity.clearances, 0.0
    if since is not None:
        place, start = sample(trajectory, since).positions, phase_at(trajectory, since)
        clearances = escaping(proximity, place)
    hit = first_hit(proximity, trajectory, clearances, since=since or 0.0)
    if hit is None:
        return replace(trajectory, warnings=trajectory.warnings + proximity.warnings)
    if since is not None and start > 0:
        path = _through(path, start, place) or path
    for bent, remark in _Detours(path, proximity, clearances, start, limits).bends(hit):
        with suppress(LimitError, ViaPointError):
            trajectory = timed(bent)
            if not first_hit(proximity, trajectory, clearances, since=since or 0.0):
                warnings = (*trajectory.warnings, *remark, *proximity.warnings)
                return replace(trajectory, warnings=warnings)
    raise CollisionError(f"{hit}, and no modest bend of the path is clear")


def _through(path: Path, phase: float, place: Floats) -> Path | None:
    """The path by way of where the arm will be, which may be off it, on an earlier bend."""
    offsets, units = place - path.spline(phase), np.eye(len(place))
    offsets[[name in path.grippers for name in path.names]] = 0.0
    bounds = np.concatenate([offsets, -offsets]) - RESOLUTION
    return deformed(
        path, Inequalities(np.full(len(bounds), phase), np.vstack([units, -units]), bounds)
    )


class _Detours:
    """Bends of one path from phase `start` on, which is sampled at N points for P pairs."""

    def __init__(
        self,
        path: Path,
        proximity: Proximity,
        clearances: Floats,
        start: float,
        limits: Limits | None,
    ) -> None:
        self._path, self._proximity, self._clearances = path, proximity, clearances
        fine = start + (1 - start) * subdivided(path.spline, 4)
        positions = path.spline(fine)
        whole = proximity.centres(path.spline(subdivided(path.spline, 1)))
        self._extent = float(np.linalg.norm(np.ptp(whole, axis=0), axis=1).max())
        gone = np.append(0.0, proximity.strides(positions).cumsum())
        self._step = max(_STEP * self._extent, gone[-1] / _MOST_POINTS, RESOLUTION)
        self._along = np.linspace(0, gone[-1], int(gone[-1] / self._step) + 2)
        self._phases = np.interp(self._along, gone, fine)
        self._taught = path.spline(self._phases)
        self._columns = np.flatnonzero(proximity.levers.any(axis=0))
        pins = set.intersection(*(set(path.pins_of(path.names[n])) for n in self._columns))
        holds = dict.fromkeys(pins, "via-point") | dict.fromkeys(path.grasps, "grasp")
        holds |= {0.0: "start", 1.0: "goal"}
        self._holds = {phase: holds[phase] for phase in sorted(holds) if phase >= start}
        self._held_at = np.interp(list(self._holds), fine, gone)
        pinned = {name: (*path.pins_of(name), start) for name in path.names}
        self._pinned = replace(path, pins=pinned)
        bounds = (limits or Limits()).bounds(path.names)
        spare = _LIMIT_MARGIN * np.minimum(bounds.upper[0] - bounds.lower[0], 2 * np.pi)
        self._lower = np.minimum(bounds.lower[0] + spare, self._taught)
        self._upper = np.maximum(bounds.upper[0] - spare, self._taught)

    def bends(self, hit: Hit) -> Iterator[tuple[Path, tuple[str, ...]]]:
        """Paths that seem clear, the least bent first, each with its warning."""
        targets = self._targets()
        distances = self._proximity.bounds(self._taught, targets + _NEAR * self._step)
        if not (blocked := distances < targets).any():
            yield self._path, ()  # only the way onto it was in doubt
            return
        points, pairs = blocked.nonzero()
        contacts = self._proximity.contacts(self._taught, points, pairs)
        runs = [
            self._ways(points[own], pairs[own], Contacts(*(x[own] for x in contacts)), targets)
            for own in self._runs(points, pairs)
        ]
        inside = (distances < self._clearances + RESOLUTION).any(axis=0).nonzero()[0]
        others = sorted({hit.other, *(self._proximity.names[pair][1] for pair in inside)})
        for _ in range(_ATTEMPTS):
            first = [next(run) for run in runs]
            for bent, shift in self._settled(first, blocked.copy(), targets):
                clear_of = listed(map(quoted, others))
                remark = f"the path was bent by up to {shift:.3g} to keep clear of {clear_of}"
                yield replace(bent, pins=self._path.pins), (remark,)

    def _targets(self) -> Floats:
        """(N, P): the distances to aim for. Raises if what cannot move is not clear."""
        proximity, allowed = self._proximity, np.isinf(self._clearances)
        clearances = np.where(allowed, 0.0, self._clearances)
        # The chord between two points this far from a convex solid keeps the clearance.
        aims = np.hypot(clearances, self._step / 2) + _MARGIN * self._step
        targets = np.tile(aims, (len(self._phases), 1))
        held = proximity.bounds(self._path.spline(list(self._holds)), 2 * aims[None]) - clearances
        for (phase, what), at, gaps in zip(self._holds.items(), self._held_at, held, strict=True):
            gaps[allowed] = np.inf
            if gaps[pair := int(gaps.argmin())] < RESOLUTION:
                hit = Hit(*proximity.names[pair], clearances[pair], phase)
                raise CollisionError(f"{hit}, and the {what} there cannot move")
            opening = _MARGIN**2 * np.abs(self._along - at)[:, None]  # no jolt beside a hold
            targets = np.minimum(targets, clearances + gaps / 2 + opening)
        if allowed.any():  # a pen may touch the table, but a bend must not press it in
            touching = proximity.bounds(self._taught, np.where(allowed, 0.0, -np.inf)[None])
            targets[:, allowed] = np.minimum(touching[:, allowed], 0.0) - RESOLUTION
        return targets

    def _runs(self, points: Integers, pairs: Integers) -> Iterator[Integers]:
        """Of K contacts in order of phase, those of each passage by one obstacle."""
        others = np.array([self._proximity.names[pair][1] for pair in pairs])
        for other in np.unique(others):
            own = np.flatnonzero(others == other)
            yield from np.split(own, np.flatnonzero(np.diff(points[own]) > _NEAR) + 1)

    def _ways(
        self, points: Integers, pairs: Integers, contacts: Contacts, targets: Floats
    ) -> Iterator[Inequalities]:
        """A first round's demands for one passage, on each side in turn, without end."""
        aims, phases = targets[points, pairs], self._phases[points]
        direct = Inequalities(phases, _along(contacts.normals, contacts), aims - contacts.distances)
        inside = contacts.distances < self._clearances[pairs]
        outward = contacts.normals.mean(axis=0)
        is_one_sided = (contacts.normals @ outward).min() > 0.5 * np.linalg.norm(outward)
        if is_one_sided:
            yield direct
        if inside.any() or not is_one_sided:
            for side in self._sides(points, pairs, contacts, aims):
                shifts = self._shifts(points, pairs, aims, np.tile(side, (len(points), 1)))
                yield Inequalities(phases, side @ contacts.jacobians, shifts)
        while True:
            yield direct

    def _sides(self, points: Integers, pairs: Integers, contacts: Contacts, aims: Floats) -> Floats:
        """(S, 3) directions across the motion, by how far the teacher would have had to stray."""
        slopes = self._path.spline(self._phases[points], 1)
        velocities = (contacts.jacobians @ slopes[:, :, None])[..., 0]
        velocities /= np.linalg.norm(velocities, axis=1, keepdims=True) + 1e-100
        ahead = np.linalg.svd(velocities, full_matrices=False)[2][0]
        deepest = contacts.normals[(contacts.distances - aims).argmin()]
        # The first lies in the plane of a skill of x and y, if that is what it is.
        start = np.column_stack([ahead, np.cross(ahead, [0, 0, 1]) * 1e-3 + deepest, np.ones(3)])
        start[:, 1] = start[:, 1] if contacts.jacobians[:, 2].any() else np.cross(ahead, [0, 0, 1])
        angles = np.arange(_SIDES) * 2 * np.pi / _SIDES
        sides = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.qr(start)[0][:, 1:].T
        probes = np.unique(np.linspace(0, len(points) - 1, _PROBES).astype(np.intp))
        every, directions = np.tile(probes, _SIDES), sides.repeat(len(probes), axis=0)
        shifts = self._shifts(points[every], pairs[every], aims[every], directions)
        spread = relative_spread(self._path, self._columns, self._phases[points[every]])
        gradients = np.einsum("ki,kid->kd", directions, contacts.jacobians[every])
        ease = np.linalg.norm(gradients[:, self._columns] * spread, axis=1)
        costs = (shifts / (ease + 1e-100)).reshape(_SIDES, -1).max(axis=1)
        return sides[costs.argsort(kind="stable")]

    def _shifts(self, points: Integers, pairs: Integers, aims: Floats, sides: Floats) -> Floats:
        """(K,): how far along (K, 3) sides each solid must go to be past, by Newton's method.

        A distance is convex along a line, so the steps from afar never go too far.
        """
        shifts = np.full(len(points), self._extent)
        for _ in range(3):
            there = self._proximity.contacts(self._taught, points, pairs, shifts[:, None] * sides)
            slopes = np.maximum((there.normals * sides).sum(axis=1), 1e-3)
            shifts = np.clip(shifts - (there.distances - aims) / slopes, 0.0, self._extent)
        return shifts

    def _settled(
        self, demands: list[Inequalities], watched: np.ndarray, targets: Floats
    ) -> Iterator[tuple[Path, float]]:
        """Bends that follow from a first round, and how far each moves anything."""
        proximity, taught, slack = self._proximity, self._taught, _MARGIN * self._step / 2
        centres, confined = proximity.centres(taught), np.zeros(taught.shape, bool)
        for round_ in range(_ROUNDS):
            parts = zip(*((x.phases, x.gradients, x.bounds) for x in demands), strict=True)
            bent = deformed(self._pinned, Inequalities(*map(np.concatenate, parts)))
            if bent is None:
                return
            positions = bent.spline(self._phases)
            shift = float(np.linalg.norm(proximity.centres(positions) - centres, axis=2).max())
            if shift > 2 * self._extent:
                return
            near = targets + _NEAR * self._step
            distances = proximity.bounds(positions, near)
            beyond = np.maximum(self._lower - positions, positions - self._upper)
            is_clear = (distances > targets - slack).all() and beyond.max() < RESOLUTION
            if is_clear and round_ >= _LOOSE_ROUNDS - 1:
                if shift > _MODEST * self._extent:
                    return
                yield bent, shift
                slack /= 4  # it was not clear after all
            watched |= distances < near
            confined |= beyond > 0
            points, pairs = watched.nonzero()
            contacts = proximity.contacts(positions, points, pairs)
            gradients = _along(contacts.normals, contacts)
            bounds = targets[points, pairs] - contacts.distances
            bounds += (gradients * (positions - taught)[points]).sum(axis=1)
            if round_ < _LOOSE_ROUNDS:
                demands = []
            demands += [Inequalities(self._phases[points], gradients, bounds), self._kept(confined)]

    def _kept(self, confined: np.ndarray) -> Inequalities:
        """The nearer position limit, for (N, D) outputs that a bend has taken past one."""
        points, columns = confined.nonzero()
        below, above = ((x - self._taught)[confined] for x in (self._lower, self._upper))
        signs = np.where(-below < above, 1.0, -1.0)
        gradients = np.eye(confined.shape[1])[columns] * signs[:, None]
        return Inequalities(self._phases[points], gradients, np.maximum(below, -above))


def _along(normals: Floats, contacts: Contacts) -> Floats:
    """(K, D): how the outputs move the contacts along (K, 3) normals."""
    return np.einsum("ki,kid->kd", normals, contacts.jacobians)
