"""The stops and gripper changes of a motion, which bound what a via-point reshapes."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.path import Span
from lfd_gp_ros.skill.learning.distribution import MotionDistribution


class Stop(NamedTuple):
    """Where the arm comes to rest and where it leaves, or a grasp that was taught `in_flight`."""

    first: float
    last: float
    in_flight: bool = False

    @property
    def middle(self) -> float:
        """The phase that stands for it, which for an end of the motion is that end."""
        return 0.0 if self.first == 0 else 1.0 if self.last == 1 else (self.first + self.last) / 2


@dataclass(frozen=True, eq=False)
class Events:
    """All in phase.

    Attributes:
        stops: where the arm rests.
        grips: where a gripper opens or closes.
        grippers: the coordinate that each of those is of.
        instant: the least difference in phase that counts.
    """

    stops: tuple[Span, ...]
    grips: tuple[Span, ...]
    grippers: list[int]
    instant: float

    @classmethod
    def of(cls, distribution: MotionDistribution) -> "Events":
        """Those of the mean motion."""
        changes = distribution.gripper_events
        grips = tuple((each.start, each.end) for each in changes)
        instant = min(1e-4, 1e-3 / distribution.duration)  # never more than a millisecond
        return cls(_spans(distribution.stops), grips, [each.column for each in changes], instant)

    def retimed(self, before: Floats, after: Floats) -> "Events":
        """The same events, where each of some rising phases has moved."""
        stops, grips = (_spans(np.interp(own, before, after)) for own in (self.stops, self.grips))
        return replace(self, stops=stops, grips=grips)

    def spans(self) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
        """The stops between the two ends, and the grips, as a `Path` holds them."""
        return tuple((a, b) for a, b in self.stops if b > 0 and a < 1), self.grips

    @property
    def grasps(self) -> list[float]:
        """Where a gripper is halfway through a change."""
        return [(first + last) / 2 for first, last in self.grips]

    @property
    def edges(self) -> list[float]:
        """Where any stop or grip starts or ends, in order."""
        return sorted({edge for span in (*self.arm_stops, *self.grips) for edge in span[:2]})

    @cached_property
    def arm_stops(self) -> list[Stop]:
        """In order, with both ends and every grasp among them."""
        stops = [Stop(0.0, 0.0)]
        listed = [Stop(*span) for span in self.stops] + [Stop(at, at, True) for at in self.grasps]
        for stop in sorted([*listed, Stop(1.0, 1.0)]):
            first, last, in_flight = stops[-1]
            if stop.first > last + self.instant:
                stops.append(stop)
            else:
                stops[-1] = Stop(first, max(last, stop.last), in_flight and stop.in_flight)
        return stops if len(stops) > 1 else [Stop(0.0, 0.0), Stop(1.0, 1.0)]  # the arm never moves

    def levels(self, gripper: int) -> list[Stop]:
        """The same for a gripper, whose stops are its levels. So a target adds no change to it."""
        own = [span for span, of in zip(self.grips, self.grippers, strict=True) if of == gripper]
        edges = [0.0, *(edge for span in own for edge in span), 1.0]
        return [Stop(*span) for span in zip(edges[::2], edges[1::2], strict=True)]

    def is_at(self, phase: float, stop: Stop) -> bool:
        """Whether a phase is within a stop."""
        return stop.first - self.instant <= phase <= stop.last + self.instant

    def among(self, anchors: list[float], phases: Iterable[float]) -> list[float]:
        """The rising anchors, in order with those phases that can be told from all of them."""
        apart = [
            phase
            for phase in phases
            if bisect_left(anchors, phase - self.instant)
            == bisect_left(anchors, phase + self.instant)
        ]
        return sorted(anchors + apart)


def _spans(pairs: Floats) -> tuple[Span, ...]:
    return tuple((first, last) for first, last in pairs.tolist())
