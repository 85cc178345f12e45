"""The reference solver: a textbook GP, with a row for every sample of every replicate."""

import numpy as np
from scipy.linalg import cho_solve

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.solvers.interface import LOG_TWO_PI, Problem
from lfd_gp_ros.gp.solvers.replicated import ReplicatedSolver, factorise, unique_covariance


class DenseSolver(ReplicatedSolver):
    """See `Solver`. It uses none of the identities of replication, and so checks them."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        counts = np.repeat(problem.counts, problem.means.shape[1])
        self._inputs = np.repeat(np.arange(len(counts)), counts)  # each sample's unique input
        self._firsts = np.cumsum(counts) - counts
        samples = self._samples()
        matrix = unique_covariance(problem).take(self._inputs, axis=1).take(self._inputs, axis=0)
        self._factor, log_determinant = factorise(matrix, problem.noise.ravel()[self._inputs])
        weights = cho_solve((self._factor, True), samples, check_finite=False)
        self.weights = self._to_unique(weights).reshape(problem.means.shape)
        self.log_likelihood = -0.5 * float(
            samples @ weights + log_determinant + len(samples) * LOG_TWO_PI
        )

    def _samples(self) -> Floats:
        """Replicates with the given means and sums of squares. Any such have one likelihood."""
        samples = self.problem.means.ravel()[self._inputs]
        replicated = np.bincount(self._inputs) > 1
        offsets = np.sqrt(self.problem.squares.ravel()[replicated] / 2)
        samples[self._firsts[replicated]] += offsets
        samples[self._firsts[replicated] + 1] -= offsets
        return samples

    def _to_rows_of_factor(self, unique: Floats) -> Floats:
        return unique[self._inputs]

    def _to_unique(self, rows: Floats) -> Floats:
        return np.add.reduceat(rows, self._firsts, axis=0)
