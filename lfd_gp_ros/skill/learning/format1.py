"""A skill that was stored in format 1, which keeps the meaning that it was saved with.

Its phases are even in the demonstrations' average time, and it has no events. Its mean is the
model's alone, at a phase that a coarse spline gives for each share of the duration.
"""

from dataclasses import dataclass

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment.events import Events
from lfd_gp_ros.motion.alignment.interpolation import DEGREE, interpolated, sites_of, through
from lfd_gp_ros.motion.alignment.resolution import FEW_PHASES
from lfd_gp_ros.skill.learning.distribution import MotionDistribution
from lfd_gp_ros.skill.learning.policy import Carry, Policy
from lfd_gp_ros.skill.learning.splines import even_knots, even_spline
from lfd_gp_ros.skill.learning.timing import LONGEST, SHORTEST, TimingModel
from lfd_gp_ros.skill.learning.variability import timing_variance

COEFFICIENTS = 25

_GAPS = np.diff(sites_of(even_knots(COEFFICIENTS)))


@dataclass(frozen=True, eq=False)
class Format1Timing(TimingModel):
    """A row is the duration in s, then the warp's coefficients. `trend` is (1, V, 26)."""

    @property
    def durations(self) -> Floats:
        """(C,) in s."""
        return self.taught[:, 0]


@dataclass(frozen=True, eq=False)
class Format1Policy(Policy):
    """Its `timing` is a `Format1Timing`, and its courses are its categories."""

    def _expect(self, condition: Floats, carry: Carry | None) -> MotionDistribution:
        weights, taught = self.neighbours.weights(condition), self.timing.durations
        label = int(self.courses.labels[weights.argmax()])
        mean, variance, jitter = self._spread(condition, label, weights)
        offset = condition - weights @ self.neighbours.conditions
        row = weights @ self.timing.taught + offset @ self.timing.trend[0]
        gone = np.append(0.0, np.maximum(np.diff(row[1:]), 0.05 * _GAPS).cumsum())
        warp, even = even_spline(gone / gone[-1]), np.linspace(0, 1, len(mean))
        detailed = self._between(even, 0 * mean, condition) if len(mean) < FEW_PHASES else None
        shape = through(*(detailed or (even, mean)), Events())
        hurry = min(float((np.diff(warp.c) / _GAPS).max()), 3.0)
        knots = even_knots(max(round((len(mean) - 1) * hurry), 50) + DEGREE)
        sites, fine = sites_of(knots), np.linspace(0, 1, 1001)
        return MotionDistribution(
            spline=interpolated(knots, sites, shape(warp(sites))),
            duration=float(np.clip(row[0], SHORTEST * taught.min(), LONGEST * taught.max())),
            phases=np.interp(even, warp(fine), fine),
            events=Events(),
            shape_variance=variance,
            variance=variance + timing_variance(even, mean, even_spline(jitter)(even)),
            correlation=self.variability.correlations[label],
            jitter=jitter,
            is_guessed=self._is_guessed,
        )
