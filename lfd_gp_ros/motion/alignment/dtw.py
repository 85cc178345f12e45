"""Dynamic time warping of many curves at once, within a band and with bounded slope.

After Sakoe and Chiba, IEEE Transactions on Acoustics, Speech and Signal Processing, 1978. The path
x(k) minimises Σ |curve(x(k)) − template(k)|² + stiffness · log² slope. It is found on whole
samples, and `sharpened` between them by the Gauss-Newton steps of Lucas and Kanade, IJCAI 1981.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment.curves import batches, linear

OVERSAMPLING = 3  # samples of a curve for each node of the template

_STEPS = np.array([3, 2, 4, 1, 6, 9])  # samples that one node may advance; the even pace first
_STIFFNESS = 0.1  # against features of unit size: halving the pace costs as a 20% mismatch does
_BAND = 0.25  # of the whole length, on either side of the diagonal
_WIDEST_BAND = 192  # samples, which are some seconds; it keeps the cost linear in the length
_MOST_CELLS = 2**25  # of the table of costs at once: 128 MB
_SHARPENINGS = 4  # each moves a match by half a sample at most
_NEAR = 7  # samples that share one such move
_SLOW = 25  # samples over which a mismatch is a difference in shape, and not in timing


def warp(curves: Floats, template: Floats) -> Floats:
    """Where on each curve every node of the template lies.

    Args:
        curves: (N, J, F) features, with J = OVERSAMPLING * (K - 1) + 1.
        template: (K, F) features.

    Returns:
        (N, K) fractions of each curve, rising from 0 to 1.
    """
    band = min(int(_BAND * curves.shape[1]), _WIDEST_BAND)
    parts = batches(len(curves), 2 * band * len(template), _MOST_CELLS)
    samples = np.concatenate([_cheapest_paths(curves[part], template, band) for part in parts])
    # Whole-sample steps make a staircase, which would show as jitter in the timing.
    return _summed(gaussian_filter1d(np.diff(samples).astype(float), 1.0, axis=1, mode="reflect"))


def sharpened(curves: Floats, fractions: Floats, shares: Floats) -> Floats:
    """(N, J) fractions of (N, J, F) curves, moved to match their mean with (N,) `shares`."""
    last = curves.shape[1] - 1
    for _ in range(_SHARPENINGS):
        matched = linear(curves, fractions)
        template = np.tensordot(shares, matched, 1)
        slopes, misses = np.gradient(template, axis=0), matched - template
        misses -= uniform_filter1d(misses, _SLOW, axis=1)
        pull = uniform_filter1d(np.einsum("njf,jf->nj", misses, slopes), _NEAR)
        squares = np.einsum("njf,njf->nj", misses, misses) + np.square(slopes).sum(axis=1)
        moves = pull / (np.abs(uniform_filter1d(squares, _NEAR)) + 1e-3 * squares.mean() + 1e-300)
        moves[:, [0, -1]] = 0.0
        steps = np.diff(fractions - moves * np.gradient(fractions, axis=1))
        fractions = _summed(np.maximum(steps, 0.1 / last))
    return fractions


def _summed(steps: Floats) -> Floats:
    fractions = np.zeros((len(steps), steps.shape[1] + 1))
    steps.cumsum(axis=1, out=fractions[:, 1:])
    return fractions / fractions[:, -1:]


def _cheapest_paths(curves: Floats, template: Floats, band: int) -> np.ndarray:
    """(N, K) samples. Row k of the table holds the costs at samples 3k - band to 3k + band."""
    count, length, _ = curves.shape
    nodes, width, margin = len(template), 2 * band + 1, int(_STEPS.max())
    penalties = (_STIFFNESS * np.log(_STEPS / OVERSAMPLING) ** 2).astype(np.float32)
    by_sample = np.ascontiguousarray(curves.swapaxes(0, 1), dtype=np.float32)
    norms = np.square(by_sample).sum(axis=2)
    flat, doubled = by_sample.reshape(length * count, -1), 2 * template.astype(np.float32)
    totals = np.full((nodes, width + 2 * margin, count), np.inf, dtype=np.float32)
    totals[0, margin + band] = 0
    (first, _), *others = zip((OVERSAMPLING - _STEPS).tolist(), penalties, strict=True)
    for node in range(1, nodes):
        low = max(OVERSAMPLING * node - band, 0)
        high = min(OVERSAMPLING * node + band + 1, length)
        start = margin + band + low - OVERSAMPLING * node
        end, previous = start + high - low, totals[node - 1]
        best = previous[start + first : end + first].copy()
        for shift, penalty in others:
            np.minimum(best, previous[start + shift : end + shift] + penalty, out=best)
        # The template's own norm is the same on every path, so it is left out.
        best -= (flat[low * count : high * count] @ doubled[node]).reshape(-1, count)
        np.add(best, norms[low:high], out=totals[node, start:end])
        if node % 32 == 0:  # single precision would lose a step's cost beside a long sum
            totals[node] -= totals[node].min(axis=0)

    places = np.full((nodes, count), margin + band)
    each, shifts, penalties = np.arange(count), OVERSAMPLING - _STEPS[:, None], penalties[:, None]
    for node in range(nodes - 1, 1, -1):
        origins = places[node] + shifts
        costs = totals[node - 1][origins, each] + penalties
        places[node - 1] = origins[costs.argmin(axis=0), each]
    return places.T - margin - band + OVERSAMPLING * np.arange(nodes)
