"""The events of a motion: where the arm stops, and where a gripper changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks, peak_prominences

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.motion.arc_length import arc_lengths

BRIEF = 0.1  # s: the shortest rest that counts, and about what a quick gripper takes

_STILL = 0.01  # of a gripper's range, in a brief time: it would take over 10 s to close
_SETTLED = 0.002  # of its range: a smooth change is this near its level for 6% of its time
_LEAST_CHANGE = 0.1  # of its range: less is a hand that shifts on the trigger
_SLOW = 0.1  # of the top speeds on either side
_ONE_PLACE = 0.02  # of the path's size: stops that are nearer to each other are one


def _none(width: int) -> Integers:
    return np.zeros((0, width), dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Events:
    """Events, as indices of a motion's samples or phases.

    Attributes:
        grippers: the columns that are grippers. All others are the arm.
        holds: (H, 2) the first and last index of each stretch in which the arm is quite still.
        changes: (G, 3) the column, and first and last index, of each change of a gripper's level,
            by column and then in order.
        stops: (S, 2) the holds, and where the arm only all but stops; these may be fractional.
    """

    grippers: tuple[int, ...] = ()
    holds: Integers = field(default_factory=lambda: _none(2))
    changes: Integers = field(default_factory=lambda: _none(3))
    stops: Floats = field(default_factory=lambda: np.zeros((0, 2)))

    @property
    def edges(self) -> Integers:
        """The indices at which a hold or a change begins or ends, rising."""
        return np.union1d(self.holds, self.changes[:, 1:])

    def arm(self, size: int) -> list[int]:
        """Of `size` columns, those that are no gripper."""
        return [column for column in range(size) if column not in self.grippers]

    def held(self, count: int) -> np.ndarray:
        """(count - 1,) whether each step between `count` indices is in a hold."""
        return covered(self.holds, count - 1)

    def progress(self, count: int) -> Floats:
        """(count,) from 0 to 1 in even steps, but for those in holds, unless all are."""
        gone = np.append(0.0, (~self.held(count)).cumsum()) if len(self.holds) else np.zeros(1)
        return gone / gone[-1] if gone[-1] else np.arange(count) / (count - 1)

    def moved(self, indices: Integers) -> "Events":
        """The holds and changes, with each index i replaced by `indices[i]`."""
        changes = np.column_stack([self.changes[:, 0], indices[self.changes[:, 1:]]])
        return Events(self.grippers, indices[self.holds], changes)


def covered(spans: Integers, count: int) -> np.ndarray:
    """(count,) whether each index is in any of (S, 2) spans, which exclude their ends."""
    starts, ends = (np.bincount(side, minlength=count + 1) for side in spans.T)
    return (starts - ends).cumsum()[:count] > 0


def runs(flags: np.ndarray) -> Integers:
    """(R, 2): where each run of true flags begins, and the index after it."""
    return np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]]))).reshape(-1, 2)


def brief_steps(times: Floats) -> int:
    """How many of these even steps make a brief time. In a quick motion that is 2% of it."""
    duration = times[-1] - times[0]
    return max(round(min(BRIEF / duration, 0.02) * (len(times) - 1)), 2)


def find_holds(scaled: Floats, brief: int) -> Integers:
    """(H, 2) for the arm's (L, A) values, in tolerances, that stay put for `brief` steps or more.

    Slow work also stays put for a short while, so what drifts is tried again for longer.
    """
    holds, undecided, width = [], np.ones(len(scaled), dtype=bool), brief
    while scaled.size and width < len(scaled) and undecided.any():
        quiet = _spread(scaled, width).max(axis=1) <= 1
        drifting = np.zeros_like(undecided)
        for first, after in runs(quiet & undecided).tolist():
            if after - first < 2:
                continue
            if np.ptp(scaled[first:after], axis=0).max() > 2:
                drifting[first:after] = True
                continue
            rest = scaled[first:after].mean(axis=0)
            reach = 16 * width  # what takes longer to leave has no sharp start to find
            start = first - _lingers(scaled[first::-1][:reach] - rest, width // 2)
            end = after - 1 + _lingers(scaled[after - 1 :][:reach] - rest, width // 2)
            if end - start >= brief:
                holds.append((start, end))
        undecided, width = drifting, 4 * width
    found = np.array(sorted(holds), dtype=np.intp).reshape(-1, 2)
    # Two that all but touch leave no room for the little step between them.
    return found[found[:, 0] >= np.append(0, found[:-1, 1] + brief)[: len(found)]]


def find_changes(values: Floats, span: float, noise: float, brief: int) -> Integers:
    """(G, 2) for a gripper's (L,) values, whose levels in all takes are `span` apart."""
    changes: list[tuple[int, int]] = []
    near = max(_SETTLED * span, 3 * noise)
    busy = _spread(values, brief) > max(_STILL * span, 7 * noise)
    for first, after in runs(busy).tolist():
        own = values[first:after]
        # It may turn round without resting, as when a grasp is tried twice.
        turns = [find_peaks(sign * own, prominence=3 * _LEAST_CHANGE * span)[0] for sign in (1, -1)]
        ends = np.unique(np.concatenate([[0, len(own) - 1], *turns])).tolist()
        for start, end in pairwise(ends):
            part = own[start : end + 1]
            if abs(part[-1] - part[0]) > max(_LEAST_CHANGE * span, 3 * near):
                leaves = int((np.abs(part - part[0]) > near).argmax()) - 1
                arrives = int((np.abs(part[::-1] - part[-1]) > near).argmax()) - 1
                changes.append((first + start + leaves, first + end - arrives))
    return np.array(changes, dtype=np.intp).reshape(-1, 2)


