"""Which frame each stretch of a motion belongs to.

After Calinon, "A tutorial on task-parameterized movement learning and retrieval", 2016: seen from
the right frame, the demonstrations agree. That alone needs many of them, so a prior adds that a
motion belongs to what it is near. At each landmark, such as a stop or a grasp, frame f costs

    log dᶠ + k log sᶠ

for the distance dᶠ to it and the scatter sᶠ seen from it, where k grows with the demonstrations.
Viterbi's algorithm finds the cheapest owners, with a price on each change of owner. Lengths are
shares of the motion's extent, so units do not matter.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.motion.arc_length import arc_lengths
from lfd_gp_ros.skill.task import rigid

LEVER = 0.25  # of the extent: how far from the tool a turn is felt, to weigh rad against length

_REPEATABLE = 0.01  # of the extent: a teacher is no steadier, so less scatter is chance
_TOUCHING = 0.02  # of the extent: nearer than this is no nearer
_AT_START = 0.1  # of the extent: an object this near the start owns it, rather than the base
_APART = 0.5  # of the extent: a grasp this far from every object is at a fixed place
_MOST_EVIDENCE = 3  # demonstrations past the first; more would let free space outvote nearness
_CHANGE = 0.3  # the price of a change over the whole extent; a shorter move costs more
_DECISIVE = 10.0  # the weight of the start and of a grasp, which no price should outweigh
_CLEAR = 0.3  # in cost: a grasp whose second-best owner is closer than this is a guess
_SLOW = 0.3  # of the usual speed
_CORNER = np.pi / 3  # turned within `_CORNER_REACH` of the extent, on either side
_CORNER_REACH = 0.05


class Stretch(NamedTuple):
    """The samples `first` to `last` are fixed in one frame."""

    frame: int
    first: int
    last: int


@dataclass(frozen=True, eq=False)
class Takes:
    """N like demonstrations of one body at T matching instants, and F frames. Frame 0 is the base.

    Attributes:
        times: (T,) rising.
        poses: (N, T, 7) of the body.
        grips: (T,) booleans: where a gripper is changing.
        frames: (N, F, 7), where each frame was in each demonstration.
        handicaps: (F,), added to each frame's cost.
    """

    times: Floats
    poses: Floats
    grips: np.ndarray
    frames: Floats
    handicaps: Floats

    @property
    def places(self) -> Floats:
        """(N, T, 3)."""
        return self.poses[..., :3]

    @cached_property
    def from_start(self) -> Floats:
        """(T,), the mean distance from where the motion starts."""
        return np.linalg.norm(self.places - self.places[:, :1], axis=2).mean(axis=0)

    @cached_property
    def extent(self) -> float:
        """The size of the motion."""
        return float(self.from_start.max()) or 1.0

    @cached_property
    def distances(self) -> Floats:
        """(T, F) to each frame. The base is taken to be at the start, and only vaguely there."""
        gaps = self.places[:, :, None] - self.frames[:, None, :, :3]
        distances = np.linalg.norm(gaps, axis=3).mean(axis=0)
        distances[:, 0] = 2 * self.from_start + _AT_START * self.extent
        return distances


def find_stretches(takes: Takes) -> tuple[list[Stretch], list[int]]:
    """The stretches in order, from first sample to last; and the grasps whose owner is a guess."""
    marks, grasps = _landmarks(takes)
    costs = _costs(takes, marks, grasps)
    gaps = np.linalg.norm(np.diff(takes.places[:, marks], axis=1), axis=2).mean(axis=0)
    prices = _CHANGE * (1 - np.log(np.minimum(gaps / takes.extent + _TOUCHING, 1.0)))
    owners = _cheapest(costs * np.where(grasps | (marks == 0), _DECISIVE, 1.0)[:, None], prices)
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    lasts = np.append(firsts[1:], len(marks)) - 1
    stretches = zip(
        *(part.tolist() for part in (owners[firsts], marks[firsts], marks[lasts])), strict=True
    )
    best, second = np.sort(costs[:, takes.handicaps == 0], axis=1).T[:2]
    return [Stretch(*each) for each in stretches], marks[grasps & (second - best < _CLEAR)].tolist()


def _landmarks(takes: Takes) -> tuple[Integers, np.ndarray]:
    """The ends, stops, corners, grips and the nearest pass of each object; and which are grasps."""
    along = arc_lengths(takes.places).mean(axis=0)
    speeds = np.gradient(along, takes.times)
    slow = _SLOW * np.average(speeds, weights=np.gradient(along) + 1e-300)
    stops = find_peaks(-speeds, height=-slow, prominence=slow)[0]
    grips = np.flatnonzero(takes.grips & (speeds < 2 * slow))
    grips = grips[~(np.isin(grips - 1, grips) & np.isin(grips + 1, grips))]
    # Of a rest beside an object, either end may be the nearest by chance, so both count.
    gaps = takes.distances[:, 1:]
    near = gaps <= gaps.min(axis=0) + _REPEATABLE / 2 * takes.extent
    passes = [near.argmax(axis=0), len(near) - 1 - near[::-1].argmax(axis=0)]
    ends = [0, len(along) - 1]
    marks = np.unique(np.concatenate([ends, stops, _corners(takes, along), grips, *passes]))
    return marks, np.isin(marks, grips)


def _corners(takes: Takes, along: Floats) -> Integers:
    places, reach = takes.places, _CORNER_REACH * takes.extent
    behind = np.maximum(along.searchsorted(along - reach) - 1, 0)
    ahead = np.minimum(along.searchsorted(along + reach), len(along) - 1)
    before, after = places - places[:, behind], places[:, ahead] - places
    sines = np.linalg.norm(np.cross(before, after), axis=2)
    turns = np.median(np.arctan2(sines, (before * after).sum(axis=2)), axis=0)
    inside = (along > reach) & (along < along[-1] - reach)
    return find_peaks(turns.round(9) * inside, height=_CORNER, prominence=_CORNER / 2)[0]


def _costs(takes: Takes, marks: Integers, grasps: np.ndarray) -> Floats:
    """(A, F) at A landmarks."""
    distances = takes.distances[marks] / takes.extent
    apart = takes.distances[:, 1:].min() / takes.extent + _APART
    distances[grasps, 0] = np.minimum(distances[grasps, 0], apart)
    seen = rigid.compose(rigid.inverse(takes.frames)[:, None], takes.poses[:, marks, None])
    scatter = seen[..., :3].var(axis=0).sum(axis=-1) / takes.extent**2
    scatter += rigid.matrices(seen).var(axis=0).sum(axis=(-1, -2)) * LEVER**2 / 2
    evidence = min(len(seen) - 1, _MOST_EVIDENCE) * np.log(scatter + _REPEATABLE**2) / 2
    return np.log(distances + _TOUCHING) + evidence + takes.handicaps


def _cheapest(costs: Floats, prices: Floats) -> Integers:
    """(A,) owners for (A, F) costs, and the (A - 1,) prices of a change between landmarks."""
    totals = costs.copy()
    for row, price in enumerate(prices):
        totals[row + 1] += np.minimum(totals[row], totals[row].min() + price)
    totals = totals.round(7)  # so that rounding breaks no tie
    owners = np.full(len(costs), totals[-1].argmin())
    for row in reversed(range(len(prices))):
        stays = totals[row, owners[row + 1]] <= totals[row].min() + prices[row]
        owners[row] = owners[row + 1] if stays else totals[row].argmin()
    return owners
