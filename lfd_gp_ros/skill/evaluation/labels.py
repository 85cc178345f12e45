"""Whether a demonstration's own path speaks against a number that it is labelled with.

Looking like a demonstration with another number is no evidence: where numbers are measured, each
take has its own, and some other take is always the nearest. So the number is read off the path, by
a straight line from the one point and coordinate that tells it best in the others.
"""

import numpy as np

from lfd_gp_ros.arrays import Floats

_FEWEST = 4  # others, of which the line uses up two and its choice a third
_CLEAR = 0.3  # of the numbers' spread: a line that leaves more may have been the best by chance
_FAR = 3.5  # times what it leaves


def contradicts(path: Floats, said: float, seems: float, paths: Floats, numbers: Floats) -> bool:
    """Whether a path (K, E) shows the number `seems`, rather than the one that it is `said` to.

    `paths` (N, K, E) and `numbers` (N,) are those of trusted others.
    """
    is_setting = min(np.count_nonzero(numbers == said), np.count_nonzero(numbers == seems)) > 1
    if len(numbers) < _FEWEST or not np.ptp(numbers):
        return bool(np.any(numbers == said))
    centre, centred = paths.mean(axis=0), numbers - numbers.mean()
    features = (paths - centre).reshape(len(paths), -1)
    slopes = centred @ features / (np.square(features).sum(axis=0) + 1e-12)
    squares = np.square(centred[:, None] - features * slopes).sum(axis=0)
    best = squares.argmin()
    reading = numbers.mean() + slopes[best] * (path - centre).flat[best]
    error = np.sqrt(squares[best] / (len(numbers) - 3))
    is_clear = error < _CLEAR * numbers.std()
    if not is_clear:
        return bool(is_setting)
    return bool(abs(reading - said) > max(abs(reading - seems), _FAR * error))
