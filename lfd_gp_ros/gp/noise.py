"""Heteroscedastic noise: a second GP, on the logarithm of the variances that were seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import digamma, zeta

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp.axes import Axis
from lfd_gp_ros.gp.covariance import Covariance
from lfd_gp_ros.gp.dual import Dual
from lfd_gp_ros.gp.hyperparameters import Hyperparameters
from lfd_gp_ros.gp.kernels.real import matern52
from lfd_gp_ros.gp.likelihood import NOISE_FLOOR, Design
from lfd_gp_ros.gp.options import ModelOptions
from lfd_gp_ros.gp.solvers.grid import GridSolver, diagonalised
from lfd_gp_ros.gp.solvers.interface import Problem

_LENGTHS = (0.04, 0.12, 0.4)  # tried over phase, as shares of its range
_AMPLITUDES = np.append(0.0, np.geomspace(0.01, 10, 31))  # tried over conditions
_INDEPENDENT_PHASES = 5  # a demonstration strays smoothly, so its phases say less than T would
_QUIETEST = 1e-2  # a condition's variance, as a share of the pooled one


@dataclass(frozen=True, eq=False)
class Noise:
    """The variance `over_time` (T,) · exp(k(condition, anchors) · `weights` (A, 1 or T)).

    The anchors are A conditions, and k is `NoiseKernel`'s.
    """

    over_time: Floats
    weights: Floats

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


def estimate_noise(design: Design, similarity: Floats, squares: Floats, freedom: Integers) -> Noise:
    """The most likely noise, from sums of `squares` (C, T) with degrees of `freedom` (C,).

    The design's conditions are the anchors, and `similarity` (C, C) is between them.
    """
    kind, seen = design.options.noise, freedom > 0
    weights = np.zeros((len(seen), 1))
    squares, freedom = squares[seen], freedom[seen]
    similarity = similarity[seen][:, seen]
    pooled = squares.sum(axis=0) / freedom.sum() + NOISE_FLOOR
    if kind == "constant":
        return Noise(np.full_like(pooled, pooled.mean()), weights)
    by_condition = kind != "time" and bool(design.axes) and len(freedom) > 1
    variances = squares / freedom[:, None] + NOISE_FLOOR
    if by_condition:
        weights[seen, 0] = _condition_weights(similarity, variances / pooled, freedom)
    factor = np.exp(similarity @ weights[seen])
    over_time = _smoothed(design.phases, freedom @ (variances / factor), int(freedom.sum()))
    if by_condition and kind == "full":
        weights = np.repeat(weights, len(pooled), axis=1)
        ratios = variances / (factor * over_time)
        weights[seen] += _interaction_weights(design.phases, similarity, ratios, freedom)
    return Noise(over_time, weights)


def log_variance(variance: Floats, freedom: Floats | Integers) -> tuple[Floats, Floats]:
    """An unbiased estimate of a log variance from a sample's, and the variance of that estimate."""
    half = freedom / 2
    return np.log(variance) - digamma(half) + np.log(half), zeta(2, half)  # ζ(2, x) = ψ′(x)


def _condition_weights(similarity: Floats, ratios: Floats, freedom: Integers) -> Floats:
    phases = min(ratios.shape[1], _INDEPENDENT_PHASES)
    logs, errors = log_variance(np.maximum(ratios.mean(axis=1), _QUIETEST), freedom * phases)
    logs = logs - np.average(logs, weights=1 / errors)
    # The likeliest amplitude, which sees a trend that no one condition could show.
    values, vectors = diagonalised(similarity, errors)
    rotated, spreads = logs @ vectors, _AMPLITUDES[:, None] * values + 1
    best = (rotated**2 / spreads + np.log(spreads)).sum(axis=1).argmin()
    return _AMPLITUDES[best] * vectors @ (rotated / spreads[best])


def _smoothed(phases: Floats, squares: Floats, freedom: int) -> Floats:
    """(T,) variances, by the GP on their logarithm whose length scale is the likeliest."""
    logs, errors = log_variance(squares / freedom, np.full(len(phases), freedom))
    centred = logs - logs.mean()
    amplitude = _amplitude(centred, errors)
    fits = []
    for length in _LENGTHS:
        matrix = amplitude * _over_time(phases, length) + np.diag(errors)
        factor = cho_factor(matrix, check_finite=False)
        weights = cho_solve(factor, centred, check_finite=False)
        fits.append((centred @ weights + 2 * np.log(np.diagonal(factor[0])).sum(), weights))
    _, weights = min(fits, key=lambda fit: fit[0])
    return np.exp(logs - errors * weights)


def _interaction_weights(
    phases: Floats, similarity: Floats, ratios: Floats, freedom: Integers
) -> Floats:
    """What r(t)·g(c) leaves over. Its own error depends on c alone, so the grid solver is exact."""
    logs, errors = log_variance(np.maximum(ratios, _QUIETEST**2), freedom[:, None])
    logs, errors = logs - logs.mean(), np.broadcast_to(errors, logs.shape)
    over_time = _amplitude(logs, errors) * _over_time(phases, _LENGTHS[1])
    once = np.ones(len(logs), dtype=np.intp)
    solver = GridSolver(Problem([similarity], [over_time], errors, once, logs, 0 * logs))
    return solver.weights @ over_time


def _amplitude(centred: Floats, errors: Floats) -> float:
    """The variance of the log variances that their sampling error does not account for."""
    return max(float(np.average(centred**2 - errors, weights=1 / errors)), 0.0)


def _over_time(phases: Floats, length: float) -> Floats:
    scale = length * (phases[-1] - phases[0]) or 1.0
    return matern52(Dual((phases[:, None] - phases) / scale)).value