def find_stops(arm: Floats, holds: Integers) -> Integers:
    """(S, 2) where the arm, with (L, A) values at even times, all but stops away from `holds`."""
    lengths = arc_lengths(arm)
    speeds, near = np.gradient(lengths), _ONE_PLACE * np.linalg.norm(np.ptp(arm, axis=0))
    dips = find_peaks(-speeds, plateau_size=(1, 3))[0]
    # Seeking the top speeds no further than 1,000 samples keeps the cost linear.
    depths = peak_prominences(-speeds, dips, wlen=2_001)[0]
    dips = dips[speeds[dips] < _SLOW * (speeds[dips] + depths)]
    rests = lengths[np.union1d(holds, [0, len(arm) - 1])]
    stops = []
    for cluster in np.split(dips, np.flatnonzero(np.diff(lengths[dips]) > near) + 1):
        if len(cluster):
            first, last = lengths[cluster[[0, -1]]]
            is_apart = rests.searchsorted(first - near) == rests.searchsorted(last + near)
            if is_apart and last - first < near:
                stops.append(cluster[[0, -1]])
    return np.array(stops, dtype=np.intp).reshape(-1, 2)


def flatten(values: Floats, spans: Integers, columns: Sequence[int]) -> None:
    """Set `columns` of (..., L, E) values to their mean in each of (S, 2) separate spans."""
    if len(spans) and len(columns):
        counts = spans[:, 1] - spans[:, 0] + 1
        starts = counts.cumsum() - counts
        rows = (np.arange(counts.sum()) + np.repeat(spans[:, 0] - starts, counts))[:, None]
        means = np.add.reduceat(values[..., rows, columns], starts, axis=-2) / counts[:, None]
        values[..., rows, columns] = means.repeat(counts, axis=-2)


def _spread(values: Floats, steps: int) -> Floats:
    """The range of the values within `steps` steps around each."""
    size = steps + 1 + steps % 2
    return maximum_filter1d(values, size, axis=0) - minimum_filter1d(values, size, axis=0)


def _lingers(offsets: Floats, most: int) -> int:
    """For how many steps the arm stays at rest, given its offsets in tolerances; may be negative.

    From rest, distance grows as the cube of time, which dates a start that noise hides.
    """
    roots = np.maximum.accumulate(np.abs(offsets).max(axis=1)) ** (1 / 3)
    if roots[-1] < 2:
        return min(most, int((roots <= 1).sum()) - 1)
    near, far = np.interp([1.25, 2.0], roots, np.arange(len(roots)))
    return min(most, int(np.floor(near - (far - near) * 1.25 / 0.75 + 0.25)))
