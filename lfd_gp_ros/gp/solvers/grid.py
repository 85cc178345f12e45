"""The tuned solver: O(C³ + T³), for one Kronecker term and noise r(t)·g(c).

With each factor whitened by its noise and diagonalised, M⁻¹ = (P ⊗ Q) diag(1 / S) (P ⊗ Q)ᵀ, where
S = λ μᵀ + 1 holds the products of the two factors' eigenvalues.
"""

from collections.abc import Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.solvers.interface import Problem


class GridSolver:
    """See `Solver`. Exact with unequal replicate counts too, which are part of g(c)."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        (over_conditions,), (over_time,) = problem.over_conditions, problem.over_time
        time_noise = problem.noise[0]
        condition_noise = problem.noise[:, 0] / (time_noise[0] * problem.counts)
        self._condition_values, self._conditions = diagonalised(over_conditions, condition_noise)
        self._time_values, self._times = diagonalised(over_time, time_noise)
        self._modes = self._times * time_noise[:, None]  # Q⁻ᵀ, which leads back to phases
        self._inverse = 1 / (self._condition_values[:, None] * self._time_values + 1)
        rotated = self._conditions.T @ problem.means @ self._times
        solved = rotated * self._inverse
        self.weights = self._conditions @ solved @ self._times.T
        log_determinant = (
            len(time_noise) * np.log(condition_noise).sum()
            + len(condition_noise) * np.log(time_noise).sum()
            - np.log(self._inverse).sum()
        )
        self.log_likelihood = problem.log_likelihood(np.vdot(rotated, solved), log_determinant)

    def whiten(self, vectors: Floats) -> Floats:
        rotated = self._conditions.T @ vectors @ self._times
        return (rotated * np.sqrt(self._inverse)).reshape(len(vectors), -1)

    def traces(self, term: int) -> tuple[Floats, Floats]:
        return (
            (self._conditions * (self._inverse @ self._time_values)) @ self._conditions.T,
            (self._times * (self._condition_values @ self._inverse)) @ self._times.T,
        )

    def precision_diagonal(self) -> Floats:
        return self._conditions**2 @ self._inverse @ self._times.T**2

    def covariance(self, cross: Sequence[Floats], own: Sequence[float]) -> Floats:
        explained = (cross[0] @ self._conditions) ** 2 @ self._inverse
        variances = self._time_values * np.maximum(own[0] - self._time_values * explained, 0.0)
        return (self._modes * variances) @ self._modes.T

    def leave_one_out(self) -> tuple[Floats, Floats]:
        variances = 1 / (self._conditions**2 @ self._inverse)  # of each condition, by mode
        residuals = (self.weights @ self._modes * variances) @ self._modes.T
        return residuals, variances @ self._modes.T**2


def diagonalised(matrix: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues of the whitened matrix, and eigenvectors that whiten as they rotate."""
    scale = noise[:, None] ** -0.5
    values, vectors = np.linalg.eigh(matrix * scale * scale.T)
    return np.maximum(values, 0.0), vectors * scale
