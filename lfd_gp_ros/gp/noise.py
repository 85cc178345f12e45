"""Heteroscedastic noise: a second GP, on the logarithm of the variances that were seen.

A sample variance s² of ν degrees of freedom observes the true variance r as

    log s² = log r + ψ(ν/2) − log(ν/2) + ε,        var ε = ψ′(ν/2)

and log r is smoothed over phase and conditions, as in Kersting, Plagemann, Pfaff and Burgard,
"Most Likely Heteroscedastic Gaussian Process Regression", ICML 2007.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import digamma, zeta

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp.axes import Axis
from lfd_gp_ros.gp.covariance import Covariance
from lfd_gp_ros.gp.hyperparameters import Hyperparameters
from lfd_gp_ros.gp.kernels.state_space import Chain, MarkovMatrix
from lfd_gp_ros.gp.likelihood import NO_CEILING, NOISE_FLOOR, Design
from lfd_gp_ros.gp.options import ModelOptions
from lfd_gp_ros.gp.solvers.grid import GridSolver, diagonalised
from lfd_gp_ros.gp.solvers.interface import Problem
from lfd_gp_ros.gp.solvers.kalman import KalmanFilter

_LENGTH = 0.12  # of the phases' range; choosing among several predicted and covered no better
_AMPLITUDES = np.append(0.0, np.geomspace(0.01, 10, 31))  # of the log variance, over conditions
_INDEPENDENT_PHASES = 5  # a demonstration deviates smoothly, so its phases say less than T would
_QUIETEST = 1e-2  # of the pooled variance, or a take that was filed twice would make all look sure


@dataclass(frozen=True, eq=False)
class Noise:
    """The variance `over_time` (T,) · exp(k(condition, anchors) · `weights` (A, 1 or T)).

    The anchors are A conditions, and k is `NoiseKernel`'s. Of `over_time`, no more than `ceiling`
    is white. The rest is smooth, and so no reason to smooth the mean.
    """

    over_time: Floats
    weights: Floats
    ceiling: float = NO_CEILING

    def factor(self, similarity: Floats) -> Floats:
        """(Q, 1 or T): what Q conditions multiply `over_time` by, given k (Q, A)."""
        return np.exp(similarity @ self.weights)


class NoiseKernel:
    """How alike two conditions' noise is expected to be. All outputs share it."""

    def __init__(self, axes: Sequence[Axis], anchors: Floats) -> None:
        self.anchors = anchors
        options = ModelOptions(composition="product", trend="none")
        self._covariance = Covariance(Hyperparameters({}), None, axes, options)

    def __call__(self, conditions: Floats) -> Floats:
        """(Q, A), between conditions (Q, V) and the anchors."""
        return self._covariance.over_conditions(conditions, self.anchors)[0].value


class NoiseEstimator:
    """Finds each output's most likely noise. The design's conditions are the anchors.

    Attributes:
        similarity: (C, C), between them.
    """

    def __init__(self, design: Design) -> None:
        self.similarity = NoiseKernel(design.axes, design.conditions)(design.conditions)
        # Where replicates are too few, a leave-one-out residual adds a degree of freedom.
        freedom = design.counts - 1 if design.is_replicated else design.counts
        self._kind, self._seen = design.options.noise, freedom > 0
        self._freedom = freedom[self._seen]
        self._between = self.similarity[self._seen][:, self._seen]
        self._by_condition = self._kind != "time" and bool(design.axes) and len(self._freedom) > 1
        self._looks = self._freedom * min(len(design.phases), _INDEPENDENT_PHASES)
        self._chain = Chain(design.phases, _LENGTH * np.ptp(design.phases) or 1.0)

    def __call__(self, squares: Floats) -> Noise:
        """From one output's sums of squares (C, T)."""
        seen, freedom = self._seen, self._freedom
        weights, squares = np.zeros((len(seen), 1)), squares[seen]
        pooled = squares.sum(axis=0) / freedom.sum() + NOISE_FLOOR
        if self._kind == "constant":
            return Noise(np.full_like(pooled, pooled.mean()), weights)
        variances = squares / freedom[:, None] + NOISE_FLOOR
        if self._by_condition:
            weights[seen, 0] = self._condition_weights(variances / pooled)
        factor = np.exp(self._between @ weights[seen])
        over_time = self._smoothed(freedom @ (variances / factor) / freedom.sum())
        if self._by_condition and self._kind == "full":
            weights = np.repeat(weights, len(pooled), axis=1)
            weights[seen] += self._interaction_weights(variances / (factor * over_time))
        return Noise(over_time, weights)

    @cached_property
    def _modes(self) -> tuple[Floats, Floats]:
        """Sampling error depends on the counts alone, so all outputs share these."""
        return diagonalised(self._between, log_variance(np.ones(1), self._looks)[1])

    def _condition_weights(self, ratios: Floats) -> Floats:
        logs, errors = log_variance(np.maximum(ratios.mean(axis=1), _QUIETEST), self._looks)
        logs = logs - np.average(logs, weights=1 / errors)
        # The likeliest amplitude, which sees a trend that no one condition could show.
        values, vectors = self._modes
        rotated, spreads = logs @ vectors, _AMPLITUDES[:, None] * values + 1
        best = (rotated**2 / spreads + np.log(spreads)).sum(axis=1).argmin()
        return vectors @ (_AMPLITUDES[best] * rotated / spreads[best])

    def _smoothed(self, variances: Floats) -> Floats:
        """(T,), by the GP on their logarithm."""
        logs, errors = log_variance(variances, self._freedom.sum(keepdims=True))
        errors = np.repeat(errors, len(logs))
        centred = logs - logs.mean()
        kalman = KalmanFilter(self._chain, np.array([_amplitude(centred, errors)]), errors)
        return np.exp(logs - errors * kalman.solve_whitened(kalman.whiten(centred[None]))[0])

    def _interaction_weights(self, ratios: Floats) -> Floats:
        """What r(t)·g(c) leaves over. Its error depends on c alone, so the grid solver is exact."""
        logs, errors = log_variance(np.maximum(ratios, _QUIETEST**2), self._freedom[:, None])
        logs, errors = logs - logs.mean(), np.broadcast_to(errors, logs.shape)
        over_time = MarkovMatrix(self._chain, 0.0, _amplitude(logs, errors)).dense()
        once = np.ones(len(logs), dtype=np.intp)
        solver = GridSolver(Problem([self._between], [over_time], errors, once, logs, 0 * logs))
        return solver.weights @ over_time


def log_variance(variance: Floats, freedom: Floats | Integers) -> tuple[Floats, Floats]:
    """An unbiased estimate of a log variance from a sample's, and the variance of that estimate."""
    half = freedom / 2
    return np.log(variance) - digamma(half) + np.log(half), zeta(2, half)  # ζ(2, x) = ψ′(x)


def _amplitude(centred: Floats, errors: Floats) -> float:
    """The variance of the log variances that their sampling error does not account for."""
    return max(float(np.average(centred**2 - errors, weights=1 / errors)), 0.0)
