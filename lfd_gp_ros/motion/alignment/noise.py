"""How much of a recording is its sensor's noise."""

from functools import cache

import numpy as np

from lfd_gp_ros.arrays import Floats

CLEAN = 60.0  # range over noise, above which a signal is plainly motion

_WINDOW = 8  # samples over which motion is taken to be a polynomial, and the rest noise
_LARGEST_DRIFT = 0.01  # m or rad: no sensor at rest wanders smoothly by more


def sensor_noise(thinned: Floats, values: Floats) -> Floats:
    """(E,) the standard deviation of the noise in `thinned`, which is block means of `values`."""
    noise = _roughness(thinned, degree=2)
    extent = thinned.max(axis=0) - thinned.min(axis=0)
    # Quick strokes, as in wiping, also look rough when thinned. From close by they are smooth.
    doubtful = (extent < CLEAN * noise) & (extent > _LARGEST_DRIFT)
    if doubtful.any():
        noise[doubtful] = np.minimum(noise[doubtful], 3 * _roughness(values[:, doubtful], degree=5))
    return noise


def resolution(values: Floats) -> Floats:
    """(E,) the smallest step that each column takes; infinite where it takes none."""
    steps = np.abs(np.diff(values, axis=0))
    return np.where(steps > 0, steps, np.inf).min(axis=0)


def _roughness(values: Floats, degree: int) -> Floats:
    """What a polynomial leaves in the quieter windows, which have no corner in them."""
    windows = len(values) // _WINDOW
    if windows < 3:
        return np.zeros(values.shape[1])
    blocks = (values[: windows * _WINDOW] - values[0]).reshape(windows, _WINDOW, -1)
    variances = np.square(_blind_to(degree) @ blocks).mean(axis=1)
    return np.sqrt(np.sort(variances, axis=0)[windows // 3])


@cache
def _blind_to(degree: int) -> Floats:
    """Orthonormal rows that are orthogonal to every polynomial of this degree."""
    return np.linalg.svd(np.vander(np.linspace(-1, 1, _WINDOW), degree + 1))[0][:, degree + 1 :].T
