"""How one body's path is attached to the frames, and so how it goes along when they move.

A stretch moves rigidly with its frame. The move from one stretch to the next has three parts. Its
first steps turn with the frame that it leaves, and its last with the one that it comes to, which
keeps the direction that an object is approached from. The steps between keep their own direction,
and make up the new distance in step with the progress made, so a straight move stays straight.
When each frame f moves by (Rᶠ, tᶠ), a point c of the path therefore goes to

    Σᶠ Rᶠ aᶠ + wᶠ tᶠ,  with levers Σᶠ aᶠ = c and weights Σᶠ wᶠ = 1,

and the body turns by the weighted mean of the rotations.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betainc

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion.arc_length import arc_lengths, resample_by_length
from lfd_gp_ros.skill.task import rigid
from lfd_gp_ros.skill.task.ownership import Stretch, Takes

# Shares of a move, over which the tie to an object fades. The first serves until takes show better.
_APPROACHES = (1.0, 0.0, 0.5)
_EVIDENCE = 4.0  # another approach must cut the scatter of N takes by 1 + this / (N - 1)²
_EASING = 0.2  # of a move's time: a tie lasts this long at the end's speed, so there is no kink
_CLOSE = 0.1  # of a move: its first part, which shows the direction of leaving
_COMPARED = 12, 20  # takes and points, enough to choose among a few approaches
_LEAST_TIE = 0.02  # of a move, even from rest: a take never quite stops there
_SHORT = 0.1  # of the whole path's size: added to moves whose lengths are compared


@dataclass(frozen=True, eq=False)
class Attachment:
    """One body's path, at T samples in a scene of F frames.

    Attributes:
        stretches: in order, from the first sample to the last.
        origin: the frame in which the middle of a move keeps its direction.
        shares: (T,), the next stretch's weight on the way to it.
        levers: (T, 3, 3) of this stretch's frame, of the next one's, and of the origin.
    """

    stretches: tuple[Stretch, ...]
    origin: int
    shares: Floats
    levers: Floats

    @classmethod
    def of(
        cls, takes: Takes, stretches: Sequence[Stretch], scene: Floats, origin: int
    ) -> "Attachment":
        """The attachment of the takes' mean, in the scene whose frames are at (F, 7) `scene`."""
        into_scene = rigid.compose(scene, rigid.inverse(takes.frames))
        shares, levers = np.zeros(len(takes.times)), np.zeros((len(takes.times), 3, 3))
        for frame, first, last in stretches:
            own = rigid.apply(into_scene[:, frame, None], takes.places[:, first : last + 1])
            levers[first : last + 1, 0] = own.mean(axis=0)
        for old, new in pairwise(stretches):
            share, own = _move(takes, old, new, into_scene[:, [old.frame, new.frame, origin]])
            shares[old.last : new.first], levers[old.last : new.first] = share[:-1], own[:-1]
        return cls(tuple(stretches), origin, shares, levers)

    @cached_property
    def points(self) -> Floats:
        """(T, 3): the path."""
        return self.levers.sum(axis=1)

    def owner(self, sample: int) -> int:
        """The frame that has most weight at a sample."""
        return int(self._weights[sample].argmax())

    def transforms(self, moves: Floats) -> Floats:
        """(T, 7): what becomes of each sample when the frames move by (F, 7) `moves`."""
        moves = moves[: self._weights.shape[1]]
        blended = rigid.normalised(self._weights @ moves)
        blended[:, :3] += self._levers @ rigid.matrices(moves).swapaxes(1, 2).reshape(-1, 3)
        blended[:, :3] -= np.einsum("tij,tj->ti", rigid.matrices(blended), self.points)
        return blended

    def slowing(self, transforms: Floats) -> Floats:
        """(T - 1,) factors on the time between samples, under (T, 7) `transforms`.

        A longer move keeps its speed, and a shorter one its acceleration.
        """
        ends, lengths, haste, move = self._moves
        moved = rigid.apply(transforms[ends], self.points[ends])
        ratios = (np.linalg.norm(moved[:, 1] - moved[:, 0], axis=1) + self._short) / lengths
        return 1 + haste * (np.append(np.maximum(ratios, np.sqrt(ratios)), 1.0)[move] - 1)

    def state(self) -> tuple[list[list[int]], Floats]:
        """The stretches in JSON's types, and one (T, 10) array."""
        return list(map(list, self.stretches)), np.column_stack(
            [self.shares, self.levers.reshape(-1, 9)]
        )

    @classmethod
    def from_state(cls, stretches: Any, array: Floats, frames: int, origin: int) -> "Attachment":
        """The inverse of `state`, checked, in a scene of this many `frames`."""
        own = tuple(Stretch(*map(int, each)) for each in stretches)
        ends = np.array([each[1:] for each in own]).ravel()
        array = finite_array("an attachment", array)
        if (
            array.shape != (ends[-1] + 1, 10)
            or ends[0]
            or np.any(np.diff(ends) < np.arange(len(ends) - 1) % 2)
            or np.any(np.abs(array[:, 0] - 0.5) > 0.5)
            or not all(0 <= each.frame < frames for each in own)
        ):
            raise InputError("its stretches do not cover its phases")
        return cls(own, origin, array[:, 0], array[:, 1:].reshape(-1, 3, 3))

    @cached_property
    def _frames(self) -> Floats:
        """(T, 3, F): 1 for the frame of each lever."""
        frames, firsts, _ = np.array(self.stretches).T
        stretch = firsts.searchsorted(np.arange(len(self.shares)), side="right") - 1
        following = frames[np.minimum(stretch + 1, len(frames) - 1)]
        owners = np.column_stack([frames[stretch], following, np.full(len(stretch), self.origin)])
        return np.eye(owners.max() + 1)[owners]

    @cached_property
    def _weights(self) -> Floats:
        shares = self.shares[:, None]
        return (1 - shares) * self._frames[:, 0] + shares * self._frames[:, 1]

    @cached_property
    def _levers(self) -> Floats:
        return (self._frames.swapaxes(1, 2) @ self.levers).reshape(len(self.shares), -1)

    @cached_property
    def _short(self) -> float:
        return _SHORT * float(np.linalg.norm(self.points - self.points[0], axis=1).max()) or 1.0

    @cached_property
    def _moves(self) -> tuple[Any, Floats, Floats, Any]:
        """The (H, 2) ends and (H,) lengths of the moves between stretches; and for each step
        between samples, how fast the weight changes hands, from 0 to 1, and in which move."""
        ends = np.array([(old.last, new.first) for old, new in pairwise(self.stretches)], np.intp)
        ends = ends.reshape(-1, 2)
        haste = np.abs(np.diff(self._weights, axis=0)).max(axis=1)
        move = np.full(len(haste), len(ends))
        for index, (first, last) in enumerate(ends):
            haste[first:last] = np.sqrt(haste[first:last] / haste[first:last].max())
            move[first:last] = index
        lengths = np.linalg.norm(self.points[ends[:, 1]] - self.points[ends[:, 0]], axis=1)
        return ends, lengths + self._short, haste, move


