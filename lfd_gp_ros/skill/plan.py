"""A path for one request, before it is timed."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError, unknown_name
from lfd_gp_ros.motion.demonstration import TaskValue
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.motion.trajectory import Trajectory
from lfd_gp_ros.skill.learning.distribution import MotionDistribution
from lfd_gp_ros.skill.learning.splines import clamped, interpolated, sites_of
from lfd_gp_ros.skill.modulation.deformation import Bend, Product
from lfd_gp_ros.skill.modulation.draws import random_deviation
from lfd_gp_ros.skill.modulation.hermite_bend import DRAGS_AN_END
from lfd_gp_ros.skill.modulation.targets import Targets, placed
from lfd_gp_ros.skill.modulation.via_points import VIA_RULES, ViaPoint

_FAR_MISS = 3.0  # tolerances, or standard deviations
_UNNOTICED = 1e-3  # of a coordinate's range


class Plan:
    """Made by `Skill.plan`. Phase is time over duration, at the taught timing.

    Attributes:
        path: where the motion goes, and how long it takes.
        task: the request, each value of its variable's kind.
        via_points: those asked for, each with a phase.
        novelty: how far the request is from what was taught.
        warnings: what the caller should know, a sentence each.
    """

    def __init__(
        self,
        distribution: MotionDistribution,
        coordinates: Coordinates,
        via_points: Iterable[ViaPoint],
        *,
        duration: float,
        via_rule: str,
        task: dict[str, TaskValue],
        frame: str,
        novelty: float,
        warnings: Sequence[str],
    ) -> None:
        if via_rule not in VIA_RULES:
            raise InputError(unknown_name("via_rule", str(via_rule), VIA_RULES))
        self.task, self.novelty, self.warnings = task, novelty, tuple(warnings)
        self.via_points = placed(via_points, distribution, coordinates)
        self._distribution, self._coordinates = distribution, coordinates
        self._bend: Bend | Product | None = None
        self._targets: Targets | None = None
        self._deviation: Callable[[Floats], Floats] | None = None
        marks: tuple[float, ...] = ()
        if self.via_points:
            targets = Targets.of(self.via_points, distribution, coordinates, duration)
            self._targets = targets
            self._bend = (Bend if via_rule == "bend" else Product)(distribution, targets)
            if self._bend.reached is not targets:
                self.warnings += _far_misses(targets, self._bend.reached)
            marks = tuple(targets.phases.tolist())
        held = [(via.phase or 0.0, via.outputs) for via in self.via_points]
        pins = {
            name: tuple(phase for phase, outputs in held if name in outputs)
            for name in coordinates.names
        }
        spline = self._spline(marks)
        self.path = Path(coordinates.names, spline, duration, marks, frame, pins)
        self.warnings += tuple(self._dragged_ends(pins))

    @property
    def coordinates(self) -> Coordinates:
        """The skill's, which say what its outputs are."""
        return self._coordinates

    def std(self, phases: ArrayLike) -> Floats:
        """(N, D): the spread expected of a new demonstration, at (N,) phases."""
        at = np.minimum(np.maximum(finite_array("phases", phases).ravel(), 0.0), 1.0)
        std = (self._bend or self._distribution).std(at)
        if self._coordinates.is_plain:
            return std
        return self._coordinates.decode_std(self._positions(at), std)

    def trajectory(
        self,
        *,
        duration: float | None = None,
        rate: float = 100.0,
        limits: Limits | None = None,
        fastest: bool = False,
    ) -> Trajectory:
        """The path in time; see `Skill.generate`. Via-points' velocities scale with `duration`."""
        timed = time_path(self.path, duration=duration, rate=rate, limits=limits, fastest=fastest)
        timed = self._coordinates.normalised(timed)
        warnings = self.warnings + timed.warnings
        if (timed.slowed or fastest) and any(via.velocities for via in self.via_points):
            warnings += ("the limits set the timing, so a via-point's velocity may differ",)
        return replace(timed, std=self.std(timed.phases), novelty=self.novelty, warnings=warnings)

    def draw(self, rng: np.random.Generator) -> "Plan":
        """A plan that strays from this one as a new demonstration might, and keeps via-points."""
        drawn = copy(self)
        drawn._deviation = random_deviation(self._distribution, self._targets, rng)
        drawn.path = replace(self.path, spline=drawn._spline(self.path.marks))
        return drawn

    def _dragged_ends(self, pins: Mapping[str, tuple[float, ...]]) -> Iterator[str]:
        distribution, coordinates = self._distribution, self._coordinates
        for end, name in ((0, "start"), (1, "goal")):
            if not any(0 < abs(mark - end) < 0.99 * DRAGS_AN_END for mark in self.path.marks):
                continue
            unbent = distribution.survey[-end]
            usual = _FAR_MISS * np.sqrt(distribution.variance[-end])
            usual += _UNNOTICED * np.ptp(distribution.survey, axis=0)
            moved = np.abs(
                self.path.spline.c[-end] - coordinates.decode(unbent, self.path.spline.c[-end])
            )
            outputs = zip(
                coordinates.names, moved > coordinates.decode_std(unbent, usual), strict=True
            )
            if any(is_far and end not in pins[output] for output, is_far in outputs):
                yield f"a via-point close to the {name} moves it too; one at phase {end} holds it"

    def _positions(self, phases: Floats) -> Floats:
        positions = self._distribution.mean(phases)
        if self._bend:
            positions += self._bend.offsets(phases)
        return positions + self._deviation(phases) if self._deviation else positions

    def _spline(self, marks: tuple[float, ...]) -> BSpline:
        """Through the outputs. A mark is a triple knot, as a bend's jerk may jump there."""
        inner = np.array([mark for mark in marks if 0 < mark < 1])
        segments = self._distribution.segments
        even = np.arange(1, segments) / segments
        even = even[np.abs(even - inner[:, None]).min(axis=0, initial=1.0) > 0.25 / segments]
        knots = clamped(np.sort(np.concatenate([even, inner, inner, inner])))
        sites = sites_of(knots)
        sites[knots.searchsorted(inner) - 2] = inner
        spline = interpolated(knots, sites, self._coordinates.decode(self._positions(sites)))
        if self._bend and any(via.velocities for via in self.via_points):
            self._sharpen_slopes(spline, self._bend.reached)
        return spline

    def _sharpen_slopes(self, spline: BSpline, reached: Targets) -> None:
        """Take the interpolation's small error out of the slopes that were asked for."""
        asked = np.isfinite(reached.slopes) & (reached.phases % 1 > 0)[:, None]
        rows = asked.any(axis=1)
        if not rows.any():
            return
        at = reached.phases[rows]
        places = self._positions(at)
        slopes = self._distribution.slope(at) + reached.slopes[rows]
        if not self._coordinates.is_plain:
            steps = places + 1e-6 * np.array([slopes, -slopes])
            ahead, behind = self._coordinates.decode(steps, spline(at))
            slopes = (ahead - behind) / 2e-6
        errors = np.nan_to_num(slopes - spline(at, 1))
        sites = sites_of(spline.t)
        for phase, error in zip(at, errors, strict=True):
            # Only three coefficients count at a triple knot, and a line adds to them as it is.
            first = int(np.searchsorted(spline.t, phase)) - 3
            spline.c[first : first + 3] += (sites[first : first + 3, None] - phase) * error


def _far_misses(asked: Targets, reached: Targets) -> tuple[str, ...]:
    far = np.square(asked.offsets - reached.offsets) > _FAR_MISS**2 * asked.variances
    return tuple(
        f"the via-point at phase {phase:g} is missed by more than {_FAR_MISS:g} tolerances"
        for phase in asked.phases[far.any(axis=1)]
    )
