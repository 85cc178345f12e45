"""The process over conditions alone, with phase averaged out: M = K + diag(noise / counts).

    Σ = K** − K*ᵀ M⁻¹ K*        yᵢ − μ₋ᵢ = (M⁻¹ y)ᵢ / (M⁻¹)ᵢᵢ

Rasmussen and Williams, Gaussian Processes for Machine Learning, 2006, equations 2.24 and 5.12.
"""

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp.solvers.interface import Problem
from lfd_gp_ros.gp.solvers.replicated import ReplicatedSolver


def posterior_covariance(prior: Floats, noise: Floats, counts: Integers) -> Floats:
    """(Q, Q): at the points of a `prior` (C + Q, C + Q) that follow the C taught ones.

    Those were taught `counts` (C,) times each, with `noise` (C,) the variance of one time.
    """
    taught = len(counts)
    solver = _solver(prior[:taught, :taught], noise / counts)
    explained = solver.whiten(prior[taught:, :taught, None])
    return prior[taught:, taught:] - explained @ explained.T


def left_out(prior: Floats, noise: Floats, values: Floats) -> tuple[Floats, Floats]:
    """How far each of `values` (C, ...) lies from what the others predict, and the (C,) variance
    expected of that, given their `prior` (C, C) and `noise` (C,)."""
    precision, _ = _solver(prior, noise).traces(0, [])  # the derivative of log |M| is M⁻¹
    variances = 1 / precision.diagonal()
    return np.tensordot(precision * variances[:, None], values, 1), variances


def _solver(prior: Floats, noise: Floats) -> ReplicatedSolver:
    nothing, once = np.zeros((len(noise), 1)), np.ones(len(noise), np.intp)
    return ReplicatedSolver(Problem([prior], [np.eye(1)], noise[:, None], once, nothing, nothing))
