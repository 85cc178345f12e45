"""How many phases it takes to hold a motion's detail."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from lfd_gp_ros.motion.alignment.curves import sample
from lfd_gp_ros.motion.alignment.trimming import Trimmed

_CHOICES = (25, 37, 51, 75, 101, 151, 201, 301)
_FEWEST = 8
_MOTIONS_TRIED = 12
_TOLERANCE = 0.001  # root mean square, of a coordinate's range
_CHEAP = 100  # phases; past this many, detail must be coarser to be worth the cost


def phase_count(motions: Sequence[Trimmed]) -> int:
    """The fewest even phases through which a spline follows most motions, to within their noise."""
    most = max(int(np.median([len(motion.times) for motion in motions])), _FEWEST)
    if most <= _CHOICES[0]:
        return most
    tried = motions[:: -(-len(motions) // _MOTIONS_TRIED)]
    extents = np.array([motion.extent for motion in tried])
    scale = np.where(extents > 0, extents.max(axis=0), np.inf)
    noise = np.array([motion.noise for motion in tried])
    for count in (count for count in _CHOICES if count < most):
        phases = np.linspace(0, 1, 2 * count - 1)
        values = sample(tried, phases)
        between = CubicSpline(phases[::2], values[:, ::2], axis=1)(phases[1::2])
        excess = np.square(between - values[:, 1::2]).mean(axis=1) - 4 * np.square(noise)
        errors = np.sqrt((np.maximum(excess, 0) / np.square(scale)).mean(axis=1))
        if np.quantile(errors, 0.75) <= _TOLERANCE * max(count / _CHEAP, 1) ** 2:
            return count
    return min(most, _CHOICES[-1])
