"""Keeps the mean from smoothing away what is not noise.

The marginal likelihood alone does so in two ways. It takes the smooth scatter between replicates
for white noise, beside which a fine weave is nothing. And a stationary kernel suits most of the
motion, so a short burst of detail is outvoted. So the white noise is bounded by the roughness of
the data, and the length scale is then shortened until no residual is more than that noise explains:
Morozov's discrepancy principle, at every phase.
"""

import math

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.likelihood import NO_CEILING, Design, Likelihood, Output

_DIFFERENCES = 6  # of a wave of six phases a cycle, they pass a thousandth of the variance
# Few phases hold no fine detail, and there white noise is a good stand-in for the smooth scatter:
# it lowers the error at new conditions by 4%. Fewer differences loosen the bound until it is none.
_PHASES_PER_DIFFERENCE = 16
_HEADROOM = 4.0  # for noise that is twice as wide at some phases as overall
_LOWEST_CEILING = 1e-8  # of a standardised output, which a Cholesky factor still resolves
_UNEXPLAINED = 2.0  # standard deviations at the ceiling, and so four of the noise
_SHORTENING = 0.35  # of the log length scale, which widens the band that is followed by a third


def white_variance(means: Floats, design: Design) -> float:
    """The most that white noise can add to one sample, judging by how rough the means (C, T) are.

    This is the estimator of variance from successive differences. Motion only raises it.
    """
    order = min(_DIFFERENCES, means.shape[1] // _PHASES_PER_DIFFERENCE)
    squares = np.square(np.diff(means, order)).mean(axis=1) / math.comb(2 * order, order)
    return float(np.mean(design.counts * squares))


def noise_ceiling(means: Floats, design: Design) -> float:
    """See `Noise`. There is none where the model has only white noise to explain a misfit by."""
    numeric = any(axis.kind != "categorical" for axis in design.axes)
    if (design.axes and design.options.composition == "sum") or (numeric and not design.has_trend):
        return NO_CEILING
    return _HEADROOM * white_variance(means, design) + _LOWEST_CEILING


def follow_detail(design: Design, output: Output, fitted: Likelihood) -> Likelihood:
    """`fitted`, with its length scale shortened if that leaves more than noise."""
    if output.ceiling == NO_CEILING or design.time is None or len(design.phases) < 3:
        return fitted
    allowed = _UNEXPLAINED * np.sqrt(
        output.ceiling * output.condition_noise / design.counts[:, None]
    )
    shortest = fitted.priors["time.length"].lowest
    while (length := fitted.values["time.length"]) > shortest:
        beyond = (np.abs(fitted.residuals) > allowed).astype(int)
        if not np.any(beyond[:, :-2] + beyond[:, 1:-1] + beyond[:, 2:] > 1):  # one is a glitch
            break
        shorter = {"time.length": max(length - _SHORTENING, shortest)}
        fitted = Likelihood(design, output, fitted.values | shorter)
    return fitted
