"""The solver for long motions: O(C³ + C² T), for the grid solver's problems with a Matérn kernel.

With the conditions' factor whitened by its noise and diagonalised, M⁻¹ = P diag(Mᶜ⁻¹) Pᵀ, where
Mᶜ = λᶜ (s K + b 1 1ᵀ) + diag(r) is a problem in phase alone. A Kalman filter solves its Matérn
part, and the Sherman–Morrison formula adds ANOVA's constant.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.kernels.state_space import MarkovMatrix
from lfd_gp_ros.gp.solvers.grid import GridSolver, diagonalised, noise_factors
from lfd_gp_ros.gp.solvers.interface import Problem
from lfd_gp_ros.gp.solvers.kalman import KalmanFilter


class MarkovSolver:
    """See `Solver`. The problem's one matrix over phase is a `MarkovMatrix`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        (over_conditions,), (self._time,) = problem.over_conditions, problem.over_time
        condition_noise, self._noise = noise_factors(problem)
        values, self._conditions = diagonalised(over_conditions, condition_noise)
        self._values = np.maximum(values, np.finfo(float).eps * values[-1])  # they are divisors
        self._filter = KalmanFilter(self._time.chain, self._time.matern * self._values, self._noise)
        rotated = self._conditions.T @ problem.means
        whitened = self._filter.whiten(np.array([rotated, np.ones_like(rotated)]))
        solved, self._solved_ones = self._filter.solve_whitened(whitened)
        whitened, self._ones = whitened
        # Each (C, 1): 1ᵀ M⁻¹ 1 without the constant, and what the constant multiplies |M| by.
        self._total = np.square(self._ones).sum(axis=1, keepdims=True)
        offset = self._time.constant * self._values[:, None]
        self._growth = 1 + offset * self._total
        self._share = offset / self._growth
        overlap = (whitened * self._ones).sum(axis=1, keepdims=True)
        self.weights = self._conditions @ (solved - self._share * overlap * self._solved_ones)
        self._quadratic = float(np.square(self._without_constant(whitened)).sum())

    @property
    def log_likelihood(self) -> float:
        whitened = self._filter.variances / self._noise
        log_determinant = np.log(self.problem.noise_of_means * whitened).sum()
        log_determinant += np.log(self._growth).sum()
        return self.problem.log_likelihood(self._quadratic, log_determinant)

    def whiten(self, vectors: Floats) -> Floats:
        whitened = self._filter.whiten(self._conditions.T @ vectors)
        return self._without_constant(whitened).reshape(len(vectors), -1)

    def traces(self, term: int, slopes: Sequence[MarkovMatrix]) -> tuple[Floats, list[float]]:
        # (3, C): tr(Mᶜ⁻¹ X), for X each of the three parts of a `MarkovMatrix`.
        parts = np.array([(self._total / self._growth)[:, 0], *self._filter.traces()])
        if self._time.constant:
            ones = self._solved_ones
            for row, weights in ((1, (1.0, 0.0)), (2, (0.0, 1.0))):
                product = ones @ MarkovMatrix(self._time.chain, 0.0, *weights)
                parts[row] -= (self._share * ones * product).sum(axis=1)
        own, *others = (
            np.dot((m.constant, m.matern, m.slope), parts) for m in (self._time, *slopes)
        )
        by_conditions = (self._conditions * own) @ self._conditions.T
        return by_conditions, [float(each @ self._values) for each in others]

    def precision_diagonal(self) -> Floats:
        diagonal = self._filter.precision_diagonal() - self._share * self._solved_ones**2
        return self._conditions**2 @ diagonal

    def covariance(self, cross: Sequence[Floats], own: Sequence[float]) -> Floats:
        return self._grid.covariance(cross, own)

    def variance(self, cross: Sequence[Floats], own: Sequence[float]) -> Floats:
        shares = np.square(cross[0].dot(self._conditions)) / self._values
        return max(own[0] - shares.sum(), 0.0) + shares.dot(self._posterior_variances)

    def leave_one_out(self) -> tuple[Floats, Floats]:
        # A condition's block of M⁻¹ is a sum over modes, whose inverse is no Markov chain. So each
        # is solved without.
        problem = self.problem
        (prior,), count = problem.over_conditions, len(problem.counts)
        residuals, variances = problem.means.copy(), problem.noise_of_means
        if count == 1:
            return residuals, variances + prior
        for left_out in range(count):
            kept = np.arange(count) != left_out
            data = problem.noise, problem.counts, problem.means, problem.squares
            others = MarkovSolver(
                Problem([prior[kept][:, kept]], problem.over_time, *(own[kept] for own in data))
            )
            cross = prior[left_out, kept]
            residuals[left_out] -= cross @ others.weights @ self._time
            variances[left_out] += others.variance([cross], [prior[left_out, left_out]])
        return residuals, variances

    def _without_constant(self, whitened: Floats) -> Floats:
        """Vectors that the filter whitened, whitened for the constant too."""
        overlap = (whitened * self._ones).sum(axis=-1, keepdims=True)
        return whitened - overlap * ((1 - self._growth**-0.5) / self._total) * self._ones

    @cached_property
    def _posterior_variances(self) -> Floats:
        """(C, T): of each mode, as a share of its prior variance."""
        of_constant = np.square(self._noise * self._solved_ones) / self._growth
        of_matern = np.maximum(self._filter.posterior_variances(), 0.0)
        return self._time.matern * of_matern + self._time.constant * of_constant

    @cached_property
    def _grid(self) -> GridSolver:
        return GridSolver(self.problem._replace(over_time=[self._time.dense()]))
