"""What a skill expects of a new demonstration under one condition, before any via-point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.learning.splines import COARSE_SITES, SITE_GAPS, resample

SURVEY = np.linspace(0, 1, 101)


@dataclass(frozen=True, eq=False)
class MotionDistribution:
    """A Gaussian over motions in E coordinates. Its methods take phase as time over duration.

    Attributes:
        shape: the mean, over the phase that demonstrations were aligned on.
        warp: from time over duration to that phase.
        duration: as taught, in s.
        shape_variance: (T, E) of an aligned demonstration, at even steps of that phase.
        correlation: (E, B, B) between the coarse coefficients of its deviation.
        jitter: (B,) coarse coefficients of the standard deviation of its timing, in phase.
        variance: (T, E) from shape and timing together.
        is_guessed: whether no two demonstrations could be compared, to show that variance.
    """

    shape: BSpline
    warp: BSpline
    duration: float
    shape_variance: Floats
    correlation: Floats
    jitter: Floats
    variance: Floats
    is_guessed: bool

    def mean(self, phases: Floats) -> Floats:
        """(N, E) at (N,) phases."""
        return self.shape(self.warp(phases))

    def slope(self, phases: Floats) -> Floats:
        """(N, E), the mean's derivative by phase."""
        return self.shape(self.warp(phases), 1) * self.warp(phases, 1)[:, None]

    def std(self, phases: Floats) -> Floats:
        """(N, E) at (N,) phases."""
        return np.sqrt(resample(self.variance, self.warp(phases)))

    @cached_property
    def survey(self) -> Floats:
        """The mean at the phases `SURVEY`."""
        return self.mean(SURVEY)

    @cached_property
    def coarse_std(self) -> Floats:
        """(B, E) of the coarse coefficients of a deviation in shape."""
        return np.sqrt(resample(self.shape_variance, self.warp(COARSE_SITES)))

    @cached_property
    def covariance(self) -> Floats:
        """(E, B, B) of those coefficients."""
        std = self.coarse_std.T
        return std[:, :, None] * self.correlation * std[:, None, :]

    @cached_property
    def segments(self) -> int:
        """How many even segments hold the mean's detail, also where the warp hurries it."""
        reached = self.warp.c
        hurry = float(((reached[1:] - reached[:-1]) / SITE_GAPS).max())
        return max(round((len(self.variance) - 1) * min(hurry, 3.0)), 50)
