"""The search for a bend that is clear, by conditioning a path's deviation on linearised distances.

    d(q) + nᵀ J (δ - δ₀) ≥ c

q is the path as bent so far by δ₀, n a contact's normal and J the Jacobian of its nearest point.
Each round solves again for the whole of δ, so the bend shrinks to what is needed. As in Schulman et
al. (IJRR 2014), the inequalities give way a little at first, and steps are bounded. Where the path
goes through an obstacle, the normals point forwards and back, so a side to pass on is chosen first.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import CollisionError
from lfd_gp_ros.motion.collision.bending import Bend
from lfd_gp_ros.motion.collision.proximity import Contacts, Proximity
from lfd_gp_ros.motion.collision.sweep import RESOLUTION, Hit
from lfd_gp_ros.motion.deformation import Inequalities
from lfd_gp_ros.motion.deformation.inequalities import relative_spread
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.path import Path, subdivided

# Shares of the motion's extent, so that they suit any unit: 1 cm and 25 cm of a reach of 0.5 m.
_STEP = 0.02  # between the points at which distances are linearised
_MODEST = 0.5  # the furthest that a bend may move anything; more would be another motion
_MARGIN = 0.2  # steps beyond the clearance, for what the linearisation misses
_NEAR = 2.0  # steps beyond its target, within which a pair is watched
_MOST_POINTS = 20_000  # 200 m of such a reach
_LIMIT_MARGIN = 0.002  # of the room between position limits, and at most of 2π

_ONE_SIDED = 0.5  # the least cosine between the normals of a graze and their mean
_SIDES = 8  # round an obstacle, 45° apart
_PROBES = 5  # points of a passage, by which its sides are ranked
_SHARES = np.linspace(0, 1, 11) ** 1.5  # of a modest bend, that are tried towards a side
_DAMPING = 0.2  # of a point's easiest motion: one that is harder is not asked for in full
_CRAMPED = 3.0  # times the cost, for a side on which something else is in the way
_ATTEMPTS = 5  # of the sides, the easiest first
_SOFTNESS = np.geomspace(0.1, 0.001, 12)  # of the inequalities in each round; most need 3 or 4
_FEWEST_ROUNDS = 3  # in which a bend shrinks from its first guess

_Demands = tuple[Integers, Floats, Floats]  # `Inequalities` on a further change, at points


class Detours:
    """Bends of one path from phase `start` on, which is watched at N points for P pairs.

    Making one raises `CollisionError` if the start, the goal, a grasp or a via-point is not clear.

    Attributes:
        in_the_way: the names of what the path itself is not clear of.
    """

    def __init__(
        self, path: Path, proximity: Proximity, clearances: Floats, start: float, limits: Limits
    ) -> None:
        self._path, self._proximity, self._clearances = path, proximity, clearances
        whole = proximity.centres(path.spline(subdivided(path.spline, 1)))
        self._extent = float(np.linalg.norm(np.ptp(whole, axis=0), axis=1).max())
        fine = start + (1 - start) * subdivided(path.spline, 4)
        gone = np.append(0.0, proximity.strides(path.spline(fine)).cumsum())
        self._step = max(_STEP * self._extent, gone[-1] / _MOST_POINTS, RESOLUTION)
        along = np.linspace(0, gone[-1], int(gone[-1] / self._step) + 2)
        self._phases = np.interp(along, gone, fine)
        self._taught = path.spline(self._phases)
        self._others = np.array([other for _, other in proximity.names])

        pinned, self._holds = _held(path, proximity, start)
        self._unbent = Bend(pinned, proximity, self._phases)
        from_holds = np.abs(along - np.interp(list(self._holds), fine, gone)[:, None])
        self._targets = self._aims(from_holds)
        self._distances = proximity.bounds(self._taught, self._targets)
        inside = (self._distances < clearances + RESOLUTION).any(axis=0)
        self.in_the_way: set[str] = set(self._others[inside].tolist())

        bounds = limits.bounds(path.names)
        self._spare = _LIMIT_MARGIN * np.minimum(bounds.upper[0] - bounds.lower[0], 2 * np.pi)
        self._lower = np.minimum(bounds.lower[0] + self._spare, self._taught)
        self._upper = np.maximum(bounds.upper[0] - self._spare, self._taught)

    def __iter__(self) -> Iterator[tuple[Path, float]]:
        """Modest bends that are clear at the points, and how far each moves anything."""
        points, pairs = (self._distances < self._targets).nonzero()
        if not points.size:
            yield self._path, 0.0
            return
        passages = [self._ways(points[own], pairs[own]) for own in self._passages(points, pairs)]
        for _ in range(_ATTEMPTS):
            for bend, shift in reversed(self._settled([next(each) for each in passages])):
                yield replace(self._path, spline=bend.path.spline), shift

    def _aims(self, from_holds: Floats) -> Floats:
        """(N, P): the distances to aim for, at points that are (H, N) from the holds."""
        proximity, allowed = self._proximity, np.isinf(self._clearances)
        clearances = np.where(allowed, 0.0, self._clearances)
        # The chord between two points this far from a convex solid keeps the clearance.
        aims = np.hypot(clearances, self._step / 2) + _MARGIN * self._step
        targets = np.tile(aims, (len(self._phases), 1))
        held = proximity.bounds(self._path.spline(list(self._holds)), 2 * aims[None]) - clearances
        for (phase, what), away, gaps in zip(self._holds.items(), from_holds, held, strict=True):
            gaps[allowed] = np.inf
            if gaps[pair := int(gaps.argmin())] < RESOLUTION:
                hit = Hit(*proximity.names[pair], clearances[pair], phase)
                raise CollisionError(f"{hit}, and the {what} there cannot move")
            opening = _MARGIN**2 * away[:, None]  # so that there is no jolt beside a hold
            targets = np.minimum(targets, clearances + gaps / 2 + opening)
        if allowed.any():  # a pen may touch the table, but a bend must not press it in
            touching = proximity.bounds(self._taught, np.where(allowed, 0.0, -np.inf)[None])
            targets[:, allowed] = np.minimum(touching[:, allowed], 0.0) - RESOLUTION
        return targets

    def _passages(self, points: Integers, pairs: Integers) -> Iterator[Integers]:
        """Of K contacts in order of phase, those of each passage by one obstacle."""
        others = self._others[pairs]
        stretches = np.searchsorted(list(self._holds), self._phases[points])
        for other in np.unique(others):
            own = np.flatnonzero(others == other)
            apart = (np.diff(points[own]) > _NEAR) | (np.diff(stretches[own]) > 0)
            yield from np.split(own, np.flatnonzero(apart) + 1)

    def _ways(self, points: Integers, pairs: Integers) -> Iterator[_Demands]:
        """The first demands of each attempt at a passage: straight out of a graze, or by a side."""
        contacts = self._proximity.contacts(self._taught, points, pairs)
        direct = self._linearised(points, pairs, contacts)
        outward = contacts.normals.mean(axis=0)
        if (contacts.normals @ outward).min() > _ONE_SIDED * np.linalg.norm(outward):
            yield direct
            if (contacts.distances > self._clearances[pairs]).all():
                yield from repeat(direct)
        mobility = np.linalg.norm(contacts.jacobians, axis=(1, 2)) + 1e-100
        deepest = int(((self._targets[points, pairs] - contacts.distances) / mobility**2).argmax())
        # Only the points that are inside: those on either side wrap round it in later rounds.
        inside = contacts.distances <= max(self._clearances[pairs].max(), contacts.distances.min())
        passed, own = np.unique(points[inside]), self._others == self._others[pairs[deepest]]
        probes = passed[np.linspace(0, len(passed) - 1, _PROBES).astype(np.intp)]
        probes, rays = np.unique([*probes, points[deepest]]), self._rays(points, contacts, deepest)
        spread = relative_spread(self._path, np.arange(rays.shape[1]), self._phases[probes])
        costs = np.linalg.norm(rays / np.sqrt(spread.mean(axis=0)), axis=1)
        for side, ray in enumerate(rays):
            shares = self._shares(probes, ray, own)
            there = self._taught[probes] + shares[:, None] * (self._unbent.mixing[probes] @ ray)
            costs[side] *= shares.max() * (1 if self._is_free(probes, there) else _CRAMPED)
        jacobian, mixing = contacts.jacobians[deepest], self._unbent.mixing[points[deepest]]
        for ray in rays[costs.argsort(kind="stable")]:
            way = jacobian @ mixing @ ray
            gradients = np.tile(way @ jacobian / (np.linalg.norm(way) + 1e-100), (len(passed), 1))
            yield passed, gradients, np.linalg.norm(way) * self._shares(passed, ray, own)
        yield from repeat(direct)

    def _rays(self, points: Integers, contacts: Contacts, deepest: int) -> Floats:
        """(S, D): the w that takes the deepest contact a modest way to each side of its motion."""
        slopes = self._path.spline(self._phases[points], 1)
        velocities = (contacts.jacobians @ slopes[:, :, None])[..., 0]
        velocities /= np.linalg.norm(velocities, axis=1, keepdims=True) + 1e-100
        ahead = np.linalg.svd(velocities, full_matrices=False)[2][0]
        across = np.linalg.qr(np.column_stack([ahead, contacts.normals[deepest], np.ones(3)]))[0]
        angles = np.arange(_SIDES) * 2 * np.pi / _SIDES
        sides = across[:, 1:] @ [np.cos(angles), np.sin(angles)]
        # It need not be able to go just that way: an elbow moves on a sphere, and a pen in a plane.
        jacobian = contacts.jacobians[deepest] @ self._unbent.mixing[points[deepest]]
        damping = np.square(_DAMPING * np.linalg.norm(jacobian, 2)) + 1e-100
        rays = np.linalg.solve(jacobian @ jacobian.T + damping * np.eye(3), sides).T @ jacobian
        reached = np.linalg.norm(rays @ jacobian.T, axis=1, keepdims=True)
        possible = reached[:, 0] >= _DAMPING * reached.max()
        return (rays * _MODEST * self._extent / (reached + 1e-100))[possible]

    def _shares(self, points: Integers, ray: Floats, pairs: np.ndarray) -> Floats:
        """(K,): how much of a (D,) w gets each point past, for the (P,) pairs that are marked."""
        targets = np.tile(np.where(pairs, self._targets[points], -np.inf), (len(_SHARES), 1))
        steps = _SHARES[:, None, None] * (self._unbent.mixing[points] @ ray)
        positions = (self._taught[points] + steps).reshape(len(targets), -1)
        blocked = (self._proximity.bounds(positions, targets) < targets).any(axis=1)
        blocked = blocked.reshape(len(_SHARES), -1)[:-1]
        first_free = np.append(blocked.any(axis=1), False).argmin()
        return (blocked * _SHARES[1:, None])[:first_free].max(axis=0, initial=0.0)

    def _settled(self, sides: list[_Demands]) -> list[tuple[Bend, float]]:
        """The modest and clear bends that the rounds of one attempt come by."""
        proximity, every, bend = self._proximity, np.arange(len(self._phases)), self._unbent
        centres, near = proximity.centres(self._taught), self._targets + _NEAR * self._step
        watched, confined = self._distances < self._targets, np.zeros(self._taught.shape, bool)
        first = points, gradients, needs = tuple(map(np.concatenate, zip(*sides, strict=True)))
        found, is_first = [], True
        for round_, softness in enumerate(_SOFTNESS.tolist(), 1):
            gradients = np.einsum("kd,kde->ke", gradients, bend.mixing[points])
            bounds = needs + (gradients * bend.deviation[points]).sum(axis=1)
            asked = Inequalities(self._phases[points], gradients, bounds, softness)
            if (stepped := bend.towards(asked, evenly=is_first)) is None:
                break
            bend, has_arrived = stepped
            shift = float(np.linalg.norm(proximity.centres(bend.positions) - centres, axis=2).max())
            if shift > self._extent:
                break
            if shift <= _MODEST * self._extent and self._is_free(every, bend.positions):
                found.append((bend, shift))
                if round_ >= _FEWEST_ROUNDS and has_arrived:
                    break
            if is_first := is_first and not (has_arrived or found) and round_ < _FEWEST_ROUNDS:
                points, gradients, needs = first
                needs = needs - (gradients * (bend.positions - self._taught)[points]).sum(axis=1)
                continue
            confined |= (bend.positions < self._lower) | (bend.positions > self._upper)
            distances = proximity.bounds(bend.positions, near)
            watched |= distances < self._targets
            points, pairs = (watched | (distances < near)).nonzero()
            contacts = proximity.contacts(bend.positions, points, pairs)
            both = self._linearised(points, pairs, contacts), self._kept(bend.positions, confined)
            points, gradients, needs = map(np.concatenate, zip(*both, strict=True))
        return found

    def _linearised(self, points: Integers, pairs: Integers, contacts: Contacts) -> _Demands:
        """Of the contacts that are too near, only the worst of each passage, and their neighbours.

        The others would be met by running early or late, which gets round nothing.
        """
        needs = self._targets[points, pairs] - contacts.distances
        table = np.full((len(self._phases) + 4, len(self._others)), -np.inf)
        table[points + 2, pairs] = needs
        peaks = table[1:-1] >= np.maximum(table[:-2], table[2:])
        kept = (needs <= 0) | (peaks[:-2] | peaks[1:-1] | peaks[2:])[points, pairs]
        gradients = np.einsum("ki,kid->kd", contacts.normals, contacts.jacobians)
        return points[kept], gradients[kept], needs[kept]

    def _kept(self, positions: Floats, confined: np.ndarray) -> _Demands:
        """The nearer position limit, for the (N, D) outputs that are marked."""
        points, columns = confined.nonzero()
        below, above = ((each - positions)[confined] for each in (self._lower, self._upper))
        gradients = np.eye(confined.shape[1])[columns] * np.where(-below < above, 1, -1)[:, None]
        return points, gradients, np.maximum(below, -above)

    def _is_free(self, points: Integers, positions: Floats) -> bool:
        """Whether (K, D) outputs at (K,) points miss no aim by more than half its margin."""
        beyond = np.maximum(self._lower[points] - positions, positions - self._upper[points])
        if (beyond > self._spare / 2).any():
            return False
        least = np.maximum(self._targets[points] - _MARGIN * self._step / 2, self._clearances)
        return bool((self._proximity.bounds(positions, least) >= least).all())


def _held(path: Path, proximity: Proximity, start: float) -> tuple[Path, dict[float, str]]:
    """The path with a pin at `start`; and what each phase from there on is that cannot move."""
    pins = {name: {*path.pins_of(name), start} for name in path.names}
    moved = [pins[path.names[n]] for n in np.flatnonzero(proximity.levers.any(axis=0))]
    holds = dict.fromkeys(set.intersection(*moved), "via-point") | {start: "start of the change"}
    holds |= dict.fromkeys(path.grasps, "grasp") | {0.0: "start", 1.0: "goal"}
    if proximity.has_tool:  # its joints bend together
        pins = dict.fromkeys(path.names, set.union(*moved))
    pinned = replace(path, pins={name: tuple(own) for name, own in pins.items()})
    return pinned, {phase: holds[phase] for phase in sorted(holds) if phase >= start}
