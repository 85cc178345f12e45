"""Cutting one long recording into the motions between its pauses."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.formats.recordings.take import Take
from lfd_gp_ros.motion.alignment.trimming import moves
from lfd_gp_ros.motion.outputs.continuity import continuous

_DRIFT = 5e-4  # m or rad: an arm at rest may creep by so much
_CELLS_IN_A_PAUSE = 20
_STILL = 0.01  # of an output's range: what it may wander by in a pause
_SMALLEST_RANGE = 0.02  # of the largest, so that an idle joint's noise is no motion
_NOISE_MARGIN = 3.0  # over what an output wanders by in its quietest tenth
_SMALLEST_MOTION = 5.0  # times what counts as still: less is a bump, and no demonstration
_SPEED_CELL = 0.05  # s: long enough to average a sensor's noise out of a speed
_FEWEST_CELLS = 20  # a motion from rest is past its start within the first two of fewer
_LONGEST_STEP = 0.25  # s between a sensor's samples
_LOUDEST_NOISE = 0.1  # of a sensor at rest, even one that reads in mm or degrees
_UNDER_WAY = 0.3  # of the top speed


def split_at_pauses(take: Take, pause: float) -> list[Take]:
    """The stretches in which something moves, parted by at least `pause` s of rest or silence."""
    times = np.r_[0, np.cumsum(np.minimum(np.diff(take.times), 2 * pause))]  # silences shortened
    values = continuous(take.values, take.names)
    if times[-1] <= pause:
        return [take]
    cell = max(pause / _CELLS_IN_A_PAUSE, times[-1] / (4 * len(times)))
    window = max(round(pause / cell), 2)
    means = _held_means(times, values, cell)
    wander = maximum_filter1d(means, window, axis=0) - minimum_filter1d(means, window, axis=0)
    extent = np.ptp(means, axis=0)
    band = _STILL * np.maximum(extent, _SMALLEST_RANGE * extent.max())
    noise = _NOISE_MARGIN * np.quantile(wander, 0.1, axis=0)
    band = np.maximum(band, np.minimum(noise, _SMALLEST_MOTION * _STILL * extent.max()))
    still = (wander <= band).all(axis=1)
    edges = np.flatnonzero(np.diff(np.r_[False, still, False])).reshape(-1, 2)
    silences = np.flatnonzero(np.diff(times) >= pause) + 1
    middles = np.searchsorted(times, edges.mean(axis=1) * cell)
    cuts = np.unique(np.r_[0, middles, silences, len(times)])
    stretches = [
        slice(start, end)
        for start, end in pairwise(cuts)
        if end - start > 1
        and (
            np.ptp(means[int(times[start] / cell) : int(times[end - 1] / cell) + 1], axis=0)
            > _SMALLEST_MOTION * band
        ).any()
    ]
    if len(stretches) < 2:
        return [take]
    return [
        replace(take.part(rows), id=f"{take.id}-{number}")
        for number, rows in enumerate(stretches, 1)
    ]


def has_motion(take: Take) -> bool:
    """Whether anything moves by more than a sensor at rest would show."""
    if not take.origin or len(take.times) < 2:
        return True
    values = continuous(take.values, take.names)
    extent = np.ptp(values, axis=0).max()
    if take.origin == "stream":
        return extent > _DRIFT and moves(take.times, values)
    # A table may be in any unit, and a few waypoints look just like noise.
    if extent <= min(_DRIFT, _STILL * np.abs(values).max()):
        return False
    is_sampled = len(values) >= _FEWEST_CELLS and np.median(np.diff(take.times)) < _LONGEST_STEP
    return not is_sampled or extent > _LOUDEST_NOISE or moves(take.times, values)


def starts_in_motion(take: Take) -> bool:
    """Whether the take is well under way at its first sample, as when its start was lost."""
    times, values = take.times - take.times[0], continuous(take.values, take.names)
    cell = max(_SPEED_CELL, 2 * times[-1] / len(times))
    means = _held_means(times, values, cell)
    speeds = np.linalg.norm(np.diff(means, axis=0), axis=1)
    if len(speeds) < _FEWEST_CELLS:
        return False
    return bool(speeds[0] > _UNDER_WAY * np.sort(speeds)[-_FEWEST_CELLS // 4])  # past any glitch


def _held_means(times: Floats, values: Floats, cell: float) -> Floats:
    """The mean in each cell of time. An empty cell keeps the last mean before it."""
    cells = (times / cell).astype(np.intp)
    filled, starts, counts = np.unique(cells, return_index=True, return_counts=True)
    means = np.add.reduceat(values, starts) / counts[:, None]
    return means[np.searchsorted(filled, np.arange(cells[-1] + 1), "right") - 1]
