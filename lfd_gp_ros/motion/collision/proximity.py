"""The distances between pairs of solids, as a motion's outputs move them.

Each is bounded from below, by ever dearer means until the bound is enough: by bounding spheres, by
a plane that touches one solid's primitive, and at last by coal's exact distance.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.motion.collision.linkage import Linkage
from lfd_gp_ros.motion.collision.solids import Solid, coal, signed_distances

_TOUCHING = 1e-7  # m: the nearest points are too close together to give a direction


class Pair(NamedTuple):
    """Two solids, by index, that must keep a distance. None marks a contact that is allowed."""

    first: int
    second: int
    clearance: float | None


class Contacts(NamedTuple):
    """K pairs, each at one configuration.

    Attributes:
        distances: (K,), negative where they overlap.
        normals: (K, 3), along which the first solid gets away from the second.
        jacobians: (K, 3, D), how the outputs move its nearest point, relative to the second.
    """

    distances: Floats
    normals: Floats
    jacobians: Floats


class Proximity:
    """P pairs of solids, on joints at `gains` @ outputs + `offsets`. Threads may share it.

    Attributes:
        names: of the two solids of each pair.
        clearances: (P,), the distance that each must keep; -inf where contact is allowed.
        levers: (P, D), the most that each distance changes for a unit of each output.
        has_tool: whether the outputs are an arm's joints, which move a tool.
        warnings: what it leaves unchecked, a sentence each.
    """

    def __init__(
        self,
        linkage: Linkage,
        gains: Floats,
        offsets: Floats,
        solids: Sequence[Solid],
        pairs: Sequence[Pair],
        *,
        levers: Floats,
        tool: Solid | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        """`gains` is (J, D), `offsets` (J,), and `levers` (S, J): the linkage's of each solid."""
        self._tool, self.has_tool = tool, tool is not None
        self._linkage, self._gains, self._offsets, self._solids = linkage, gains, offsets, solids
        self._joints = np.array([each.joint for each in solids], np.intp)
        self._placements = np.array([each.placement for each in solids])
        self._halves = np.array([each.half for each in solids]).reshape(-1, 3)
        self._radii = np.array([each.radius for each in solids])
        self._sizes = np.linalg.norm(self._halves, axis=1) + self._radii
        self._cylinders = np.array([each.is_cylinder for each in solids])
        first, second = np.array([pair[:2] for pair in pairs], np.intp).reshape(-1, 2).T
        signs = linkage.moves[self._joints[first]] * 1.0 - linkage.moves[self._joints[second]]
        own = ((levers[first] + levers[second]) * np.abs(signs)) @ np.abs(gains)
        kept = own.any(axis=1)  # what the motion does not change is not its fault
        self._first, self._second, self._signs = first[kept], second[kept], signs[kept]
        pairs = [pair for pair, is_kept in zip(pairs, kept.tolist(), strict=True) if is_kept]
        are_primitives = np.array([each.hull is None for each in solids], bool)
        self._closed_form = ~self._halves[self._first].any(axis=1) & are_primitives[self._second]
        self.names = [(solids[a].name, solids[b].name) for a, b, _ in pairs]
        self.clearances = np.array([-np.inf if x is None else x for _, _, x in pairs])
        self.levers, self.warnings = own[kept], tuple(warnings)

    def resting(self, positions: Floats) -> list[Solid]:
        """The solids that the outputs do not move, as they are placed at (D,) outputs."""
        moving = self._linkage.moves @ self._gains.any(axis=1)
        placed = zip(self._solids, self._placed(positions[None])[1][0], strict=True)
        return [replace(each, placement=at) for each, at in placed if not moving[each.joint]]

    def centres(self, positions: Floats) -> Floats:
        """(N, S, 3): of the solids, at (N, D) outputs."""
        return self._placed(positions)[1][..., :3, 3]

    def strides(self, positions: Floats) -> Floats:
        """(N - 1,): about how far the fastest point of any solid goes between (N, D) outputs."""
        steps = np.diff(self._placed(positions)[1][..., :3, :], axis=0)
        turned = np.linalg.norm(steps[..., :3] * self._halves[:, None], axis=(2, 3))
        return (np.linalg.norm(steps[..., 3], axis=2) + turned).max(axis=1)

    def tool(self, positions: Floats) -> tuple[Floats, Floats]:
        """At (N, D) outputs: the tool's (N, 4, 4) poses, and how they shift and turn, (N, 6, D)."""
        assert self._tool
        linkage, joint = self._linkage, self._tool.joint
        frames = linkage.frames(positions @ self._gains.T + self._offsets)
        poses = frames[joint] @ self._tool.placement
        spins = linkage.axes_in(frames) * linkage.turning[:, None, None]
        twists = np.concatenate([linkage.velocities(frames, poses[:, :3, 3]), spins], axis=2)
        return poses, twists.transpose(1, 2, 0) @ (self._gains * linkage.moves[joint][:, None])

    def bounds(self, positions: Floats, enough: Floats) -> Floats:
        """(N, P) lower bounds on the distances at (N, D) outputs: exact where below `enough`."""
        placed = self._placed(positions)[1]
        centres = np.ascontiguousarray(placed[..., :3, 3].T)
        apart = centres[:, self._first] - centres[:, self._second]
        bounds = np.sqrt(np.einsum("ipn,ipn->pn", apart, apart))
        bounds -= (self._sizes[self._first] + self._sizes[self._second])[:, None]
        pairs, points = (bounds < enough.T).nonzero()
        first, second = placed[points, self._first[pairs]], placed[points, self._second[pairs]]
        closer = np.maximum(self._by_plane(pairs, first, second)[0], bounds[pairs, points])
        wanted = np.broadcast_to(enough, bounds.T.shape)[points, pairs]
        if (open_ := ((closer < wanted) & ~self._closed_form[pairs]).nonzero()[0]).size:
            # A pair's last exact distance also bounds those that follow it.
            gone = np.abs(np.diff(positions, axis=0, prepend=positions[:1])).cumsum(axis=0)
            gone = np.einsum("kd,kd->k", gone[points[open_]], self.levers[pairs[open_]])
            exact, last, known = _Exact(), -1, 0.0
            rows = open_, pairs[open_], gone, wanted[open_]
            for k, pair, along, needed in zip(*(each.tolist() for each in rows), strict=True):
                if pair != last or known - along < needed:
                    last, known = pair, exact(*self._solids_of(pair), first[k], second[k]) + along
                closer[k] = known - along
        bounds[pairs, points] = closer
        return bounds.T

    def contacts(self, positions: Floats, points: Integers, pairs: Integers) -> Contacts:
        """Of (K,) pairs, each at one of the (K,) points of (N, D) outputs."""
        used, points = np.unique(points, return_inverse=True)
        frames, placed = self._placed(positions[used])
        first, second = placed[points, self._first[pairs]], placed[points, self._second[pairs]]
        distances, normals = self._by_plane(pairs, first, second)
        nearest = first[:, :3, 3].copy()
        if open_ := (~self._closed_form[pairs]).nonzero()[0].tolist():
            exact = _Exact()
            for k in open_:
                distances[k] = exact(*self._solids_of(pairs[k]), first[k], second[k])
                nearest[k] = exact.result.getNearestPoint1()
                if abs(distances[k]) > _TOUCHING:
                    normals[k] = (nearest[k] - exact.result.getNearestPoint2()) / distances[k]
        velocities = self._linkage.velocities(frames[:, points], nearest)
        velocities *= self._signs[pairs].T[:, :, None]
        return Contacts(distances, normals, velocities.transpose(1, 2, 0) @ self._gains)

    def _placed(self, positions: Floats) -> tuple[Floats, Floats]:
        """The joints' (J, N, 4, 4) frames, and the solids' (N, S, 4, 4) placements."""
        frames = self._linkage.frames(positions @ self._gains.T + self._offsets)
        placed = frames[self._joints].reshape(len(self._joints), -1, 4) @ self._placements
        return frames, placed.reshape(len(self._joints), -1, 4, 4).swapaxes(0, 1)

    def _by_plane(self, pairs: Integers, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """(K,) bounds, and the (K, 3) normals of the second solids' primitives that give them."""
        a, b, turns = self._first[pairs], self._second[pairs], second[:, :3, :3]
        own = np.einsum("kji,kj->ki", turns, first[:, :3, 3] - second[:, :3, 3])
        distances, normals = signed_distances(own, self._halves[b], self._cylinders[b])
        normals = np.einsum("kij,kj->ki", turns, normals)
        slants = np.abs(np.einsum("kji,kj->ki", first[:, :3, :3], normals))
        reach = np.einsum("ki,ki->k", slants, self._halves[a])
        return distances - reach - self._radii[a] - self._radii[b], normals

    def _solids_of(self, pair: int) -> tuple[Solid, Solid]:
        return self._solids[self._first[pair]], self._solids[self._second[pair]]


class _Exact:
    """Signed distances by coal, for one thread."""

    def __init__(self) -> None:
        self._coal = library = coal()
        self._transform = getattr(library, "Transform3s", None) or library.Transform3f
        self._request, self.result = library.DistanceRequest(), library.DistanceResult()

    def __call__(self, first: Solid, second: Solid, here: Floats, there: Floats) -> float:
        self.result.clear()
        return self._coal.distance(
            first.geometry,
            self._transform(here[:3, :3], here[:3, 3]),
            second.geometry,
            self._transform(there[:3, :3], there[:3, 3]),
            self._request,
            self.result,
        )
