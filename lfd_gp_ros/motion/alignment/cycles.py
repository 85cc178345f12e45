"""Whether motions that repeat a stroke, as stirring and wiping do, keep in step with each other.

With one turn more or fewer, any warp must pass through the opposite phase, where a mean of the two
goes where neither went.
"""

import numpy as np
from scipy.linalg import null_space

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment.curves import linear

_POINTS = 8  # at which one period is compared with the next
_PERIOD_RATIO = 1.08  # between those tried: the nearest is then off by a quarter radian at most
_SPARE = 3  # windows for each period, so that a stroke is found that is made only twice
_ALIKE = 0.25  # the squared difference of two periods over their variance; unrelated ones have 2
_ROUGHLY_ALIKE = 1.0  # as two tries are; it counts where they fill most of a far longer take
_RETRIED = 1.4  # times another's length, each in its own size
_SMALLEST = 0.005  # of the reach, as a stroke's root mean square: less is a hand's tremor
_WINDING = 1.1  # a stroke's length over its chord: a pace that ripples along a line is none
_OPPOSED = 1.25  # a distance in the stroke's own size: circles that are 77° out of phase
_WINDOW = np.arange(2 * _POINTS + 1) / _POINTS
_OFF_LINE = null_space(np.vander(_WINDOW, 2).T)
_DETREND = _OFF_LINE @ _OFF_LINE.T


def repeats(curves: Floats, reach: float) -> tuple[int, Floats]:
    """The longest of (N, J, E) curves, and its (W, 17) fractions over each two like periods."""
    lengths = np.linalg.norm(np.diff(curves, axis=1), axis=2).sum(axis=1)
    curve, last = curves[lengths.argmax()], curves.shape[1] - 1
    windings = lengths / (np.linalg.norm(np.ptp(curves, axis=1), axis=1) + 1e-300)
    is_retried = windings[lengths.argmax()] > _RETRIED * windings.min()
    count = int(np.log(max(last / 2 / _POINTS, 1)) / np.log(_PERIOD_RATIO))
    windows = [np.zeros((0, len(_WINDOW)))]
    periods = 0.5 / _PERIOD_RATIO ** np.arange(count + 1)
    counts = (1 / periods).astype(np.intp) + _SPARE
    # Each window starts at most a period after the last, and together they reach both ends.
    ranks = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    periods, gaps = periods.repeat(counts), np.maximum(counts - 1, 1).repeat(counts)
    starts = ranks / gaps * (1 - 2 * periods)
    for first in range(0, len(starts), 4096):  # bounds memory
        part = slice(first, first + 4096)
        places = np.minimum(starts[part, None] + periods[part, None] * _WINDOW, 1.0)
        points = _at(curve, places)
        steps = np.diff(points, axis=1)
        change = _mean_square(steps[:, _POINTS:] - steps[:, :_POINTS])
        limit = np.where(is_retried & (periods[part] > 1 / 3), _ROUGHLY_ALIKE, _ALIKE)
        alike = change < limit * _mean_square(steps - steps.mean(axis=1, keepdims=True))
        places, points, steps = places[alike], points[alike], steps[alike]
        chords = np.linalg.norm(points[:, -1] - points[:, 0], axis=1)
        winds = np.linalg.norm(steps, axis=2).sum(axis=1) > _WINDING * chords
        is_large = _mean_square(_DETREND @ points) > (_SMALLEST * reach) ** 2
        windows.append(places[winds & is_large])
    return int(lengths.argmax()), np.concatenate(windows)


def in_step(curves: Floats, matches: Floats, reference: int, windows: Floats) -> np.ndarray:
    """(N,) whether (N, J, E) curves, matched at (N, J) fractions, follow one of them.

    Only the `windows` count, in which that `reference` repeats itself.
    """

    def strokes(index: int) -> Floats:
        places = np.interp(windows, matches[reference], matches[index])
        own = _DETREND @ _at(curves[index], places)
        return own / np.sqrt(_mean_square(own) + 1e-300)[:, None, None]

    wanted = strokes(reference)
    misses = [np.square(strokes(n) - wanted).sum(axis=2).max(initial=0) for n in range(len(curves))]
    return np.array(misses) < _OPPOSED**2


def _at(curve: Floats, places: Floats) -> Floats:
    return linear(curve[None], places.reshape(1, -1)).reshape(*places.shape, curve.shape[1])


def _mean_square(windows: Floats) -> Floats:
    return np.einsum("wpe,wpe->w", windows, windows) / windows.shape[1]
