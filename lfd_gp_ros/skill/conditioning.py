"""A Gaussian over coarse splines, conditioned on targets. Each coordinate is its own problem."""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.splines import coarse_basis
from lfd_gp_ros.skill.targets import Targets

_JITTER = 1e-12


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
        self._gram = self._cross @ rows.swapaxes(1, 2)
        diagonal = np.einsum("eii->ei", self._gram)
        diagonal += np.where(given, noise.T + _JITTER * diagonal, 1.0)
        weights = np.linalg.solve(self._gram, values)
        self.coefficients = (weights * self._cross).sum(axis=1).T
        self.surprise = np.abs((weights * values).sum(axis=(1, 2)))
        self.count = given.sum(axis=1)

    def variance_left(self, phases: Floats) -> Floats:
        """(N, E): the posterior variance as a share of the prior's."""
        basis = np.ascontiguousarray(coarse_basis(phases).T)
        cross, prior = (
            part.reshape(-1, len(basis)).dot(basis).reshape(*part.shape[:2], len(phases))
            for part in (self._cross, self._covariance)
        )
        removed = np.einsum("emn,emn->en", np.linalg.inv(self._gram) @ cross, cross)
        return np.maximum(1 - removed / np.einsum("ebn,bn->en", prior, basis), 0.0).T
