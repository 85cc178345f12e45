"""How a path gets to its targets: as the teacher varied, or by the paper's product rule."""

from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.learning.correlation import EVEN_CORRELATION
from lfd_gp_ros.skill.learning.distribution import SURVEY, MotionDistribution
from lfd_gp_ros.skill.learning.splines import coarse, coarse_basis
from lfd_gp_ros.skill.modulation.conditioning import Conditioned
from lfd_gp_ros.skill.modulation.hermite_bend import hermite_bend
from lfd_gp_ros.skill.modulation.targets import Targets

_PLAUSIBLE = 2.0  # standard deviations
_OVERSHOOT = 0.3  # of the largest offset
_SWING = 0.06  # of a slope: about how far a bend with that slope must stray
_VIA_PROCESS_STD = 1.5  # of the policy's largest
_SURVEY_BASIS = coarse_basis(SURVEY)


class Bend:
    """Condition on the teacher's own variability, as far as that is believable.

    What the teacher might have done is reached as the teacher would have. The rest, which would
    only magnify the chance shape of a small spread, is left to a bend that cannot overshoot.
    """

    def __init__(self, distribution: MotionDistribution, targets: Targets) -> None:
        self._distribution, self._targets = distribution, targets
        self.reached = _compromise(distribution, targets)
        learnt = Conditioned(distribution.covariance, self.reached)
        self._spread = learnt if self.reached is targets else None
        share = 0.0 if distribution.is_guessed else _believable_share(learnt, self.reached)
        self._learnt = coarse(learnt.coefficients * share)
        self._rest = self.reached.less(self._learnt)
        self._is_all_learnt = self._rest.is_negligible_beside(self.reached)

    def offsets(self, phases: Floats) -> Floats:
        """(N, E) from the mean."""
        if self._is_all_learnt:
            return self._learnt(phases)
        return self._learnt(phases) + hermite_bend(self._rest, self._distribution.survey, phases)

    def std(self, phases: Floats) -> Floats:
        """(N, E), of a demonstration that passes the targets."""
        self._spread = self._spread or Conditioned(self._distribution.covariance, self._targets)
        return self._distribution.std(phases) * np.sqrt(self._spread.variance_left(phases))


class Product:
    """The paper's rule: at each phase, the policy times a second GP through the via-points."""

    def __init__(self, distribution: MotionDistribution, targets: Targets) -> None:
        self._distribution = distribution
        self._variance = _VIA_PROCESS_STD**2 * distribution.shape_variance.max(axis=0)
        self._process = Conditioned(self._variance[:, None, None] * EVEN_CORRELATION, targets)
        self.reached = targets.settled(self._product(targets.phases))

    def offsets(self, phases: Floats) -> Floats:
        """(N, E) from the mean."""
        # Exact targets that are too many or too close for the second GP leave a remainder.
        rest = self.reached.less(self._product)
        return self._product(phases) + hermite_bend(rest, self._distribution.survey, phases)

    def std(self, phases: Floats) -> Floats:
        """(N, E), of the product."""
        return self._distribution.std(phases) * np.sqrt(1 - self._weight(phases))

    def _weight(self, phases: Floats) -> Floats:
        policy = np.square(coarse(self._distribution.coarse_std)(phases))
        via = self._variance * self._process.variance_left(phases)
        return policy / (policy + via) * (self._process.count > 0)

    def _product(self, phases: Floats) -> Floats:
        return self._weight(phases) * coarse(self._process.coefficients)(phases)


def _compromise(distribution: MotionDistribution, targets: Targets) -> Targets:
    """Exact targets at the places where tolerances and the teacher's spread meet.

    That spread gets a smooth floor that makes every target plausible. So a via-point counts even
    where the demonstrations did not vary, and one on its own is missed by at most its tolerance.
    """
    only_slope = np.isnan(targets.offsets) & np.isfinite(targets.slopes)
    if not targets.variances.any() and not only_slope.any():
        return targets
    needed = np.square(np.nan_to_num(targets.offsets) / _PLAUSIBLE)
    spread = np.square(coarse(distribution.coarse_std)(targets.phases))
    floor = np.max(needed - spread, axis=0, initial=0.0)
    covariance = distribution.covariance + floor[:, None, None] * EVEN_CORRELATION
    # No target is taken as quite exact here, lest a close pair throw its neighbours far out.
    blunted = replace(
        targets,
        variances=np.where(targets.variances > 0, targets.variances, 1e-3 * needed.max(axis=0)),
        slopes=np.full_like(targets.slopes, np.nan),
    )
    places = coarse(Conditioned(covariance, blunted).coefficients)(targets.phases)
    return targets.settled(places)


def _believable_share(learnt: Conditioned, targets: Targets) -> Floats:
    """(E,): how much of the learnt bend is neither implausible nor far past the targets."""
    plausible = (np.sqrt(learnt.count) + _PLAUSIBLE) / (np.sqrt(learnt.surprise) + 1e-300)
    sizes = np.fmax(np.abs(targets.offsets), _SWING * np.abs(targets.slopes))
    asked = np.fmax.reduce(sizes, initial=0.0)
    excess = np.abs(_SURVEY_BASIS @ learnt.coefficients).max(axis=0) - asked
    allowed = _OVERSHOOT * asked
    return np.minimum(plausible, allowed / (np.maximum(excess, allowed) + 1e-300))
