"""What every solver takes and gives.

Below, M = K + diag(noise / counts) is the covariance of the C × T replicate means.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers

LOG_TWO_PI = math.log(2 * math.pi)


class Problem(NamedTuple):
    """One output's data, and its covariance K = Σ over_conditions[i] ⊗ over_time[i].

    Attributes:
        over_conditions: each (C, C).
        over_time: each (T, T): an array, or for the Markov solver a `MarkovMatrix`.
        noise: (C, T), the variance of one sample.
        counts: (C,) replicates.
        means: (C, T), less the prior mean.
        squares: (C, T), sums of squares about the means.
    """

    over_conditions: Sequence[Floats]
    over_time: Sequence[Any]
    noise: Floats
    counts: Integers
    means: Floats
    squares: Floats

    @property
    def noise_of_means(self) -> Floats:
        """(C, T)."""
        return self.noise / self.counts[:, None]

    def log_likelihood(self, quadratic: float, log_determinant: float) -> float:
        """Of all the samples, given ȳᵀ M⁻¹ ȳ and log |M|."""
        counts, phases = self.counts.tolist(), self.means.shape[1]
        scatter = (
            self.squares / self.noise + (self.counts[:, None] - 1.0) * np.log(self.noise)
        ).sum()
        constant = phases * (sum(map(math.log, counts)) + sum(counts) * LOG_TWO_PI)
        return -0.5 * float(quadratic + log_determinant + scatter + constant)


class Solver(Protocol):
    """A factorised problem. Making one raises `LinAlgError` if rounding defeats it."""

    problem: Problem
    weights: Floats  # (C, T): M⁻¹ ȳ

    @property
    def log_likelihood(self) -> float:
        """Of all the samples."""

    def whiten(self, vectors: Floats) -> Floats:
        """For P vectors v (P, C, T), rows (P, any) whose inner products are vᵢᵀ M⁻¹ vⱼ."""

    def traces(self, term: int, slopes: Sequence[Any]) -> tuple[Floats, list[float]]:
        """The derivatives of log |M|: (C, C), by a term's matrix over conditions, and one along
        each of the `slopes` of its matrix over phase."""

    def precision_diagonal(self) -> Floats:
        """(C, T): the diagonal of M⁻¹."""

    def covariance(self, cross: Sequence[Floats], own: Sequence[float]) -> Floats:
        """(T, T): the posterior at a new condition, less noise.

        For each term, `cross` (C,) is its covariance with the taught conditions, and `own` its
        variance.
        """

    def variance(self, cross: Sequence[Floats], own: Sequence[float]) -> Floats:
        """(T,): the diagonal of `covariance`."""

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each (C, T): how far a condition's mean lies from what the others predict, and the
        variance expected of that."""
