"""A deviation of the teacher's, given that it meets the targets."""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.deformation.conditioning import Posterior
from lfd_gp_ros.skill.learning.deviation import Deviation
from lfd_gp_ros.skill.modulation.targets import Targets

_BATCH = 1_000_000  # numbers at a time, which bounds the memory


class Conditioned:
    """The posterior of a `Deviation`, given values at the phases and tolerances of targets."""

    def __init__(self, deviation: Deviation, targets: Targets) -> None:
        rows = targets.rows(deviation.basis)
        self._deviation, self._rows = deviation, rows
        self._posterior = Posterior(rows, deviation.covariance_times(rows), targets.noise)

    def moved(self, coefficients: Floats, values: Floats) -> Floats:
        """(B, E) coefficients, after the likeliest change that gives the targets (P, E) values."""
        return coefficients + self._posterior.mean(values - self._rows @ coefficients)[0]

    def variance_left(self, phases: Floats) -> Floats:
        """(N, E): the variance at (N,) phases, as a share of what it was without the targets."""
        explained = self._posterior.explained()
        batch, removed = (
            max(_BATCH // explained[0].size, 1),
            np.empty((len(phases), explained.shape[1])),
        )
        for first in range(0, len(phases), batch):
            parts = self._deviation.at(explained, phases[first : first + batch])
            removed[first : first + batch] = np.einsum("nem,nem->ne", parts, parts)
        return np.maximum(1 - removed / (self._deviation.variance(phases) + 1e-300), 0.0)
