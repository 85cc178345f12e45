"""The openings and closings in a path. A width is a share of the stroke: 0 is closed, 1 open."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import LimitError, quoted
from lfd_gp_ros.motion.deformation.modes import sites_of
from lfd_gp_ros.motion.path import Path

SAME_WIDTH = 0.04  # above the play of real fingers: 3 mm of a hand that opens to 80
OVERSHOOT = 0.15  # past the stroke: more than smoothing makes, so a sign of other units

_RATE = 100.0  # samples per s of the taught motion, which place a change to within a look
_SLOWEST = 0.02  # strokes per s: anything slower is drift
_HESITATION = 0.2  # s of rest within one change
_TAIL = 0.02  # of a change, left off at each end, where smoothing draws it out


@dataclass(frozen=True)
class Stroke:
    """A gripper's positions, in its joint's units.

    Attributes:
        closed: with the fingers touching.
        open: fully open. It may be the smaller of the two.
        squeeze: how far past the taught position a grasp is commanded; never past `closed`.
    """

    closed: float
    open: float
    squeeze: float

    def width(self, position: Floats | float) -> Floats:
        """The share of the stroke by which a gripper at `position` is open."""
        return np.asarray((position - self.closed) / (self.open - self.closed))

    def position(self, width: Floats | float) -> Floats:
        """The inverse of `width`."""
        return np.asarray(self.closed + width * (self.open - self.closed))


@dataclass(frozen=True)
class Grip:
    """One opening or closing.

    Attributes:
        first, last: the phases at which it begins and ends.
        before, after: the widths that were taught.
        target: the width that is commanded. It is less than `after` for a grasp.
    """

    first: float
    last: float
    before: float
    after: float
    target: float

    @property
    def opens(self) -> bool:
        """Whether the fingers part."""
        return self.after > self.before

    @property
    def is_grasp(self) -> bool:
        """Whether an object is expected to stop the fingers."""
        return self.target < self.after


def find_grips(path: Path, output: str, stroke: Stroke, width: float) -> list[Grip]:
    """The changes of an output, for a gripper that is at `width` before the motion.

    The first is at phase 0, and brings it to where the path starts. A closing is a grasp if it was
    taught to stop short of closed, unless it only readies the fingers for a further closing.
    """
    phases = np.linspace(0, 1, int(path.duration * _RATE) + 2)
    positions = path.spline(phases)[:, path.names.index(output)]
    widths = stroke.width(positions)
    if np.abs(widths - 0.5).max() > 0.5 + OVERSHOOT:
        raise LimitError(
            f"the skill moves {quoted(output)} from {positions.min():.3g} to {positions.max():.3g},"
            f" but the gripper is closed at {stroke.closed:g} and open at {stroke.open:g};"
            " see parameters gripper.closed and gripper.open"
        )
    widths = np.clip(widths, 0, 1)
    start = float(widths[0])
    grips = [Grip(0.0, 0.0, width, start, start)]
    grips += [_grip(phases[run], widths[run]) for run in _runs(widths)]
    squeeze = stroke.squeeze / abs(stroke.open - stroke.closed)
    for index, grip in enumerate(grips):
        then_opens = grips[index + 1].opens if index + 1 < len(grips) else index > 0
        closes = grip.after < grip.before - SAME_WIDTH
        if closes and then_opens and SAME_WIDTH < grip.after < 1 - SAME_WIDTH:
            grips[index] = replace(grip, target=max(grip.after - squeeze, 0.0))
    return grips


def squeezing(path: Path, joint: str, stroke: Stroke, grips: Sequence[Grip]) -> Path:
    """For a gripper that is a joint of the path: the same, going to each grip's target."""
    column, spline = path.names.index(joint), path.spline
    sites, taught = sites_of(spline.t, spline.k), stroke.width(spline.c[:, column])
    widths, depth = taught.copy(), 0.0
    # A change reaches halfway into the rests on either side, and the next takes over from it.
    starts = [0.0, *((a.last + b.first) / 2 for a, b in pairwise(grips))]
    for grip, start in zip(grips, starts, strict=True):
        later, new_depth = sites >= start, grip.after - grip.target
        done = np.clip((taught[later] - grip.before) / (grip.after - grip.before or 1.0), 0, 1)
        widths[later] = taught[later] - (depth + (new_depth - depth) * (done if start else 1.0))
        depth = new_depth
    coefficients = spline.c.copy()
    coefficients[:, column] = stroke.position(np.clip(widths, 0, 1))
    return replace(path, spline=BSpline(spline.t, coefficients, spline.k))


def _runs(widths: Floats) -> list[slice]:
    """The stretches in which the fingers move one way, by more than their play."""
    steps = np.diff(widths)
    moving = np.flatnonzero(np.abs(steps) * _RATE > _SLOWEST)
    breaks = (np.diff(moving) > _HESITATION * _RATE) | (np.diff(np.sign(steps[moving])) != 0)
    runs = [slice(r[0], r[-1] + 2) for r in np.split(moving, np.flatnonzero(breaks) + 1) if r.size]
    return [run for run in runs if np.ptp(widths[run]) > SAME_WIDTH]


def _grip(phases: Floats, widths: Floats) -> Grip:
    before, after = float(widths[0]), float(widths[-1])
    done = np.maximum.accumulate((widths - before) / (after - before))
    first, last = np.interp([_TAIL, 1 - _TAIL], done, phases).tolist()
    return Grip(first, last, before, after, after)
