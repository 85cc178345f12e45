"""Which points of like motions correspond, judged by their shape alone."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment import cycles, dtw
from lfd_gp_ros.motion.alignment.curves import interpolate_rows, linear, sample
from lfd_gp_ros.motion.alignment.trimming import STRETCH, Trimmed

_FEWEST_NODES = 48  # or as many as there are samples: a stroke's corners need no more
_SAMPLES_PER_NODE = 4  # at 100 Hz, that leaves 5 nodes to a weave of 5 Hz
_SHORT = 128  # nodes: in so few, a mean of roughly matched motions still has their shape
_TIME_SHARE = 0.25  # of a motion's progress, so that a corner has a length to be matched by
_HELD_SHARE = 1e-4  # of a moving step's progress, for a held one: it keeps progress invertible
_DIRECTION_WEIGHT = 0.8  # against position; both are scaled to unit size
_NOISY = 100.0  # tolerances: an output that moves less is not magnified to the others' size


class Shapes:
    """Like motions, each centred and scaled so that place, size and units do not matter.

    Attributes:
        motions: N of them.
        weights: (E,) what each coordinate is multiplied by.
        progress: of each, (L,) rising from 0 to 1: mostly path length, and next to none in a hold.
        is_long: whether they are too long for anything but their shape to keep them in step.
    """

    def __init__(self, motions: Sequence[Trimmed], anchored: bool) -> None:
        """`anchored` says that the grippers are matched by their changes, and do not count here."""
        self.motions = motions
        tolerance = np.median([motion.tolerance for motion in motions], axis=0)
        extent = np.sqrt(np.square([motion.extent for motion in motions]).mean(axis=0))
        self.weights = (extent > 0) / np.maximum(extent, _NOISY * tolerance)
        if anchored:
            self.weights[list(motions[0].events.grippers)] = 0.0
        self._reach = float((extent * (self.weights > 0)).max())
        self._moving = [~motion.events.held(len(motion.times)) for motion in motions]
        samples = int(np.median([moving.sum() for moving in self._moving])) + 1
        self._nodes = max(min(samples, _FEWEST_NODES), samples // _SAMPLES_PER_NODE, 8)
        self.is_long = self._nodes > _SHORT
        self.progress = self._progress(_TIME_SHARE)

    def by_path_length(self) -> Floats:
        """(N, J) of `progress`, as the paper matches: DTW on a rising index pairs equal values."""
        self.progress = self._progress(_HELD_SHARE)
        return np.tile(self._grid(), (len(self.motions), 1))

    def by_shape(self, anchors: Floats, shares: Floats) -> tuple[Floats, np.ndarray | None]:
        """DTW on position and direction.

        Args:
            anchors: (N, A) rising fractions of each duration, which are known to correspond.
            shares: (N,) of each motion in the template, which all are matched to.

        Returns:
            (N, J) values of `progress` that correspond. And, if the motions repeat a stroke, (N,)
            whether each keeps in step with the longest.
        """
        if not self.is_long:
            self._trust_what_repeats()
        ends = np.pad(self.progress_at(anchors), ((0, 0), (1, 1)), constant_values=(0, 1))
        starts = interpolate_rows(self._grid(), shares @ ends, ends)
        values = sample(self.motions, self.fractions_at(starts))
        values -= values.mean(axis=1, keepdims=True)
        positions = _normalised(values * self.weights)
        directions = gaussian_filter1d(np.gradient(positions, axis=1), 1.5, axis=1, mode="nearest")
        features = np.concatenate([positions, _DIRECTION_WEIGHT * _normalised(directions)], axis=2)
        values *= self.weights > 0
        longest, windows = cycles.repeats(values, self._reach)

        nodes, fine = np.linspace(0, 1, self._nodes), np.linspace(0, 1, values.shape[1])
        fractions = np.broadcast_to(nodes, (len(features), len(nodes)))
        if shares.max() < 1 and (self.is_long or len(windows)):  # a mean would cancel the strokes
            fractions = dtw.warp(features, features[longest, :: dtw.OVERSAMPLING])
        else:
            for _ in range(1 if shares.max() == 1 else 2):
                fractions = dtw.warp(features, np.tensordot(shares, linear(features, fractions), 1))
        fractions = dtw.sharpened(positions, interpolate_rows(fine, nodes, fractions), shares)
        in_step = cycles.in_step(values, fractions, longest, windows) if len(windows) else None
        return interpolate_rows(fractions, fine, starts), in_step

    def fractions_at(self, progress: Floats) -> Floats:
        """(N, K) fractions of each duration, at (N, K) values of `progress`."""
        rows = zip(progress, self.progress, self.motions, strict=True)
        return np.array([np.interp(at, own, motion.fractions) for at, own, motion in rows])

    def progress_at(self, fractions: Floats) -> Floats:
        """The inverse of `fractions_at`."""
        rows = zip(fractions, self.progress, self.motions, strict=True)
        return np.array([np.interp(at, motion.fractions, own) for at, own, motion in rows])

    def _grid(self) -> Floats:
        """(J,) values of progress, closer together in stretches where the work is slow."""
        even = np.linspace(0, 1, dtw.OVERSAMPLING * (self._nodes - 1) + 1)
        if not self.is_long:
            return even
        marks = np.linspace(0, 1, 2 + self._nodes // _SHORT)
        rows = zip(self.progress, self._moving, strict=True)
        spent = sum(np.interp(marks, own, np.append(0, moving.cumsum())) for own, moving in rows)
        return np.interp(even, (marks + spent / (np.max(spent) or 1)) / 2, marks)

    def _progress(self, time_share: float) -> list[Floats]:
        progress = []
        for motion, moving in zip(self.motions, self._moving, strict=True):
            steps = np.sqrt(np.square(np.diff(motion.values, axis=0)) @ np.square(self.weights))
            # Time counts at the speed of its own stretch, so that no pace shifts what follows.
            usual = np.full(len(steps), steps.sum() / max(moving.sum(), 1) + 1e-100)
            if self.is_long and (width := int(len(steps) * STRETCH / motion.duration)) > 1:
                near = uniform_filter1d(steps[moving], width)
                usual[moving] = np.maximum(near, 0.01 * usual[moving])
            usual *= np.diff(motion.fractions) * len(steps)
            steps += usual * np.where(moving, time_share / (1 - time_share), _HELD_SHARE)
            gone = np.append(0.0, steps.cumsum())
            progress.append(gone / gone[-1])
        return progress

    def _trust_what_repeats(self) -> None:
        """Weigh down coordinates that wander differently each time, such as a loose wrist."""
        nodes = np.tile(np.linspace(0, 1, self._nodes), (len(self.motions), 1))
        shapes = sample(self.motions, self.fractions_at(nodes))
        shapes -= shapes.mean(axis=1, keepdims=True)
        common = np.square(shapes.mean(axis=0)).mean(axis=0)
        share = common / np.maximum(np.square(shapes).mean(axis=(0, 1)), 1e-300)
        self.weights = self.weights * np.maximum(share**2, 0.01)
        self.progress = self._progress(_TIME_SHARE)


def _normalised(curves: Floats) -> Floats:
    size = np.sqrt(np.einsum("nke,nke->n", curves, curves) / curves.shape[1])
    return curves / np.maximum(size, 1e-12)[:, None, None]
