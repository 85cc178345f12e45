"""Dynamic time warping of many curves at once, within a band and with bounded slope."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment.curves import batches

OVERSAMPLING = 3  # samples of a curve for each node of the template

_STEPS = np.array([3, 2, 4, 1, 6, 9])  # samples that one node may advance; the even pace first
_BAND = 0.25  # of the whole length, on either side of the diagonal


def warp(curves: Floats, template: Floats, stiffness: float) -> Floats:
    """Where on each curve every node of the template lies.

    Args:
        curves: (N, J, F) features, with J = OVERSAMPLING * (K - 1) + 1.
        template: (K, F) features.
        stiffness: the cost of a step's squared log slope, against squared feature distance.

    Returns:
        (N, K) fractions of each curve, rising from 0 to 1.
    """
    samples = np.concatenate(
        [_cheapest_paths(curves[batch], template, stiffness) for batch in batches(len(curves))]
    )
    # Whole-sample steps make a staircase, which would show as jitter in the timing.
    steps = gaussian_filter1d(np.diff(samples).astype(float), 1.0, axis=1, mode="reflect")
    fractions = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))
    return fractions / fractions[:, -1:]


def _cheapest_paths(curves: Floats, template: Floats, stiffness: float) -> np.ndarray:
    count, length, _ = curves.shape
    nodes, margin, band = len(template), int(_STEPS.max()), int(_BAND * length)
    penalties = (stiffness * np.log(_STEPS / OVERSAMPLING) ** 2).astype(np.float32)
    by_sample = np.ascontiguousarray(curves.swapaxes(0, 1), dtype=np.float32)
    norms = np.square(by_sample).sum(axis=2)
    flat, doubled = by_sample.reshape(length * count, -1), 2 * template.astype(np.float32)
    totals = np.full((nodes, margin + length, count), np.inf, dtype=np.float32)
    totals[0, margin] = 0
    for node in range(1, nodes):
        low = max(OVERSAMPLING * node - band, 0)
        high = min(OVERSAMPLING * node + band + 1, length)
        best = totals[node, margin + low : margin + high]
        for step, penalty in zip(_STEPS.tolist(), penalties, strict=True):
            previous = totals[node - 1, margin + low - step : margin + high - step]
            np.minimum(best, previous + penalty, out=best)
        # The template's own norm is the same on every path, so it is left out.
        best += norms[low:high] - (flat[low * count : high * count] @ doubled[node]).reshape(
            -1, count
        )

    samples = np.zeros((count, nodes), dtype=np.intp)
    samples[:, -1] = length - 1
    each = np.arange(count)
    for node in range(nodes - 1, 1, -1):
        origins = samples[:, node] - _STEPS[:, None]
        costs = totals[node - 1, margin + origins, each] + penalties[:, None]
        samples[:, node - 1] = origins[costs.argmin(axis=0), each]
    return samples
