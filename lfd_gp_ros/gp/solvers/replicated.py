"""A Cholesky factor of M over the C × T unique inputs, whatever the replicates: O(C³ T³).

This is the solver of Arduengo et al., RA-L 2021.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import iadd

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.solvers.interface import Problem


class ReplicatedSolver:
    """See `Solver`. Exact for any composition and any noise."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        matrix = unique_covariance(problem)
        self._factor, log_determinant = factorise(matrix, problem.noise_of_means.ravel())
        weights = cho_solve((self._factor, True), problem.means.ravel(), check_finite=False)
        self.weights = weights.reshape(problem.means.shape)
        quadratic = np.vdot(problem.means, self.weights)
        self.log_likelihood = problem.log_likelihood(quadratic, log_determinant)

    def whiten(self, vectors: Floats) -> Floats:
        columns = self._to_rows_of_factor(vectors.reshape(len(vectors), -1).T)
        return solve_triangular(self._factor, columns, lower=True, check_finite=False).T

    def traces(self, term: int, slopes: Sequence[Floats]) -> tuple[Floats, list[float]]:
        by_conditions = np.einsum("atbu,tu->ab", self._precision, self.problem.over_time[term])
        by_time = np.einsum("atbu,ab->tu", self._precision, self.problem.over_conditions[term])
        return by_conditions, [float(np.vdot(by_time, slope)) for slope in slopes]

    def precision_diagonal(self) -> Floats:
        return np.einsum("atat->at", self._precision)

    def covariance(self, cross: Sequence[Floats], own: Sequence[float]) -> Floats:
        terms = list(zip(cross, own, self.problem.over_time, strict=True))
        whitened = self.whiten(
            reduce(iadd, (time[:, None] * row[:, None] for row, _, time in terms))
        )
        return sum(variance * time for _, variance, time in terms) - whitened @ whitened.T

    def variance(self, cross: Sequence[Floats], own: Sequence[float]) -> Floats:
        return np.diagonal(self.covariance(cross, own))

    def leave_one_out(self) -> tuple[Floats, Floats]:
        covariances = np.linalg.inv(np.einsum("atau->atu", self._precision))
        residuals = np.einsum("atu,au->at", covariances, self.weights)
        return residuals, np.einsum("att->at", covariances)

    @cached_property
    def _precision(self) -> Floats:
        """M⁻¹, as (C, T, C, T)."""
        lower, _ = lapack.dpotri(self._factor, lower=True)
        inverse = lower + np.tril(lower, -1).T
        return self._to_unique(self._to_unique(inverse).T).reshape(self.weights.shape * 2)

    def _to_rows_of_factor(self, unique: Floats) -> Floats:
        return unique

    def _to_unique(self, rows: Floats) -> Floats:
        return rows


def unique_covariance(problem: Problem) -> Floats:
    """K, between the C·T unique inputs."""
    terms = zip(problem.over_conditions, problem.over_time, strict=True)
    products = (conditions[:, None, :, None] * time[:, None] for conditions, time in terms)
    return reduce(iadd, products).reshape(problem.means.size, -1)


def factorise(matrix: Floats, noise: Floats) -> tuple[Floats, float]:
    """The Cholesky factor of `matrix` + diag(noise), made in place, and log of its determinant."""
    matrix.flat[:: len(matrix) + 1] += noise
    factor = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    return factor, 2 * float(np.log(np.diagonal(factor)).sum())
