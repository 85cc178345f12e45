"""A deviation of the teacher's, given that it meets the targets."""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.deformation.conditioning import Posterior
from lfd_gp_ros.skill.learning.deviation import Deviation
from lfd_gp_ros.skill.modulation.targets import Targets

_BATCH = 1_000_000  # numbers at a time, which bounds the memory


class Conditioned:
    """The posterior of a `Deviation`, given values at the phases and tolerances of targets.

    Attributes:
        rows: (P, B), the deviation's basis for each of the targets' values.
        posterior: of its coefficients.
    """

    def __init__(self, deviation: Deviation, targets: Targets) -> None:
        self.deviation, self.targets, self.rows = deviation, targets, targets.rows(deviation.basis)
        self.posterior = Posterior(self.rows, deviation.covariance_times(self.rows), targets.noise)

    def only(self, chosen: list[int]) -> "Conditioned":
        """Given the targets with these rising indices, and no others."""
        if len(chosen) == len(self.targets.phases):
            return self
        return Conditioned(self.deviation, self.targets.only(chosen))

    def moved(self, coefficients: Floats, values: Floats) -> Floats:
        """(B, E) coefficients, after the likeliest change that gives the targets (P, E) values."""
        return coefficients + self.posterior.mean(values - self.rows @ coefficients)[0]

    def variance_left(self, phases: Floats) -> Floats:
        """(N, E): the variance at (N,) phases, as a share of what it was without the targets."""
        explained, variance = self.posterior.explained(), self.deviation.variance(phases) + 1e-300
        batch, left = max(_BATCH // explained[0].size, 1), variance.copy()
        for first in range(0, len(phases), batch):
            parts = self.deviation.at(explained, phases[first : first + batch])
            left[first : first + batch] -= np.einsum("nem,nem->ne", parts, parts)
        return np.maximum(left / variance, 0.0)
