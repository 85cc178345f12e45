"""How one body's path is attached to the frames, and so how it goes along when they move.

A stretch moves rigidly with its frame. The move from one stretch to the next is a `rigid.blend` of
the two frames' motions, whose weight changes hands with the progress made, so that a straight move
stays straight and never turns back. Beside an object the weight holds still, which keeps the
direction that it was approached from.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.skill.task import rigid
from lfd_gp_ros.skill.task.ownership import Stretch, Takes

_APPROACH = 0.25  # of a move: this near an object, the weight eases to a stop
_EASING = 0.1  # of a move: the same at any other end, for a path with no kink
_SHORT = 0.1  # of the whole path's size: added to moves whose lengths are compared


@dataclass(frozen=True, eq=False)
class Attachment:
    """One body's path, at T samples in a scene of F frames.

    Attributes:
        stretches: in order, from the first sample to the last.
        shares: (T,), the next stretch's weight on the way to it.
        pivots: (T, 3), about which the blend turns the path.
    """

    stretches: tuple[Stretch, ...]
    shares: Floats
    pivots: Floats

    @classmethod
    def of(cls, takes: Takes, stretches: Sequence[Stretch], scene: Floats) -> "Attachment":
        """The attachment of the takes' mean, in the scene whose frames are at (F, 7) `scene`."""
        into_scene = rigid.compose(scene, rigid.inverse(takes.frames))

        def mean(frame: int, span: slice) -> Floats:
            return rigid.apply(into_scene[:, frame, None], takes.places[:, span]).mean(axis=0)

        shares, pivots = np.zeros(len(takes.times)), np.zeros((len(takes.times), 3))
        for frame, first, last in stretches:
            pivots[first : last + 1] = mean(frame, slice(first, last + 1))
        for old, new in pairwise(stretches):
            span = slice(old.last, new.first + 1)
            clearances = [
                _clearance(takes, old.frame, old.last),
                _clearance(takes, new.frame, new.first),
            ]
            share = _handover(takes.places[:, span], clearances)
            behind, ahead = mean(old.frame, span), mean(new.frame, span)
            pivots[span] = behind + share[:, None] * (ahead - behind)
            shares[old.last : new.first] = share[:-1]
        return cls(tuple(stretches), shares, pivots)

    def weights(self, frames: int) -> Floats:
        """(T, F) of each frame."""
        return self._weights @ np.eye(self._weights.shape[1], frames)

    def transforms(self, moves: Floats) -> Floats:
        """(T, 7): what becomes of each sample when the frames move by (F, 7) `moves`."""
        return rigid.blend(moves[: self._weights.shape[1]], self._weights, self.pivots)

    def slowing(self, transforms: Floats) -> Floats:
        """(T - 1,) factors on the time between samples, under (T, 7) `transforms`.

        A longer move keeps its speed, and a shorter one its acceleration.
        """
        ends, lengths, haste, move = self._moves
        moved = rigid.apply(transforms[ends], self.pivots[ends])
        ratios = (np.linalg.norm(moved[:, 1] - moved[:, 0], axis=1) + self._short) / lengths
        return 1 + haste * (np.append(np.maximum(ratios, np.sqrt(ratios)), 1.0)[move] - 1)

    def state(self) -> tuple[list[list[int]], Floats]:
        """The stretches in JSON's types, and one (T, 4) array."""
        return list(map(list, self.stretches)), np.column_stack([self.shares, self.pivots])

    @classmethod
    def from_state(cls, stretches: Any, array: Floats, frames: int) -> "Attachment":
        """The inverse of `state`, checked, in a scene of this many `frames`."""
        own = tuple(Stretch(*map(int, each)) for each in stretches)
        ends = np.array([each[1:] for each in own]).ravel()
        array = finite_array("an attachment", array)
        if (
            array.shape != (ends[-1] + 1, 4)
            or ends[0]
            or np.any(np.diff(ends) < np.arange(len(ends) - 1) % 2)
            or np.any(np.abs(array[:, 0] - 0.5) > 0.5)
            or not all(0 <= each.frame < frames for each in own)
        ):
            raise InputError("its stretches do not cover its phases")
        return cls(own, array[:, 0], array[:, 1:])

    @cached_property
    def _weights(self) -> Floats:
        frames, firsts, _ = np.array(self.stretches).T
        samples = np.arange(len(self.shares))
        stretch = firsts.searchsorted(samples, side="right") - 1
        weights = np.zeros((len(samples), frames.max() + 1))
        weights[samples, frames[stretch]] = 1 - self.shares
        weights[samples, frames[np.minimum(stretch + 1, len(frames) - 1)]] += self.shares
        return weights

    @cached_property
    def _short(self) -> float:
        return _SHORT * float(np.linalg.norm(self.pivots - self.pivots[0], axis=1).max()) or 1.0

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
        lengths = np.linalg.norm(self.pivots[ends[:, 1]] - self.pivots[ends[:, 0]], axis=1)
        return ends, lengths + self._short, haste, move


def _clearance(takes: Takes, frame: int, sample: int) -> float:
    """How far a sample is from where the path comes nearest to a frame; far, for the base."""
    if not frame:
        return np.inf
    return float(takes.distances[sample, frame] - takes.distances[:, frame].min())


def _handover(places: Floats, clearances: Sequence[float]) -> Floats:
    """(T,) from 0 to 1 along (N, T, 3) moves, whose two ends are this clear of their objects."""
    chords = places[:, -1] - places[:, 0]
    lengths = np.linalg.norm(chords, axis=1, keepdims=True) + 1e-100
    length = float(lengths.mean())
    progress = ((places - places[:, :1]) @ (chords / lengths)[..., None])[..., 0]
    gains = np.diff(np.maximum.accumulate(np.clip(progress, 0, lengths).mean(axis=0))) / length
    for end, clearance in zip((0, -1), clearances, strict=True):
        away = np.linalg.norm(places - places[:, [end]], axis=2).mean(axis=0) / length
        zone = max(_APPROACH - clearance / length, _EASING)
        near = np.minimum((away[1:] + away[:-1]) / (2 * zone), 1.0)
        gains *= near**2 * (3 - 2 * near)
    gone = np.append(0.0, (gains + 1e-12).cumsum())
    return gone / gone[-1]
