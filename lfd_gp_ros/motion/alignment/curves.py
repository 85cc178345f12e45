"""Many sampled curves of different lengths, interpolated in one array operation."""

from collections.abc import Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment.trimming import Trimmed

_BATCH = 2**16  # samples at once, which bounds the memory of temporaries


def batches(count: int, length: int, most: int = _BATCH) -> list[slice]:
    """Slices that cover `count` curves of this length, each with about `most` samples."""
    size = max(most // length, 1)
    return [slice(start, start + size) for start in range(0, count, size)]


def interpolate_rows(points: Floats, knots: Floats, values: Floats) -> Floats:
    """`np.interp` on each row. All are (N, ...) or broadcast to it; knots rise from 0 to 1."""
    knots, values = np.broadcast_arrays(np.atleast_2d(knots), values)
    rows = max(len(knots), len(np.atleast_2d(points)))
    shape, offsets = (rows, knots.shape[1]), 2.0 * np.arange(rows)[:, None]
    return np.interp(
        points + offsets, (knots + offsets).ravel(), np.broadcast_to(values, shape).ravel()
    )


def sample(motions: Sequence[Trimmed], fractions: Floats) -> Floats:
    """(N, K, E) values at (K,) or (N, K) fractions of each motion's duration."""
    fractions = np.broadcast_to(fractions, (len(motions), fractions.shape[-1]))
    sampled = np.empty((*fractions.shape, motions[0].values.shape[1]))
    for batch in batches(len(motions), max(len(motion.times) for motion in motions)):
        sampled[batch] = _sample_batch(motions[batch], fractions[batch])
    return sampled


def linear(curves: Floats, fractions: Floats) -> Floats:
    """(N, K, F): (N, J, F) evenly sampled curves at (N, K) fractions."""
    places = fractions * (curves.shape[1] - 1)
    left = np.minimum(places.astype(np.intp), curves.shape[1] - 2)
    rows = left + curves.shape[1] * np.arange(len(curves))[:, None]
    flat = curves.reshape(-1, curves.shape[2])
    below = flat.take(rows, axis=0)
    return below + (places - left)[..., None] * (flat.take(rows + 1, axis=0) - below)


def _sample_batch(motions: Sequence[Trimmed], fractions: Floats) -> Floats:
    """Cubics: they follow a sparse curve better than chords, and what is flat stays so."""
    lengths = np.array([len(motion.times) for motion in motions])
    lasts = np.cumsum(lengths) - 1
    firsts = lasts - lengths + 1
    times = np.concatenate([motion.times for motion in motions])
    values = np.concatenate([motion.values for motion in motions])
    owner = np.repeat(np.arange(len(motions)), lengths)
    knots = (times - times[firsts][owner]) / (times[lasts] - times[firsts])[owner]
    offsets = 2.0 * np.arange(len(motions))
    left = np.searchsorted(knots + offsets[owner], fractions + offsets[:, None], "right") - 1
    left = np.clip(left, firsts[:, None], lasts[:, None] - 1)

    widths, rises = np.diff(knots)[:, None], np.diff(values, axis=0)
    slopes = _slopes(rises / widths, firsts, lasts)
    width, rise = widths[left], rises[left]
    along = (fractions - knots[left])[..., None] / width
    bend = (1 - along) * (slopes[left] * width - rise) - along * (slopes[left + 1] * width - rise)
    return values[left] + along * (rise + (1 - along) * bend)


def _slopes(chords: Floats, firsts: np.ndarray, lasts: np.ndarray) -> Floats:
    before, after = chords[:-1], chords[1:]
    slopes = np.empty((len(chords) + 1, chords.shape[1]))
    slopes[1:-1] = (before + after) * (0.5 * (before * after != 0))
    slopes[firsts], slopes[lasts] = chords[firsts], chords[lasts - 1]
    return slopes
