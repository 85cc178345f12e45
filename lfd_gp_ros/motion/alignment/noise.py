"""How much of a recording is its sensor's noise, and the recording without it.

Noise is what a local polynomial leaves. It is removed by shrinking an undecimated wavelet transform
(Starck, Fadili and Murtagh, IEEE Transactions on Image Processing, 2007): each band d becomes
d · max(0, 1 − c·σ²/⟨d²⟩), where σ² is its noise and ⟨d²⟩ its local energy.
"""

from functools import cache

import numpy as np
from scipy.ndimage import convolve1d, uniform_filter1d

from lfd_gp_ros.arrays import Floats

CLEAN = 60.0  # range over noise, above which a signal is plainly motion

_WINDOW = 8  # samples over which motion is taken to be a polynomial, and the rest noise
_FEWEST_WINDOWS = 5  # in fewer, a corner cannot be told from noise
_LARGEST_DRIFT = 0.01  # m or rad: no sensor at rest wanders smoothly by more
_MOST_JITTER = 0.002  # of the reach: rougher than this only while it moves, it is motion
_LOW_PASS = np.array([-1, 0, 9, 16, 9, 0, -1]) / 32  # passes cubics unchanged
_BAND_NOISE = (0.41, 0.17, 0.085, 0.043)  # white noise's variance in each band of that filter
_SIGNIFICANT = 5.0  # c: noise alone has such an energy in under one window in a thousand


def sensor_noise(thinned: Floats, values: Floats) -> Floats:
    """(E,) the noise and drift at rest in `thinned`, which is block means of (M, E) `values`."""
    noise = _quiet(_residuals(thinned, degree=2))
    extent = thinned.max(axis=0) - thinned.min(axis=0)
    # Quick strokes, as in wiping, also look rough when thinned. From close by they are smooth.
    doubtful = (extent < CLEAN * noise) & (extent > _LARGEST_DRIFT)
    if doubtful.any():
        close = _quiet(_residuals(values[:, doubtful], degree=5))
        noise[doubtful] = np.minimum(noise[doubtful], 3 * close)
    return noise


def white_noise(values: Floats, reach: Floats) -> Floats:
    """(E,) the standard deviation of the noise in evenly spaced (M, E) values.

    It includes what shows only in motion, as an encoder's steps and a clock's jitter do.
    """
    variances = _residuals(values, degree=5)
    windows = len(variances)
    if windows < _FEWEST_WINDOWS:
        return np.zeros(values.shape[1])
    travel = np.abs(values[_WINDOW - 1 :: _WINDOW] - values[: windows * _WINDOW : _WINDOW])
    order, columns = variances.argsort(axis=0), np.arange(values.shape[1])
    gone = travel[order, columns].cumsum(axis=0)
    ranks = np.array([np.full(len(columns), windows // 3), (gone >= gone[-1] / 2).argmax(axis=0)])
    # With two residuals in a window, its variance is exponential, and these are the quantiles.
    quiet, moving = np.sqrt(variances[order[ranks, columns], columns] / np.log([[1.5], [2.0]]))
    return np.maximum(quiet, np.minimum(moving, _MOST_JITTER * reach))


def denoised(values: Floats, noise: Floats) -> Floats:
    """Evenly spaced (M, E) values, smoothed wherever they show nothing above their (E,) noise."""
    margin = 3 * 2 ** len(_BAND_NOISE)
    # Mirrored through either end, so that a motion goes on there as it arrived.
    first, last = (_end(inwards, noise) for inwards in (values, values[::-1]))
    mirrored = np.minimum(np.arange(1, margin + 1), len(values) - 1)
    parts = [2 * first - values[mirrored[::-1]], values, 2 * last - values[-1 - mirrored]]
    smooth = np.ascontiguousarray((np.concatenate(parts) - first).T)
    smooth[:, margin], smooth[:, -1 - margin] = 0.0, last - first
    kept = np.zeros_like(smooth)
    for level, share in enumerate(_BAND_NOISE):
        band, smooth = smooth, _low_pass(smooth, 2**level)
        band -= smooth
        energy = uniform_filter1d(band * band, _WINDOW * 2**level + 1, axis=1)
        floor = _SIGNIFICANT * share * np.square(noise)[:, None] + 1e-300
        kept += band * (1 - floor / np.maximum(energy, floor))
    return (smooth + kept).T[margin:-margin] + first


def resolution(values: Floats) -> Floats:
    """(E,) the smallest step that each column takes; infinite where it takes none."""
    steps = np.abs(np.diff(values, axis=0))
    return np.where(steps > 0, steps, np.inf).min(axis=0)


def _low_pass(rows: Floats, spacing: int) -> Floats:
    """Along (E, M) rows, between samples that are `spacing` apart."""
    padded = np.concatenate([rows, rows[:, -1:].repeat(-rows.shape[1] % spacing, axis=1)], axis=1)
    combs = padded.reshape(len(rows), -1, spacing)
    smooth = convolve1d(combs, _LOW_PASS, axis=1, mode="nearest")
    return smooth.reshape(len(rows), -1)[:, : rows.shape[1]]


def _end(inwards: Floats, noise: Floats) -> Floats:
    """The first of these values, moved within its noise towards a parabola through the next."""
    near = inwards[: 2 * _WINDOW] - inwards[0]
    return inwards[0] + np.clip(_to_parabola(len(near)) @ near, -3 * noise, 3 * noise)


def _residuals(values: Floats, degree: int) -> Floats:
    """(W, E): the variance that a polynomial leaves in each window."""
    windows = len(values) // _WINDOW
    blocks = (values[: windows * _WINDOW] - values[0]).reshape(windows, _WINDOW, values.shape[1])
    return np.square(_blind_to(degree) @ blocks).mean(axis=1)


def _quiet(variances: Floats) -> Floats:
    """(E,) the standard deviation in the quieter windows, which have no corner in them."""
    if len(variances) < 3:
        return np.zeros(variances.shape[1])
    return np.sqrt(np.sort(variances, axis=0)[len(variances) // 3])


@cache
def _blind_to(degree: int) -> Floats:
    """Orthonormal rows that are orthogonal to every polynomial of this degree."""
    return np.linalg.svd(np.vander(np.linspace(-1, 1, _WINDOW), degree + 1))[0][:, degree + 1 :].T


@cache
def _to_parabola(count: int) -> Floats:
    return np.linalg.pinv(np.vander(np.arange(count), 3))[-1]