def _move(takes: Takes, old: Stretch, new: Stretch, into_scene: Floats) -> tuple[Floats, Floats]:
    """The (M,) shares and (M, 3, 3) levers between two stretches, by the best-agreed approaches.

    `into_scene` (N, 3, 7) carries the levers' frames from each take's scene.
    """
    span = slice(old.last, new.first + 1)
    places, times = takes.places[:, span], takes.times[span]
    leaving = _ties(places, times, _clearance(takes, old.frame, old.last))
    coming = _ties(places[:, ::-1], times[::-1], _clearance(takes, new.frame, new.first))
    turns, shifts = rigid.matrices(into_scene).swapaxes(2, 3), into_scene[:, :2, None, :3]
    best, least = (times, places), np.inf
    for (first, out), (second, back) in product(enumerate(leaving), enumerate(coming)):
        shares, levers = _split(places, out, back)
        levers = levers @ turns
        levers[:, :2] += np.array([1 - shares, shares])[..., None] * shifts
        price = 1 + _EVIDENCE / max(len(places) - 1, 1) ** 2
        paths = [
            resample_by_length(own.sum(axis=0), _COMPARED[1]) for own in levers[: _COMPARED[0]]
        ]
        scatter = np.var(paths, axis=0).sum() * price ** ((first > 0) + (second > 0))
        if (scatter := round(scatter / takes.extent**2, 9)) < least:
            best, least = (shares, levers.mean(axis=0).swapaxes(0, 1)), scatter
        if not least:
            break
    return best


