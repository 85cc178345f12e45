"""The stops and gripper changes of a motion, which bound what a via-point reshapes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.path import Span
from lfd_gp_ros.skill.learning.distribution import MotionDistribution


@dataclass(frozen=True, eq=False)
class Events:
    """All in phase.

    Attributes:
        stops: (S, 2), where the arm comes to rest and where it leaves.
        grips: (G, 2), where a gripper starts and ends a change.
        grippers: (G,), the coordinate that each of those is of.
        instant: the least difference in phase that counts.
    """

    stops: Floats
    grips: Floats
    grippers: list[int]
    instant: float

    @classmethod
    def of(cls, distribution: MotionDistribution) -> "Events":
        """Those of the mean motion."""
        changes = sorted(distribution.gripper_events, key=lambda each: each.start)
        grips = np.array([(each.start, each.end) for each in changes]).reshape(-1, 2)
        instant = min(1e-4, 1e-3 / distribution.duration)  # never more than a millisecond
        return cls(distribution.stops, grips, [each.column for each in changes], instant)

    def retimed(self, before: Floats, after: Floats) -> "Events":
        """The same events, where each of some rising phases has moved."""
        stops, grips = (np.interp(each, before, after) for each in (self.stops, self.grips))
        return replace(self, stops=stops, grips=grips)

    def spans(self) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
        """The stops between the two ends, and the grips, as a `Path` holds them."""
        stops = tuple((a, b) for a, b in self.stops.tolist() if b > 0 and a < 1)
        return stops, tuple((a, b) for a, b in self.grips.tolist())

    @property
    def grasps(self) -> list[float]:
        """Where a gripper is halfway through a change."""
        return [(first + last) / 2 for first, last in self.grips.tolist()]

    @property
    def edges(self) -> list[float]:
        """Where any stop or grip starts or ends, in order."""
        return sorted({*self.arm_stops[0].ravel().tolist(), *self.grips.ravel().tolist()})

    @cached_property
    def arm_stops(self) -> tuple[Floats, np.ndarray]:
        """(S, 2) with both ends and every grasp among them; and (S,): is it a grasp in flight."""
        stops = [(0.0, 0.0, False)]
        listed = [(first, last, False) for first, last in self.stops.tolist()]
        listed += [(at, at, True) for at in self.grasps]
        for first, last, in_flight in sorted([*listed, (1.0, 1.0, False)]):
            if first > stops[-1][1] + self.instant:
                stops.append((first, last, in_flight))
            else:
                stops[-1] = stops[-1][0], max(last, stops[-1][1]), stops[-1][2] and in_flight
        if len(stops) == 1:  # the arm never moves
            stops = [(0.0, 0.0, False), (1.0, 1.0, False)]
        table = np.array(stops, float)
        return table[:, :2], table[:, 2] > 0

    def levels(self, gripper: int) -> tuple[Floats, np.ndarray]:
        """The same for a gripper, whose stops are its levels. So a target adds no change to it."""
        changes = self.grips[np.equal(self.grippers, gripper)]
        stops = np.concatenate([[0.0], changes.ravel(), [1.0]]).reshape(-1, 2)
        return stops, np.zeros(len(stops), bool)

    def are_at(self, phases: Floats, stops: Floats) -> np.ndarray:
        """(M, S): whether each of (M,) phases is within each of (S, 2) stops."""
        at = phases[:, None]
        return (stops[:, 0] - self.instant <= at) & (at <= stops[:, 1] + self.instant)

    def among(self, anchors: Floats, phases: Floats) -> Floats:
        """The anchors, in order with those phases that can be told from all of them."""
        apart = np.abs(phases[:, None] - anchors).min(axis=1) > self.instant
        return np.sort(np.concatenate([anchors, phases[apart]]))
