"""Random, smooth deviations from a plan."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.learning.correlation import EVEN_CORRELATION
from lfd_gp_ros.skill.learning.distribution import MotionDistribution
from lfd_gp_ros.skill.learning.splines import COARSE_SITES, coarse, rising
from lfd_gp_ros.skill.modulation.conditioning import Conditioned
from lfd_gp_ros.skill.modulation.hermite_bend import hermite_bend
from lfd_gp_ros.skill.modulation.targets import Targets


def random_deviation(
    distribution: MotionDistribution, targets: Targets | None, rng: np.random.Generator
) -> Callable[[Floats], Floats]:
    """A function from (N,) phases to (N, E), which moves no target by more than its tolerance."""
    retimed = _random_warp(distribution, targets, rng)
    factors = np.linalg.cholesky(distribution.correlation)
    shape = distribution.coarse_std * np.einsum(
        "eij,je->ie", factors, rng.standard_normal(distribution.coarse_std.shape)
    )
    if targets:
        # Matheron's rule: a free draw, conditioned on noisy copies of the targets.
        noise = np.sqrt(targets.variances) * rng.standard_normal(targets.offsets.shape)
        kept = replace(targets, offsets=0 * targets.offsets + noise, slopes=0 * targets.slopes)
        shape += Conditioned(distribution.covariance, kept.less(coarse(shape))).coefficients

    def deviation(phases: Floats) -> Floats:
        return (
            coarse(shape)(phases) + distribution.mean(retimed(phases)) - distribution.mean(phases)
        )

    if not targets:
        return deviation
    rest = kept.settled(deviation(kept.phases)).less(deviation)
    return lambda phases: deviation(phases) + hermite_bend(rest, distribution.survey, phases)


def _random_warp(
    distribution: MotionDistribution, targets: Targets | None, rng: np.random.Generator
) -> BSpline:
    """A rising map of phase that runs ahead and behind as the teacher did, but not at targets."""
    jitter = distribution.jitter + 1e-9
    lag = jitter * (np.linalg.cholesky(EVEN_CORRELATION) @ rng.standard_normal(len(jitter)))
    if targets:
        zeros = np.zeros((len(targets.phases), 1))
        punctual = Targets(targets.phases, zeros, zeros, zeros + np.nan).less(coarse(lag[:, None]))
        covariance = np.outer(jitter, jitter) * EVEN_CORRELATION
        lag += Conditioned(covariance[None], punctual).coefficients[:, 0]
    return rising(COARSE_SITES + lag)
