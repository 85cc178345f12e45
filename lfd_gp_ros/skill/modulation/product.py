"""The product rule for via-points, of Arduengo et al., RA-L 2021.

At each phase the policy N(μᵈ, Σᵈ) is multiplied with a second GP through the via-points, N(μᵛ, Σᵛ):

    μ = μᵈ + Σᵈ (Σᵈ + Σᵛ)⁻¹ (μᵛ - μᵈ)        Σ = Σᵈ (Σᵈ + Σᵛ)⁻¹ Σᵛ
"""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.learning.deviation import Deviation
from lfd_gp_ros.skill.modulation.spread import Conditioned
from lfd_gp_ros.skill.modulation.targets import Targets

# Of the policy's largest standard deviation, so that far from a via-point the policy has most say.
_VIA_PROCESS_STD = 1.5


class Product:
    """The product for a teacher's deviation. Its methods take (N,) phases, and give (N, E)."""

    def __init__(self, deviation: Deviation, targets: Targets) -> None:
        std = _VIA_PROCESS_STD * deviation.std.max(axis=0)
        self._policy, self._prior = deviation, deviation.smooth(std)
        self._process = Conditioned(self._prior, targets)
        self._mean = self._process.moved(0 * deviation.std, targets.values)
        self._is_named = np.isfinite(targets.values).any(axis=0)

    def offsets(self, phases: Floats) -> Floats:
        """μ - μᵈ."""
        return (1 - self.variance_left(phases)) * self._prior.at(self._mean, phases)

    def variance_left(self, phases: Floats) -> Floats:
        """Σ / Σᵈ."""
        policy = self._policy.variance(phases) * self._is_named
        via = self._prior.variance(phases) * self._process.variance_left(phases)
        return 1 - policy / (policy + via + 1e-300)
