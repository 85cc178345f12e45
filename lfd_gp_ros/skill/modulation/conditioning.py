"""A Gaussian over coarse splines, conditioned on targets. Each coordinate is its own problem."""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.learning.splines import COARSE_SITES, DEGREE, coarse_basis
from lfd_gp_ros.skill.modulation.targets import Targets

_JITTER = 1e-12
# The pairs of coefficients that meet at some phase, and how often a variance counts each.
_FIRST, _SECOND = np.tril(np.triu(np.ones((len(COARSE_SITES),) * 2)), DEGREE).nonzero()
_TIMES = np.where(_FIRST == _SECOND, 1.0, 2.0)


class Conditioned:
    """The posterior of a zero-mean spline whose coefficients have the covariance (E, B, B).

    Attributes:
        coefficients: (B, E), of the posterior mean.
        surprise: (E,), the targets' squared Mahalanobis distance.
        count: (E,), how many numbers were asked for.
    """

    def __init__(self, covariance: Floats, targets: Targets) -> None:
        rows, asked, noise = coarse_basis(targets.phases), targets.offsets, targets.variances
        if not np.isnan(targets.slopes).all():
            rows = np.vstack([rows, coarse_basis(targets.phases, 1)])
            asked, noise = np.vstack([asked, targets.slopes]), np.vstack([noise, 0 * noise])
        given = np.isfinite(asked.T)
        values, rows = np.where(given, asked.T, 0.0)[:, :, None], rows * given[:, :, None]
        self._covariance, self._cross = covariance, rows @ covariance
        gram = self._cross @ rows.swapaxes(1, 2)
        diagonal = np.einsum("eii->ei", gram)
        diagonal += np.where(given, noise.T + _JITTER * diagonal, 1.0)
        solved = np.linalg.solve(gram, np.concatenate([values, self._cross], axis=2))
        weights, self._gain = solved[:, :, :1], solved[:, :, 1:]
        self.coefficients = (weights * self._cross).sum(axis=1).T
        self.surprise = np.abs((weights * values).sum(axis=(1, 2)))
        self.count = given.sum(axis=1)

    def variance_left(self, phases: Floats) -> Floats:
        """(N, E): the posterior variance as a share of the prior's."""
        basis = np.ascontiguousarray(coarse_basis(phases).T)
        products = basis.take(_FIRST, axis=0)
        products *= basis.take(_SECOND, axis=0)
        removed, prior = (
            (covariance[:, _FIRST, _SECOND] * _TIMES).dot(products)
            for covariance in (self._cross.swapaxes(1, 2) @ self._gain, self._covariance)
        )
        return np.maximum(1 - removed / prior, 0.0).T
