"""The solver for short motions: O(C³ + T³), for one Kronecker term and noise r(t)·g(c).

With each factor whitened by its noise and diagonalised, M⁻¹ = (P ⊗ Q) diag(1 / S) (P ⊗ Q)ᵀ, where
S = λ μᵀ + 1 holds the products of the two factors' eigenvalues (Saatçi, Scalable Inference for
Structured Gaussian Process Models, 2011, chapter 5).
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.solvers.interface import Problem

_MOST_ROWS_FOR_QR = 25  # above this, divide and conquer is the faster


class GridSolver:
    """See `Solver`. Exact with unequal replicate counts too, which are part of g(c)."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        (over_conditions,), (over_time,) = problem.over_conditions, problem.over_time
        condition_noise, time_noise = noise_factors(problem)
        self._condition_values, self._conditions = diagonalised(over_conditions, condition_noise)
        self._time_values, self._times = diagonalised(over_time, time_noise)
        self._inverse = 1.0 / (self._condition_values[:, None] * self._time_values + 1.0)
        self._rotated = self._conditions.T.dot(problem.means).dot(self._times)
        self._solved = self._rotated * self._inverse
        self.weights = self._conditions.dot(self._solved).dot(self._times.T)

    @property
    def log_likelihood(self) -> float:
        # The noise on M's diagonal is a factor of |M|, and S is the rest.
        log_determinant = np.log(self.problem.noise_of_means / self._inverse).sum()
        quadratic = float(np.vdot(self._rotated, self._solved))
        return self.problem.log_likelihood(quadratic, log_determinant)

    @property
    def _modes(self) -> Floats:
        """Q⁻ᵀ, which leads back to phases."""
        return self._times * self.problem.noise[0, :, None]

    @cached_property
    def _squared_modes(self) -> Floats:
        return np.square(self._modes)

    def whiten(self, vectors: Floats) -> Floats:
        rotated = self._conditions.T @ vectors @ self._times
        return (rotated * np.sqrt(self._inverse)).reshape(len(vectors), -1)

    def traces(self, term: int, slopes: Sequence[Floats]) -> tuple[Floats, list[float]]:
        by_conditions = (
            self._conditions * (self._inverse @ self._time_values)
        ) @ self._conditions.T
        by_time = (self._times * (self._condition_values @ self._inverse)) @ self._times.T
        return by_conditions, [float(np.vdot(by_time, slope)) for slope in slopes]

    def precision_diagonal(self) -> Floats:
        return self._conditions**2 @ self._inverse @ self._times.T**2

    def covariance(self, cross: Sequence[Floats], own: Sequence[float]) -> Floats:
        factor = self._modes * np.sqrt(self._mode_variances(cross[0], own[0]))
        return factor.dot(factor.T)

    def variance(self, cross: Sequence[Floats], own: Sequence[float]) -> Floats:
        return self._squared_modes.dot(self._mode_variances(cross[0], own[0]))

    def leave_one_out(self) -> tuple[Floats, Floats]:
        variances = 1 / (self._conditions**2 @ self._inverse)  # of each condition, by mode
        residuals = (self.weights @ self._modes * variances) @ self._modes.T
        return residuals, variances @ self._modes.T**2

    def _mode_variances(self, cross: Floats, own: float) -> Floats:
        explained = np.square(cross.dot(self._conditions)).dot(self._inverse)
        return self._time_values * np.maximum(own - self._time_values * explained, 0.0)


def noise_factors(problem: Problem) -> tuple[Floats, Floats]:
    """g (C,) and r (T,), whose products are the noise of the means."""
    return problem.noise[:, 0] / (problem.noise[0, 0] * problem.counts), problem.noise[0]


def diagonalised(matrix: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues of the whitened matrix, and eigenvectors that whiten as they rotate."""
    scale = noise[:, None] ** -0.5
    # LAPACK directly: at the usual sizes a wrapper's checks are a fifth of the time.
    solve = lapack.dsyev if len(matrix) <= _MOST_ROWS_FOR_QR else lapack.dsyevd
    values, vectors, failed = solve((matrix * scale.dot(scale.T)).T, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return np.maximum(values, 0.0), vectors * scale
