"""The likeliest weights z ~ N(0, K) of some modes, given linear constraints on them.

Equalities G z = y, with noise of variance V, give z = K Gᵀ (G K Gᵀ + V)⁻¹ y, as in any Gaussian
process. With K = I, inequalities G z ≥ y make it Lawson and Hanson's problem of least distance,
whose dual is non-negative least squares.
"""

from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from lfd_gp_ros.arrays import Floats

_JITTER = 1e-12  # of a constraint's own variance, so that one may repeat another


class Posterior:
    """E independent problems, each of M equalities on R weights.

    Args:
        rows: (E, M, R) or (M, R): G.
        cross: (E, M, R): G K, which is G itself for independent weights of unit variance.
        variances: (M, E) of the noise: 0 is exact, and NaN leaves a constraint out.
    """

    def __init__(self, rows: Floats, cross: Floats, variances: Floats) -> None:
        self._given = variances.T[:, :, None] >= 0
        self.cross = cross * self._given
        self._gram = self.cross @ rows.swapaxes(-1, -2) * self._given.swapaxes(1, 2)
        diagonal = self._gram.reshape(len(cross), -1)[:, :: len(variances) + 1]
        diagonal += np.where(diagonal > 0, variances.T + _JITTER * diagonal, 1.0)

    def given(self, values: Floats) -> Floats:
        """(E, M, K): K sets of (M, E) values, with 0 for constraints that are left out."""
        return np.where(self._given, values.swapaxes(0, 1), 0.0)

    def weights(self, given: Floats) -> Floats:
        """(E, R, K): the likeliest for each set of `given` values."""
        return self.cross.swapaxes(1, 2) @ np.linalg.solve(self._gram, given)

    def mean(self, values: Floats) -> tuple[Floats, Floats]:
        """Given (M, E) values: the (R, E) weights, and the values' (E,) Mahalanobis distance."""
        whitening, explained = self._whitened
        white = (whitening @ self.given(values[:, :, None])).swapaxes(1, 2)
        return (white @ explained)[:, 0].T, np.sqrt(white @ white.swapaxes(1, 2)).ravel()

    def explained(self) -> Floats:
        """(R, E, M): columns whose outer products are what the equalities take off K."""
        return self._whitened[1].transpose(2, 0, 1)

    @cached_property
    def _whitened(self) -> tuple[Floats, Floats]:
        """L⁻¹ and L⁻¹ G K, where L Lᵀ = G K Gᵀ + V."""
        whitening = np.linalg.inv(np.linalg.cholesky(self._gram))
        return whitening, whitening @ self.cross


def holding(modes: Floats, responses: Floats) -> Floats:
    """What is left of one output's (N, R) modes if the numbers with (M, R) responses stay 0."""
    if not len(responses):
        return modes
    _, sizes, directions = np.linalg.svd(responses, full_matrices=False)
    held = directions[sizes > 1e-12 * sizes[0]]
    return modes - modes @ held.T @ held


def least_weights(responses: Floats, bounds: Floats, softness: float = 0.0) -> Floats | None:
    """The shortest (R,) z with `responses` z ≥ `bounds`, (M, R) and (M,); None if there is none.

    With `softness`, each inequality has noise of that share of the largest response.
    """
    lengths = np.linalg.norm(responses, axis=1)
    if softness:
        noise = softness * lengths.max() * np.eye(len(bounds))
        weights = least_weights(np.hstack([responses, noise]), bounds)
        return None if weights is None else weights[: responses.shape[1]]
    movable = lengths > 0
    rounding = 1e-6 * bounds.max()
    if (bounds[~movable] > rounding).any():
        return None
    rows, needs = responses[movable] / lengths[movable, None], bounds[movable] / lengths[movable]
    scale = needs.max()
    system, unit = np.vstack([rows.T, needs / scale]), np.append(np.zeros(rows.shape[1]), 1.0)
    try:
        residual = system @ nnls(system, unit, maxiter=30 * len(rows))[0] - unit
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    weights = residual[:-1] * (scale / max(-residual[-1], 1e-16))
    return weights if (responses @ weights >= bounds - rounding).all() else None
