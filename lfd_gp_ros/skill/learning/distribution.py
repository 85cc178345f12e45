"""What a skill expects of a new demonstration under one condition, before any via-point."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.learning.correlation import banded, prior_correlation
from lfd_gp_ros.skill.learning.deviation import Deviation
from lfd_gp_ros.skill.learning.splines import (
    COARSE_SITES,
    DEGREE,
    SITE_GAPS,
    coarse,
    even_knots,
    interpolated,
    resample,
    sites_of,
)

SURVEY = np.linspace(0, 1, 101)


class GripperEvent(NamedTuple):
    """A gripper's coordinate goes from one level to another, between two phases."""

    column: int
    start: float
    end: float
    before: float
    after: float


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
    gripper_events: tuple[GripperEvent, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def stops(self) -> Floats:
        """(S, 2): the phases at which the arm comes to rest, and leaves."""
        return np.zeros((0, 2))

    @cached_property
    def knots(self) -> Floats:
        """Those of `spline`."""
        return even_knots(self.segments + DEGREE)

    @cached_property
    def spline(self) -> BSpline:
        """The mean."""
        sites = sites_of(self.knots)
        return interpolated(self.knots, sites, self.mean(sites))

    @cached_property
    def deviation(self) -> Deviation:
        """Of a demonstration's shape."""
        return Deviation(coarse(COARSE_SITES), self.coarse_std, banded(self.correlation))

    @cached_property
    def lag(self) -> Deviation:
        """How far ahead or behind a demonstration runs, in phase."""
        prior = prior_correlation(len(self.jitter))[None]
        return Deviation(coarse(COARSE_SITES), self.jitter[:, None] + 1e-9, prior)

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
