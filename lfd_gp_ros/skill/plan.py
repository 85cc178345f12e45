"""A path for one request, before it is timed."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError, unknown_name
from lfd_gp_ros.motion.alignment.interpolation import interpolated
from lfd_gp_ros.motion.collision.arm import Arm
from lfd_gp_ros.motion.collision.avoidance import kept_clear
from lfd_gp_ros.motion.collision.obstacles import CLEARANCE, Obstacle
from lfd_gp_ros.motion.deformation.modes import sites_of
from lfd_gp_ros.motion.demonstration import TaskValue
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.motion.path import Path, Span
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.motion.trajectory import Trajectory
from lfd_gp_ros.skill.learning.distribution import MotionDistribution
from lfd_gp_ros.skill.learning.splines import resample
from lfd_gp_ros.skill.modulation.bend import Bend, bent, knots_for
from lfd_gp_ros.skill.modulation.draws import drawn
from lfd_gp_ros.skill.modulation.events import Events, Stop
from lfd_gp_ros.skill.modulation.obstacles import proximity_of
from lfd_gp_ros.skill.modulation.product import Product
from lfd_gp_ros.skill.modulation.spread import Conditioned
from lfd_gp_ros.skill.modulation.targets import Targets, placed
from lfd_gp_ros.skill.modulation.via_points import VIA_RULES, ViaPoint

_FAR_MISS = 3.0  # tolerances; by chance, once in 370


class Plan:
    """Made by `Skill.plan`. Phase is time over duration, at the taught timing.

    Attributes:
        path: where the motion goes, how long it takes, and where it stops and grips.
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
        self._distribution, self._coordinates = distribution, coordinates
        self._events = events = Events.of(distribution)
        self.via_points = placed(via_points, distribution, coordinates, events.instant)
        self._spline = distribution.spline
        self._targets: Targets | None = None
        self._given: Conditioned | Product | None = None
        if self.via_points:
            targets = Targets.of(
                self.via_points, distribution, coordinates, duration, events.instant
            )
            self._targets = targets
            rule = Conditioned if via_rule == "bend" else Product
            self._given = rule(distribution.deviation, targets)
            bend = self._bend(targets, self._given)
            self._spline = bend.spline
            self.warnings += (*_far_misses(targets, bend.reached), *self._dragged(bend.dragged))
        held = [(via.phase or 0.0, via.outputs) for via in self.via_points]
        marks = tuple(sorted({phase for phase, _ in held}))
        pins = {
            name: tuple(phase for phase, outputs in held if name in outputs)
            for name in coordinates.names
        }
        self.path = Path(
            coordinates.names,
            self._outputs(self._spline, marks),
            duration,
            marks,
            frame,
            pins,
            *events.spans(),
            tuple(gripper.name for gripper in coordinates.grippers),
            partial(_spread, distribution, coordinates),
        )

    @property
    def stops(self) -> tuple[Span, ...]:
        """The first and the last phase of each time that the arm rests on its way."""
        return self.path.stops

    @property
    def grips(self) -> tuple[Span, ...]:
        """The first and the last phase of each opening or closing of a gripper."""
        return self.path.grips

    @property
    def coordinates(self) -> Coordinates:
        """The skill's, which say what its outputs are."""
        return self._coordinates

    def std(self, phases: ArrayLike) -> Floats:
        """(N, D): the spread expected of a new demonstration, at (N,) phases."""
        at = np.minimum(np.maximum(finite_array("phases", phases).ravel(), 0.0), 1.0)
        std = self._distribution.std(at)
        if self._targets and self._given:
            # The corners of the path's polygon are close enough, and far fewer than its points.
            sites = sites_of(self._spline.t, self._spline.k)
            nodes = np.sort(np.concatenate([sites, self._targets.phases]))
            left = np.sqrt(self._given.variance_left(nodes))
            std *= resample(left, np.interp(at, nodes, np.arange(len(nodes))))
        if self._coordinates.is_plain:
            return std
        return self._coordinates.decode_std(self._spline(at), std)

    def trajectory(
        self,
        *,
        duration: float | None = None,
        rate: float = 100.0,
        limits: Limits | None = None,
        fastest: bool = False,
        obstacles: Iterable[Obstacle] = (),
        clearance: float = CLEARANCE,
        arm: Arm | None = None,
    ) -> Trajectory:
        """The path in time; see `Skill.generate`. Via-points' velocities scale with `duration`."""
        in_time = partial(time_path, duration=duration, rate=rate, limits=limits, fastest=fastest)
        near = proximity_of(self._coordinates, self.path.frame, obstacles, clearance, arm)
        timed = self._coordinates.normalised(
            kept_clear(self.path, near, in_time, limits).trajectory
        )
        warnings = self.warnings + timed.warnings
        if (timed.slowed or fastest) and any(via.velocities for via in self.via_points):
            warnings += ("the limits set the timing, so a via-point's velocity may differ",)
        return replace(timed, std=self.std(timed.phases), novelty=self.novelty, warnings=warnings)

    def draw(self, rng: np.random.Generator) -> "Plan":
        """A plan that differs from this one as a new demonstration might, and keeps via-points."""
        other = copy(self)
        other._spline, other._events = drawn(
            self._spline, self._targets, self._distribution, self._events, rng
        )
        spline, (stops, grips) = (
            self._outputs(other._spline, self.path.marks),
            other._events.spans(),
        )
        other.path = replace(self.path, spline=spline, stops=stops, grips=grips)
        return other

    def _bend(self, targets: Targets, given: Conditioned | Product) -> Bend:
        mean, events = self._distribution.spline, self._events
        knots = knots_for(mean.t, targets, events)
        sites = sites_of(knots, mean.k)
        spline = mean if knots is mean.t else interpolated(knots, sites, mean(sites))
        if isinstance(given, Conditioned):
            return bent(spline, targets, events, given)
        offsets = given.offsets(sites)
        offsets[:, events.grippers] = 0.0
        reached = targets.settled(given.offsets(targets.phases))
        rest = reached.less(BSpline.construct_fast(knots, offsets, mean.k))
        product = BSpline.construct_fast(knots, spline.c + offsets, mean.k)
        return bent(product, rest, events)._replace(reached=reached)

    def _dragged(self, stops: list[Stop]) -> Iterator[str]:
        """Warnings for ends and grasps that a via-point took along."""
        for stop in sorted(set(stops)):
            is_grasp = any(self._events.is_at(grasp, stop) for grasp in self._events.grasps)
            phase = stop.middle
            if name := {0.0: "start", 1.0: "goal"}.get(phase, "grasp" * is_grasp):
                yield (
                    f"a via-point close to the {name} moves it too; one at phase {phase:g} holds it"
                )

    def _outputs(self, spline: BSpline, marks: tuple[float, ...]) -> BSpline:
        """The outputs' spline for one of coordinates, on the same knots, and exact at the marks."""
        if self._coordinates.is_plain:
            return spline
        sites = sites_of(spline.t, spline.k)
        for mark in marks:
            if 0 < mark < 1:
                sites[1 + np.abs(sites[1:-1] - mark).argmin()] = mark
        return interpolated(spline.t, sites, self._coordinates.decode(spline(sites)))


def _spread(
    distribution: MotionDistribution, coordinates: Coordinates, phases: Floats
) -> dict[str, Floats]:
    """Of the demonstrations' shape alone: running late along a path is no room beside it."""
    std = np.sqrt(distribution.deviation.variance(phases))
    std = coordinates.decode_std(distribution.spline(phases), std)
    return dict(zip(coordinates.names, std.T, strict=True))


def _far_misses(asked: Targets, reached: Targets) -> tuple[str, ...]:
    if reached is asked:
        return ()
    far = np.square(asked.offsets - reached.offsets) > _FAR_MISS**2 * asked.variances
    return tuple(
        f"the via-point at phase {phase:g} is missed by more than {_FAR_MISS:g} tolerances"
        for phase in asked.phases[far.any(axis=1)]
    )
