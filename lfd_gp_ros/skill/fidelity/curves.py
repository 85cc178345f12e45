"""Motions as curves without timing, in a space where all outputs' distances add up.

A rotation is its matrix and a joint that wraps is a point on a circle, so nothing here depends on
the coordinates that a skill is learnt in, and their faults show. Distances are in sizes of the
motion: the diagonal of the box around a typical take.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import listed
from lfd_gp_ros.motion.arc_length import arc_lengths
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs.coordinates import Coordinates, by_name
from lfd_gp_ros.motion.outputs.groups import Gripper, Group, Joint, Position
from lfd_gp_ros.motion.outputs.orientation import Orientation

STEP = 0.01  # sizes between a curve's points, at least: a chord then cuts a corner by half that
OUTLINE_POINTS = 32  # enough to tell a route; finer differences are found on whole curves
WAYPOINTS = 32  # samples or fewer, among which nothing is noise

_MOST_NOISE = 0.03  # sizes: what looks like more is a quick motion that was sampled slowly
_RATE = 50.0  # Hz to which samples are averaged: arms follow nothing above a fifth of it
_FEWEST_KEPT = 200  # samples, whatever the unit of time
_LEAST_TURN = 2.0  # rad as the size of an orientation: a hand that holds steady wobbles by 0.2
_LEAST_JOINTS = 1.0  # likewise of joints beside a pose, in rad
_LEAST_PLACE = 0.1  # m for each rad of other motion: a tool that only turns also wanders
_GRIP = 0.5  # sizes from open to closed: a missed grasp is far off, a wider object is not
_LONGEST_STRIDE = 0.25  # sizes between the samples of a sketch, past which a loop may hide there
_CANDIDATES = 12  # points near which a second look is taken, where a curve passes many times


class Curve:
    """A polyline of N points in a `Space`.

    Attributes:
        points: (N, F).
        times: (N,) in s from its start.
        noise: the standard deviation of a point's distance from the true motion.
    """

    def __init__(self, times: Floats, points: Floats, noise: float | None = None) -> None:
        self.noise = _noise(points) if noise is None else noise
        cells = np.floor(arc_lengths(points) / STEP)
        changes = cells[1:] != cells[:-1]
        changes[-1] = True
        kept = np.append(
            0, np.flatnonzero(changes | np.append(cells[2:] > cells[1:-1] + 1, False)) + 1
        )
        self.points, self.times = points[kept], times[kept] - times[0]

    @cached_property
    def along(self) -> Floats:
        """(N,): the length up to each point, less what noise adds to it."""
        steps = np.diff(self.points, axis=0)
        squares = np.einsum("ij,ij->i", steps, steps)
        real = np.where(squares > 16 * self.noise**2, np.sqrt(squares), 0.0)
        if self.noise > STEP / 8:  # steps drown in it, so they are taken over many points
            stride = min(8, len(steps))
            long = np.linalg.norm(self.points[stride:] - self.points[:-stride], axis=1)
            long = np.where(long > 4 * self.noise, long / stride, 0.0)
            real = np.pad(long, (stride // 2, (stride - 1) // 2), mode="edge")
        return np.append(0.0, np.cumsum(real))

    @property
    def length(self) -> float:
        """From end to end."""
        return float(self.along[-1])

    @property
    def travel(self) -> float:
        """The length with the noise left in."""
        return float(arc_lengths(self.points)[-1])

    def evenly(self, count: int) -> Floats:
        """(count, F) at equal steps of length."""
        at = np.interp(np.linspace(0, self.length, count), self.along, np.arange(len(self.along)))
        at[0] = 0
        left = np.minimum(at.astype(np.intp), len(self.along) - 2)
        return self.points[left] + (at - left)[:, None] * (
            self.points[left + 1] - self.points[left]
        )

    def offsets(self, points: Floats, enough: float = 0.0) -> Floats:
        """(M, F) to (M, F) points from the curve: the shortest, or any shorter than `enough`."""
        offsets = self._from_chords(points, self._tree.query(points, eps=0.1)[1])
        far = np.flatnonzero(np.einsum("ij,ij->i", offsets, offsets) > enough**2)
        if far.size and enough < 2 * STEP:
            count = min(_CANDIDATES, len(self._vertices))
            near = self._tree.query(points[far], count, eps=0.1)[1]
            others = self._from_chords(np.repeat(points[far], count, axis=0), near.ravel())
            others = others.reshape(len(far), count, -1)
            offsets[far] = others[np.arange(len(far)), np.square(others).sum(axis=2).argmin(axis=1)]
        return offsets

    def distances(self, points: Floats, enough: float = 0.0) -> Floats:
        """(M,): the lengths of `offsets`."""
        return np.linalg.norm(self.offsets(points, enough), axis=1)

    @cached_property
    def _vertices(self) -> Floats:
        """The points, with more on long chords, so that a near chord has a near vertex."""
        chords = np.diff(self.points, axis=0)
        counts = np.clip(np.linalg.norm(chords, axis=1) // (4 * STEP) + 1, 1, 50).astype(np.intp)
        chord = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(chord)) - (np.cumsum(counts) - counts)[chord]) / counts[chord]
        return np.vstack([self.points[chord] + shares[:, None] * chords[chord], self.points[-1]])

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self._vertices, balanced_tree=False)

    def _from_chords(self, points: Floats, nearest: np.ndarray) -> Floats:
        vertices = self._vertices
        neighbours = np.clip(nearest + np.array([[-1], [1]]), 0, len(vertices) - 1)
        chords, spans = vertices[neighbours] - vertices[nearest], points - vertices[nearest]
        lengths = np.einsum("kij,kij->ki", chords, chords) + 1e-300
        reach = np.einsum("kij,ij->ki", chords, spans)
        shares = np.clip(reach / lengths, 0, 1)
        better = (shares * reach).argmax(axis=0), np.arange(len(points))
        return spans - shares[better][:, None] * chords[better]


@dataclass(frozen=True, eq=False)
class Space:
    """From D outputs to F features. `scales` (F,) is how much of each makes one size."""

    coordinates: Coordinates
    scales: Floats

    @classmethod
    def of(cls, coordinates: Coordinates, takes: Sequence[Demonstration]) -> "Space":
        """The space in which these takes are about 1 across."""
        raw = cls(coordinates, np.ones(len(_kinds(coordinates))))
        kinds = np.array([kind.__name__ for kind in _kinds(coordinates)])
        ranges = np.array([np.ptp(raw.sampled(each)[1], axis=0) for each in takes])
        sizes: dict[type, float] = {
            kind: float(np.median(np.linalg.norm(ranges[:, kinds == kind.__name__], axis=1)))
            for kind in (Position, Orientation, Joint)
        }
        if coordinates.positions:
            turning = min(max(sizes[Orientation], sizes[Joint]), _LEAST_TURN)
            sizes[Position] = max(sizes[Position], _LEAST_PLACE * turning)
        if coordinates.bodies or coordinates.grippers:
            sizes[Joint] = max(sizes[Joint], _LEAST_JOINTS if coordinates.bodies else 0.01)
        sizes[Orientation] = max(sizes[Orientation], _LEAST_TURN)
        scales = np.concatenate(
            [
                np.full(
                    _width(each),
                    np.ptp(each.levels) / _GRIP if isinstance(each, Gripper) else sizes[type(each)],
                )
                for each in coordinates.groups
            ]
        )
        for each, features in zip(coordinates.groups, raw._features, strict=True):
            if isinstance(each, Gripper) and len(each.levels) == 1:
                scales[features] = np.inf
        return cls(coordinates, np.where(scales > 0, scales, 1.0))

    def embed(self, values: Floats) -> Floats:
        """(M, F) of (M, D) values."""
        if len(self.scales) == values.shape[1] and self.coordinates.is_plain:
            return values[:, self._order] / self.scales
        parts = []
        for group in self.coordinates.groups:
            own = values[:, group.outputs]
            if isinstance(group, Orientation):
                own = Rotation.from_quat(group.read(own)).as_matrix().reshape(-1, 9) / np.sqrt(2)
            elif isinstance(group, Joint) and group.start is not None:
                radius = group.period / (2 * np.pi)
                own = radius * np.hstack([np.cos(own / radius), np.sin(own / radius)])
            parts.append(own)
        return np.hstack(parts) / self.scales

    def sampled(self, take: Demonstration) -> tuple[Floats, Floats]:
        """A take's times and features, without the noise that a fast sensor adds."""
        times, points = take.times, self.embed(by_name(take, self.coordinates.names))
        stride = int(
            min(len(times) / _FEWEST_KEPT, 0.5 + 1 / (_RATE * np.median(np.diff(times[:99]))))
        )
        if stride < 2:
            return times, points
        firsts = np.append(0, np.arange(1, len(times) - 1, stride))
        firsts = np.append(firsts, len(times) - 1)
        counts = np.diff(firsts, append=len(times))
        return times[firsts + counts // 2], np.add.reduceat(points, firsts) / counts[:, None]

    def outlines(self, sketches: Floats) -> tuple[Floats, np.ndarray]:
        """Motions at equal steps of length, and whether their few samples are enough for that.

        Args:
            sketches: (N, M, D) values.

        Returns:
            (N, K, F) features, and (N,) booleans.
        """
        count, samples, width = sketches.shape
        points = self.embed(sketches.reshape(-1, width)).reshape(count, samples, -1)
        along = arc_lengths(points)
        steps = np.diff(points[..., self._smooth], axis=1)
        are_simple = np.square(steps).sum(axis=2).max(axis=1) < _LONGEST_STRIDE**2
        # Each motion gets a stretch of one axis, so that one interpolation serves them all.
        starts = 2.0 * np.arange(count)[:, None]
        known = starts + along / np.maximum(along[:, -1:], 1e-300)
        wanted = starts + np.linspace(0, 1, OUTLINE_POINTS) * (along[:, -1:] > 0)
        flat = points.reshape(count * samples, -1).T
        outlines = [np.interp(wanted, known.ravel(), feature) for feature in flat]
        return np.stack(outlines, axis=2), are_simple

    def curve(self, take: Demonstration) -> Curve:
        """A take's."""
        return Curve(*self.sampled(take))

    def matrices(self, orientation: Orientation, points: Floats) -> Floats:
        """The (..., 9) rotation matrices of one orientation at (..., F) points."""
        features = self._features[self.coordinates.groups.index(orientation)]
        return points[..., features] * self.scales[features] * np.sqrt(2)

    def describe(self, offset: Floats) -> str:
        """An (F,) offset in the units of the group that most of it is in, as in `0.04 in x, y`."""
        parts = [float(np.linalg.norm(offset[features])) for features in self._features]
        worst = int(np.argmax(parts))
        group, amount = self.coordinates.groups[worst], parts[worst]
        amount *= self.scales[self._features[worst]][0]
        if isinstance(group, Orientation):
            return f"{np.degrees(2 * np.arcsin(min(amount / 2, 1))):.3g}° in {listed(group.names)}"
        return f"{float(f'{amount:.2g}'):g} in {listed(group.names)}"

    @cached_property
    def _smooth(self) -> np.ndarray:
        """(F,) booleans: all features but a gripper's, which may well jump."""
        return np.array([kind is not Gripper for kind in _kinds(self.coordinates)])

    @cached_property
    def _order(self) -> list[int]:
        return [output for group in self.coordinates.groups for output in group.outputs]

    @cached_property
    def _features(self) -> list[slice]:
        ends = np.cumsum([0, *map(_width, self.coordinates.groups)]).tolist()
        return list(map(slice, ends[:-1], ends[1:]))


def gaps(differences: Floats) -> Floats:
    """(...,): the farthest that outlines are apart, from their (..., K, F) differences."""
    return np.sqrt(np.einsum("...kf,...kf->...k", differences, differences).max(axis=-1))


def _noise(points: Floats) -> float:
    if len(points) <= WAYPOINTS:
        return 0.0
    bends = np.diff(points, 4, axis=0)
    squares = np.einsum("ij,ij->i", bends, bends)
    # White noise gives a fourth difference 70 times its variance; the median is about half that.
    median = np.partition(squares, len(squares) // 2)[len(squares) // 2]
    return min(float(np.sqrt(median / 35)), _MOST_NOISE)


def _width(group: Group) -> int:
    if isinstance(group, Orientation):
        return 9
    return 2 if isinstance(group, Joint) and group.start is not None else len(group.names)


def _kinds(coordinates: Coordinates) -> list[type]:
    """The kind of group of each feature."""
    return [type(group) for group in coordinates.groups for _ in range(_width(group))]