def _clearance(takes: Takes, frame: int, sample: int) -> float:
    """How far a sample is from where the path comes nearest to a frame; far, for the base."""
    if not frame:
        return np.inf
    return float(takes.distances[sample, frame] - takes.distances[:, frame].min())


class _Tie(NamedTuple):
    """Of a move's (N, M - 1, 3) steps, the parts that turn with a frame; (M - 1,) at most."""

    steps: Floats
    strengths: Floats


def _ties(places: Floats, times: Floats, clearance: float) -> Iterator[_Tie]:
    """For each approach, the tie of (N, M, 3) moves to the frame that they leave.

    Only motion in the direction of leaving is tied, so a lift turns with no sideways swing. A move
    that starts clear of its object has no such direction.
    """
    steps = np.diff(places, axis=1)
    away = np.maximum.accumulate(np.linalg.norm(places - places[:, :1], axis=2).mean(axis=0))
    length = away[-1] + 1e-100
    heading = _unit(places[:, [away[:-1].searchsorted(_CLOSE * length)]] - places[:, :1])
    along = np.maximum((steps * heading).sum(axis=2, keepdims=True), 0) * heading

    def fading(reach: float) -> Floats:
        near = np.maximum(1 - (away[1:] + away[:-1]) / (2 * reach + 1e-100), 0)
        return near**2 * (3 - 2 * near)

    coasting = away[1] * (times[-1] - times[0]) / (times[1] - times[0])
    whole, left = (
        fading(_EASING * coasting + _LEAST_TIE * length),
        max(length - clearance / _CLOSE, 0),
    )
    for reach in dict.fromkeys(share * left for share in _APPROACHES):
        part = (1 - whole) * fading(reach)
        yield _Tie(whole[:, None] * steps + part[:, None] * along, whole + part)


def _unit(vectors: Floats) -> Floats:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-100)


def _split(places: Floats, leaving: _Tie, coming: _Tie) -> tuple[Floats, Floats]:
    """The (M,) shares and (N, 3, M, 3) levers of (N, M, 3) moves. `coming` runs backwards."""
    both = np.maximum(leaving.strengths + coming.strengths[::-1], 1.0)[:, None]
    out, back = (
        np.insert(steps / both, 0, 0.0, axis=1).cumsum(axis=1)
        for steps in (leaving.steps, -coming.steps[:, ::-1])
    )
    free = places - places[:, :1] - out - back
    progress = (free * _unit(free[:, -1:])).sum(axis=2)
    gone = np.maximum.accumulate(np.clip(progress, 0, progress[:, -1:]).mean(axis=0))
    along = arc_lengths(places).mean(axis=0) + np.linspace(0, 1e-12, len(gone))
    gone += max(along[-1] - gone[-1], 0) * betainc(3, 3, along / along[-1])  # the rest, mid-way
    shares = gone / gone[-1]
    behind = (1 - shares[:, None]) * (places[:, :1] + out[:, -1:]) + out - out[:, -1:]
    ahead = shares[:, None] * (places[:, -1:] - back[:, -1:]) + back
    return shares, np.stack([behind, ahead, places - behind - ahead], axis=1)
