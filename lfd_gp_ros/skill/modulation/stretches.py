"""Which stretches between stops a request reshapes, and which stops hold the rest in place."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.deformation.modes import sites_of, travel_of
from lfd_gp_ros.skill.modulation.events import Events
from lfd_gp_ros.skill.modulation.targets import Targets

# A target takes a stop along if the way between them is both this short beside their stretch...
_CLOSE = 0.05
_RUSHED = 2.0  # ...and shorter than this many of its offsets: holding the stop would be a jolt


@dataclass(frozen=True, eq=False)
class Stretch:
    """From one held stop, or end of the path, to the next, with targets in between.

    Attributes:
        columns: the C coordinates that bend.
        moving: the coordinates whose travel spreads the bend.
        is_gripper: whether that is one gripper, and the stops are its levels.
        targets: of those columns, with one of no offset at each stop that is held.
        sources: (M,), each target's row in the request; -1 for a held stop.
        at_stop: (M,), whether each target is at a stop.
        stops: (S, 2) from the first to the last, the ends of the path counting as stops.
        in_flight: (S,), for a grasp that was taught without stopping.
        dragged: the stops that move although no target is at them, as phases.
    """

    columns: list[int]
    moving: list[int]
    is_gripper: bool
    targets: Targets
    sources: np.ndarray
    at_stop: np.ndarray
    stops: Floats
    in_flight: np.ndarray
    dragged: list[float]


def stretches(spline: BSpline, targets: Targets, events: Events) -> Iterator[Stretch]:
    """Coordinates that are named together bend together, and a gripper bends on its own."""
    grippers = set(events.grippers)
    arm = [column for column in range(spline.c.shape[1]) if column not in grippers]
    named = np.isfinite(targets.offsets) + 2 * np.isfinite(targets.slopes)
    alike: dict[bytes | int, list[int]] = {}
    for column in np.flatnonzero(named.any(axis=0)).tolist():
        key = column if column in grippers else named[:, column].tobytes()
        alike.setdefault(key, []).append(column)
    sizes = np.sqrt(np.fmax(np.square(targets.offsets[:, arm]), 0.0).sum(axis=1))
    for columns in alike.values():
        is_gripper = columns[0] in grippers
        moving = columns if is_gripper else arm
        stops, in_flight = events.levels(columns[0]) if is_gripper else events.arm_stops
        rows = np.flatnonzero(named[:, columns[0]])
        phases = targets.phases[rows]
        taken = at_stop = events.are_at(phases, stops)
        if not is_gripper and not at_stop.any(axis=1).all():
            taken = at_stop | _too_close(spline, arm, stops, phases, sizes[rows])
        is_held = taken.sum(axis=0) == 0
        is_dragged = ~is_held & (at_stop.sum(axis=0) == 0)
        middles = _middles(stops)
        bounds = np.flatnonzero(is_held | (middles % 1 == 0))
        numbers = middles[bounds[1:-1]].searchsorted(phases)
        for number in sorted(set(numbers.tolist())):
            own = slice(bounds[number], bounds[number + 1] + 1)
            held, mine = middles[own][is_held[own]], numbers == number
            yield Stretch(
                columns,
                moving,
                is_gripper,
                *_with_held(targets, rows[mine], columns, at_stop[mine].sum(axis=1) > 0, held),
                stops[own],
                in_flight[own],
                middles[own][is_dragged[own]].tolist(),
            )


def _middles(stops: Floats) -> Floats:
    middles = (stops[:, 0] + stops[:, 1]) / 2
    middles[0], middles[-1] = 0.0, 1.0
    return middles


def _too_close(
    spline: BSpline, arm: list[int], stops: Floats, phases: Floats, sizes: Floats
) -> np.ndarray:
    """(M, S): whether each stop is too close to each target to be held."""
    sites, points = sites_of(spline.t, spline.k), spline.c[:, arm]
    travel, _ = travel_of(points[1:] - points[:-1], sites[1:] - sites[:-1])
    gone = np.concatenate([[0.0], travel.cumsum()])
    at_stops, at_targets = np.interp(stops, sites, gone), np.interp(phases, sites, gone)[:, None]
    ways = np.maximum(at_stops[:, 0] - at_targets, at_targets - at_stops[:, 1])
    after = stops[1:-1, 0].searchsorted(phases) + 1
    lengths = at_stops[after, 0] - at_stops[after - 1, 1]
    return ways < np.minimum(_CLOSE * lengths, _RUSHED * sizes)[:, None]


def _with_held(
    targets: Targets, rows: np.ndarray, columns: list[int], at_stop: np.ndarray, held: Floats
) -> tuple[Targets, np.ndarray, np.ndarray]:
    phases = np.concatenate([targets.phases[rows], held])
    table = np.zeros((3, len(phases), len(columns)))
    table[2] = np.nan
    table[:, : len(rows)] = np.array([targets.offsets, targets.variances, targets.slopes])[
        :, rows[:, None], columns
    ]
    order = phases.argsort(kind="stable")
    sources = np.concatenate([rows, np.full(len(held), -1)])
    at_stop = np.concatenate([at_stop, held >= 0])
    return Targets(phases[order], *table[:, order]), sources[order], at_stop[order]
