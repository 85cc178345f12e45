"""C regressions on one chain, with covariances Mᶜ = aᶜ K + diag(r), by Kalman filter in O(C T).

With innovations v = E y of variance S, M⁻¹ = Eᵀ S⁻¹ E and |M| = Π S. The smoother's recursion
Nₜ = h hᵀ / Sₜ + Lₜᵀ Nₜ₊₁ Lₜ gives the derivative of log |M| by each predicted covariance, and so
every gradient (Durbin and Koopman, Time Series Analysis by State Space Methods, 2012, sections 4.4
and 7.3). No Q is inverted, so steps may be tiny beside the length scale.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.kernels.state_space import DIFFUSION, Chain, solve_band

_ROWS, _COLUMNS = np.triu_indices(3)  # the six entries of a symmetric matrix
_ENTRY = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])
# Scaling the k-th diagonal by this to the k changes no digit of a factorisation, but leaves LAPACK
# no reason to swap rows. Its cube is far from overflow.
_TILT = 2.0**-160


class KalmanFilter:
    """Of `amplitudes` a (C,), which may be 0, and `noise` r (T,). Vectors are (..., C, T).

    Attributes:
        variances: (C, T), of the innovations.
    """

    def __init__(self, chain: Chain, amplitudes: Floats, noise: Floats) -> None:
        self._chain, self._amplitudes = chain, amplitudes[:, None]
        self._predicted = _predicted_covariances(chain, self._amplitudes / noise)
        first_row = self._predicted[:3] * self._amplitudes
        self.variances: Floats = first_row[0] + noise
        gains, decays = first_row[:, :, :-1] / self.variances[:, :-1], chain.decays[:, None, 1:]
        self._gains = np.zeros_like(first_row)  # Fₜ₊₁ times the Kalman gain
        for power in range(3):
            self._gains[: 3 - power, :, :-1] += decays[power] * gains[power:]
        # The unknowns of a phase are its predicted state, and then its innovation.
        self._band = np.repeat(chain.band(3)[None], len(amplitudes), axis=0)
        self._band[:, :, 0, 3] = 1.0
        self._band[:, :, 3, 1:4] = -self._gains.transpose(1, 2, 0)
        self._scales = self.variances**-0.5

    def whiten(self, vectors: Floats) -> Floats:
        """S^(−½) E y, whose inner products are those of M⁻¹."""
        return self._filtered(vectors, transpose=False) * self._scales

    def solve_whitened(self, whitened: Floats) -> Floats:
        """M⁻¹ y, from `whiten`'s result."""
        return self._filtered(whitened * self._scales, transpose=True)

    def precision_diagonal(self) -> Floats:
        """(C, T): the diagonal of M⁻¹."""
        diagonal = 1 / self.variances
        diagonal[:, :-1] += _quadratic(self._sensitivities[..., 1:], self._gains[..., :-1])
        return diagonal

    def posterior_variances(self) -> Floats:
        """(C, T): of the process, as a share of its amplitude."""
        explained = _quadratic(self._sensitivities, self._predicted[:3])
        return self._predicted[0] - self._amplitudes * explained

    def traces(self) -> tuple[Floats, Floats]:
        """Each (C,): tr(M⁻¹ K) and tr(M⁻¹ ∂K/∂log ℓ)."""
        chain, sensitivities = self._chain, self._sensitivities
        # A longer step moves a prediction on by ∂P = A P + P Aᵀ + q e eᵀ, with A = shift − I.
        drift = -self._predicted[_ENTRY]
        drift[:2] -= drift[1:]
        growth = 2 * np.einsum("ijct,ijct->ct", sensitivities, drift)
        growth += DIFFUSION * sensitivities[2, 2]
        by_amplitude = np.einsum("ijct,ijt->c", sensitivities, chain.process_noise)
        return by_amplitude, -growth[:, 1:] @ chain.steps[1:]

    def _filtered(self, vectors: Floats, *, transpose: bool) -> Floats:
        sides = np.zeros((*vectors.shape, 4))
        sides[..., 3] = vectors
        return solve_band(self._band, sides, transpose=transpose)[..., 3]

    @cached_property
    def _sensitivities(self) -> Floats:
        """(3, 3, C, T): N."""
        shape = self.variances.shape
        passed = np.zeros((3, 3, *shape))  # L = F − gain hᵀ
        for row, column in zip(_ROWS, _COLUMNS, strict=True):
            passed[row, column, :, :-1] = self._chain.decays[column - row, 1:]
        passed[:, 0] -= self._gains
        band = np.zeros((*shape, 6, 12))
        for entry, (row, column) in enumerate(zip(_ROWS, _COLUMNS, strict=True)):
            left, right = passed[:, row], passed[:, column]
            weights = left[_ROWS] * right[_COLUMNS]
            weights[[1, 2, 4]] += left[[1, 2, 2]] * right[[0, 0, 1]]  # those off the diagonal
            np.negative(weights.transpose(1, 2, 0), out=band[:, :, entry, 6 - entry : 12 - entry])
        sides = np.zeros((*shape, 6))
        sides[..., 0] = 1 / self.variances
        return solve_band(band, sides, transpose=True).transpose(2, 0, 1)[_ENTRY]


def _predicted_covariances(chain: Chain, information: Floats) -> Floats:
    """(6, C, T): Pₜ₊₁ = Q + F (Pₜ⁻¹ + W)⁻¹ Fᵀ, where W holds the (C, T) `information` a / r.

    That recursion is Gaussian elimination of [[Q, B], [Bᵀ, −W]], with B x = xₜ − Fₜ xₜ₋₁, taken
    phase by phase and with no pivoting. So a banded LU leaves each P in its factor.
    """
    template = np.zeros((len(chain.steps), 6, 10))  # a column each, whose diagonal is at 6
    for column in range(3):
        tilts = _TILT ** np.arange(-column, 3 - column)
        template[:, column, 6 - column : 9 - column] = chain.process_noise[column].T * tilts
    template[:, :3, 9], template[:, 3:, 3] = _TILT**3, _TILT**-3
    for power in range(3):
        decay = -chain.decays[power, 1:, None]
        template[1:, : 3 - power, 3 + power] = decay * _TILT ** (power - 3)
        template[:-1, 3 + power :, 9 - power] = decay * _TILT ** (3 - power)
    band = np.repeat(template[None], len(information), axis=0)
    band[:, :, 3, 6] = -information
    factor, pivots, failed = lapack.dgbtrf(band.reshape(-1, 10).T, 3, 3, overwrite_ab=True)
    if failed or np.any(pivots[1:] - pivots[:-1] != 1):
        raise np.linalg.LinAlgError("a predicted covariance is singular")
    upper = factor.T.reshape(band.shape).transpose(2, 3, 0, 1)[_COLUMNS, 6 + _ROWS - _COLUMNS]
    upper *= (_TILT ** (_COLUMNS - _ROWS))[:, None, None]
    # From the rows of D Lᵀ to those of P = L D Lᵀ.
    upper[5] += upper[4] ** 2 / upper[3]
    upper[3:] += upper[_ROWS[3:]] * upper[_COLUMNS[3:]] / upper[0]
    return upper


def _quadratic(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("ijct,ict,jct->ct", matrices, vectors, vectors)
