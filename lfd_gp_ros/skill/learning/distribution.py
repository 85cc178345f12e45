"""What a skill expects of a new demonstration under one condition, before any via-point."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment.events import Events
from lfd_gp_ros.motion.alignment.interpolation import DEGREE, knots_at, sites_of, within
from lfd_gp_ros.skill.learning.correlation import prior_correlation
from lfd_gp_ros.skill.learning.deviation import Deviation
from lfd_gp_ros.skill.learning.splines import even_knots, resample


class GripperEvent(NamedTuple):
    """A gripper's coordinate goes from one level to another, between two phases."""

    column: int
    start: float
    end: float
    before: float
    after: float


@dataclass(frozen=True, eq=False)
class MotionDistribution:
    """A Gaussian over motions in E coordinates. Here phase is time over duration.

    Attributes:
        spline: the mean. Its knots are triple where a hold or a gripper's change begins or ends.
        duration: as taught, in s.
        phases: (T,) at which the model's own phases are reached.
        events: as indices of those.
        shape_variance: (T, E) of an aligned demonstration.
        variance: (T, E) from shape and timing together.
        correlation: (E, B, W) between the coefficients of a deviation in shape.
        jitter: (B,) coefficients of the standard deviation of a demonstration's timing, in phase.
        is_guessed: whether no two demonstrations could be compared, to show those variances.
        warnings: what the caller should know, a sentence each.
    """

    spline: BSpline
    duration: float
    phases: Floats
    events: Events
    shape_variance: Floats
    variance: Floats
    correlation: Floats
    jitter: Floats
    is_guessed: bool
    warnings: tuple[str, ...] = ()

    def mean(self, phases: Floats) -> Floats:
        """(N, E) at (N,) phases."""
        return self.spline(phases)

    def std(self, phases: Floats) -> Floats:
        """(N, E) at (N,) phases."""
        return np.sqrt(resample(self.variance, self._indices(phases)))

    @cached_property
    def stops(self) -> Floats:
        """(S, 2): the phases at which the arm comes to rest and leaves; equal if only just."""
        return np.interp(self.events.stops, np.arange(len(self.phases)), self.phases)

    @cached_property
    def gripper_events(self) -> tuple[GripperEvent, ...]:
        """In the order in which they start."""
        if not len(self.events.changes):
            return ()
        columns, spans = self.events.changes[:, 0], self.phases[self.events.changes[:, 1:]]
        levels = self.spline(spans)[np.arange(len(spans)), :, columns]
        rows = zip(columns.tolist(), np.hstack([spans, levels]).tolist(), strict=True)
        events = (GripperEvent(column, *row) for column, row in rows)
        return tuple(sorted(events, key=lambda event: event.start))

    @cached_property
    def deviation(self) -> Deviation:
        """Of a demonstration's shape."""
        sites = sites_of(even_knots(len(self.jitter)))
        indices = np.interp(sites, self._progress_at_phases, np.arange(len(self.phases)))
        std = np.sqrt(resample(self.shape_variance, indices))
        return Deviation(self._progress, std, self.correlation, self.is_guessed)

    @cached_property
    def lag(self) -> Deviation:
        """How far ahead or behind a demonstration runs, in phase."""
        prior = prior_correlation(len(self.jitter))[None]
        return Deviation(self._progress, self.jitter[:, None] + 1e-9, prior)

    @cached_property
    def _progress_at_phases(self) -> Floats:
        return self.events.progress(len(self.phases))

    @cached_property
    def _progress(self) -> BSpline:
        rests = self.events.holds.ravel()
        knots = knots_at(self.phases, rests)
        coefficients = within(knots, self.phases, self._progress_at_phases, rests)
        return BSpline.construct_fast(knots, coefficients, DEGREE)

    def _indices(self, phases: Floats) -> Floats:
        return np.interp(phases, self.phases, np.arange(len(self.phases)))
