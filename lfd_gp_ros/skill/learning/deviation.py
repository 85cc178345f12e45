"""How a demonstration departs from the mean: a spline with Gaussian coefficients.

    d(t) = Σᵢ cᵢ Bᵢ(u(t)),    c ~ N(0, diag(σ) R diag(σ))

The Bᵢ are quintic B-splines on even knots, as in a probabilistic movement primitive (Paraschos et
al., NeurIPS 2013). The progress u runs evenly through the motion's detail, and stands still while
the arm does. R is banded, so that every cost is linear in the number of coefficients.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cholesky_banded

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.learning.correlation import dense_rows, prior_correlation, spline_variance
from lfd_gp_ros.skill.learning.splines import even_spline, local_basis


@dataclass(frozen=True, eq=False)
class Deviation:
    """In E independent coordinates. Its methods take phase as time over duration.

    Attributes:
        progress: u, from phase to [0, 1].
        std: (B, E), of the coefficients, in the coordinates' units.
        correlation: (E or 1, B, W), between each coefficient and the W from it onwards.
        is_guessed: whether no two demonstrations could be compared, to show it.
    """

    progress: BSpline
    std: Floats
    correlation: Floats
    is_guessed: bool = False

    def at(self, coefficients: Floats, phases: Floats) -> Floats:
        """(N, ...): the curve with (B, ...) coefficients, at (N,) phases."""
        return even_spline(coefficients)(self.progress(phases))

    def basis(self, phases: Floats, order: int = 0) -> Floats:
        """(P, B): the basis at a few (P,) phases, or with `order` 1 its derivative by phase."""
        indices, values = local_basis(len(self.std), self.progress(phases), order)
        rows = np.zeros((len(phases), len(self.std)))
        rows[np.arange(len(phases))[:, None], indices] = values
        return rows * self.progress(phases, 1)[:, None] if order else rows

    def covariance_times(self, rows: Floats) -> Floats:
        """(E, P, B): (P, B) rows of the basis, times the covariance of the coefficients."""
        _, count, width = self.correlation.shape
        std = self.std.T[:, None]
        scaled, product = rows * std, np.zeros((len(std), *rows.shape))
        for first in range(0, count, width):
            own = slice(first, first + width)
            if rows[:, own].any():
                columns, dense = dense_rows(self.correlation, first)
                product[:, :, columns] += scaled[:, :, own] @ dense
        return product * std

    def variance(self, phases: Floats) -> Floats:
        """(N, E), of the curve at (N,) phases."""
        return spline_variance(self.correlation, self.progress(phases), self.std.T).T

    def draw(self, rng: np.random.Generator) -> Floats:
        """(B, E) random coefficients."""
        white, drawn = rng.standard_normal(self.std.shape), np.zeros(self.std.shape)
        for lag, diagonal in enumerate(self._factors):
            drawn[lag:] += (diagonal * white)[: len(white) - lag]
        return self.std * drawn

    def smooth(self, std: Floats) -> "Deviation":
        """One with a (B, E) or (E,) `std`, correlated as is expected before any demonstration."""
        count = len(self.std)
        std = np.broadcast_to(std, (count, std.shape[-1]))
        return replace(self, std=std, correlation=prior_correlation(count)[None])

    @cached_property
    def _factors(self) -> Floats:
        """(W, B, E or 1): the diagonals of the correlation's Cholesky factor."""
        return np.stack([cholesky_banded(own.T, lower=True) for own in self.correlation], axis=2)
