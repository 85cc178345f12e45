"""Which stretches between stops a request reshapes, and which stops hold the rest in place."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.deformation.modes import sites_of, travel_of
from lfd_gp_ros.skill.modulation.events import Events, Stop
from lfd_gp_ros.skill.modulation.targets import Targets

# A target takes a stop along if the way between them is so short beside the motion's size that the
# teacher meant one place...
_CLOSE = 0.02
_RUSHED = 2.0  # ...and shorter than this many of its offsets: holding the stop would be a jolt


class Travel(NamedTuple):
    """Of the arm or of one gripper, along the N - 1 edges of a spline's control polygon.

    Attributes:
        sites: (N,), the phases of the polygon's corners.
        lengths, moving: (N - 1,), as `travel_of` gives them.
        size: the diagonal of the box around the polygon.
    """

    sites: Floats
    lengths: Floats
    moving: Floats
    size: float

    @classmethod
    def of(cls, spline: BSpline, columns: list[int]) -> "Travel":
        """That of some coordinates together."""
        sites, points = sites_of(spline.t, spline.k), spline.c.take(columns, axis=1)
        box = points.max(axis=0) - points.min(axis=0)
        edges = travel_of(points[1:] - points[:-1], sites[1:] - sites[:-1])
        return cls(sites, *edges, box.dot(box) ** 0.5)

    def gone(self, phases: list[float]) -> list[float]:
        """How far it has gone by each phase."""
        return np.interp(phases, self.sites[1:], self.lengths.cumsum(), left=0.0).tolist()


class Stretch(NamedTuple):
    """From one held stop, or end of the path, to the next, with targets in between.

    Attributes:
        columns: the C coordinates that bend.
        travel: that which spreads the bend.
        is_gripper: whether that is a gripper's, and the stops are its levels.
        targets: M of those columns, with one of no offset at each stop that is held.
        sources: each target's row in the request; -1 for a held stop.
        at_stop: whether each target is at a stop.
        stops: from the first to the last, the ends of the path counting as stops.
        dragged: the stops that move although no target is at them.
    """

    columns: list[int]
    travel: Travel
    is_gripper: bool
    targets: Targets
    sources: tuple[int, ...]
    at_stop: tuple[bool, ...]
    stops: list[Stop]
    dragged: list[Stop]


def stretches(spline: BSpline, targets: Targets, events: Events) -> Iterator[Stretch]:
    """Coordinates that are named together bend together, and a gripper bends on its own."""
    grippers = set(events.grippers)
    arm = [column for column in range(spline.c.shape[1]) if column not in grippers]
    # One more row, of no offset and no slope, stands for a held stop.
    table = np.zeros((3, len(targets.phases) + 1, spline.c.shape[1]))
    table[:, :-1], table[2, -1] = (targets.offsets, targets.variances, targets.slopes), np.nan
    alike: dict[tuple[int, tuple[bool, ...]], list[int]] = {}
    given = np.isfinite(targets.offsets) | np.isfinite(targets.slopes)
    for column, named in enumerate(given.T.tolist()):
        if any(named):
            alike.setdefault((column if column in grippers else -1, tuple(named)), []).append(
                column
            )
    phases, arm_travel = targets.phases.tolist(), Travel.of(spline, arm)
    for (gripper, is_named), columns in alike.items():
        rows = [row for row, own in enumerate(is_named) if own]
        stops = events.arm_stops if gripper < 0 else events.levels(gripper)
        travel = arm_travel if gripper < 0 else Travel.of(spline, columns)
        firsts = [stop.first - events.instant for stop in stops]
        latest = {row: bisect_right(firsts, phases[row]) - 1 for row in rows}
        at_stop = {row: events.is_at(phases[row], stops[latest[row]]) for row in rows}
        named_stops = {latest[row] for row in rows if at_stop[row]}
        dragged = _too_close(travel, stops, targets, rows, arm) if gripper < 0 else set()
        dragged -= named_stops
        moved, last = named_stops | dragged, len(stops) - 1
        bounds = [n for n in range(last + 1) if n not in moved or n in (0, last)]
        members: dict[int, list[tuple[float, int, bool]]] = {}
        for row in rows:
            number = bisect_right(bounds, min(latest[row], last - 1)) - 1
            members.setdefault(number, []).append((phases[row], row, at_stop[row]))
        for number, own in members.items():
            start, end = bounds[number : number + 2]
            own += [(stops[n].middle, -1, True) for n in (start, end) if n not in moved]
            at, sources, are_at_stops = zip(*sorted(own), strict=True)
            yield Stretch(
                columns,
                travel,
                gripper >= 0,
                Targets(np.array(at), *table.take(sources, axis=1).take(columns, axis=2)),
                sources,
                are_at_stops,
                stops[start : end + 1],
                [stops[n] for n in range(start, end + 1) if n in dragged],
            )


def _too_close(
    travel: Travel, stops: list[Stop], targets: Targets, rows: list[int], arm: list[int]
) -> set[int]:
    """The indices of the stops that are too close to the targets in some rows to be held."""
    edges = [edge for stop in stops for edge in stop[:2]]
    gone = travel.gone(edges + targets.phases.tolist())
    at_edges, at_targets = gone[: len(edges)], gone[len(edges) :]
    squares = np.fmax(np.square(targets.offsets.take(arm, axis=1)), 0.0).sum(axis=1).tolist()
    close: set[int] = set()
    for row in rows:
        reach = min(_CLOSE * travel.size, _RUSHED * squares[row] ** 0.5)
        first = bisect_right(at_edges, at_targets[row] - reach)
        after = bisect_left(at_edges, at_targets[row] + reach)
        close.update(edge // 2 for edge in range(first, after))
    return close
