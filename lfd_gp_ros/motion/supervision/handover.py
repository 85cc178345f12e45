"""Trajectories in the form in which a controller takes them over with no step.

Say that at its time T the controller was at c in its trajectory q, playing it at the rate s. One
that skips to a past stamp is sent p(u) = q(c + s u), stamped T: whenever that arrives, it is
where q would have been. It is then played at the rate s too, so under speed scaling the arm slows
by that factor again until the stop or change begins. One that waits for a future stamp is sent
what follows a point c' of q, stamped T + (c' - c) / s. Any other is sent what lies well ahead, and
joins that by a quintic of its own, which takes up the delay by going slower.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.excerpts import holding, joined, since, until
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.supervision.link import Cue, Link, Style
from lfd_gp_ros.motion.trajectory import POINT_ARRAYS, Trajectory
from lfd_gp_ros.motion.transitions import with_lead_in

ON_ARRIVAL = Style.BRIDGED, Style.UNSTAMPED  # the styles that are timed by the moment of sending
PAUSED = 0.02  # the rate below which a controller counts as standing
_APPROACH = 0.1  # s from a controller's own state to the first point
_JOINING = 0.15  # s: the same in motion, so that arriving 0.1 s late only slows the arm
_BRIDGE = 0.05  # s from a future stamp to the first point, which take up any error in the stamp
_PAST = 0.05  # s kept from before the last known place, so that a stamp is surely past
_TRANSIT = 5e-5  # s for each point to be packed and unpacked in Python, twice what was measured
_RATE = 100.0  # points per s, of the way back to the arm


class Fix(NamedTuple):
    """Where the controller was in its trajectory.

    Attributes:
        when: the date, in s.
        stamp: the same on the controller's clock; 0 if that is unknown.
        time: the trajectory's time then.
        rate: seconds of the trajectory per second.
        arm: the trajectory's time that the arm was at then.
    """

    when: float
    stamp: float
    time: float
    rate: float
    arm: float

    def at(self, when: float) -> float:
        """The trajectory's time at a date."""
        return self.time + self.rate * (when - self.when)


@dataclass(frozen=True)
class Seam:
    """Where a trajectory may part from the one that the controller follows.

    Attributes:
        tail: the old one, from a little before the arm's place.
        time: up to when, in s, the new one must be the same as `tail`.
        origin: the old one's time at which `tail` starts.
        scale: how fast `tail` is, relative to the old one.
        style: the one that it was made for.
    """

    tail: Trajectory
    time: float
    origin: float
    scale: float
    style: Style

    @property
    def due(self) -> float:
        """The old trajectory's time by which the new one must have reached the controller."""
        bridge = _BRIDGE if self.style is Style.FUTURE_STAMP else 0.0
        return self.origin + self.time * self.scale - bridge


@dataclass(frozen=True)
class Command:
    """A trajectory that has passed the final check.

    Attributes:
        trajectory: all that the controller will follow.
        points: those of it that are sent, with the times that they are sent with.
        encoded: their form on the wire; None if that depends on the moment of sending.
        seam: where it leaves the trajectory before; None if it starts from rest.
        last: False for a leg, after which the arm waits for another.
    """

    trajectory: Trajectory
    points: Trajectory
    encoded: Any
    seam: Seam | None = None
    last: bool = True


def transit_time(trajectory: Trajectory) -> float:
    """What its size adds to the time that it takes to reach a controller, in s."""
    return _TRANSIT * len(trajectory.times)


def from_rest(link: Link, trajectory: Trajectory, *, last: bool = True) -> Command:
    """The command for an arm that rests where the trajectory starts. For any thread."""
    whole = joined(_resting(trajectory, trajectory.positions[0], _APPROACH), trajectory)
    link.check(whole, link.limits)
    points = whole if link.style is Style.CURSOR else _after(whole, 0.0, _APPROACH / 2)
    return Command(whole, points, link.encode(points), last=last)


def seam_at(trajectory: Trajectory, fix: Fix, when: float, style: Style) -> Seam:
    """The seam for a trajectory that will have reached the controller by a date."""
    if fix.stamp <= 0:
        style = {Style.PAST_STAMP: Style.UNSTAMPED, Style.FUTURE_STAMP: Style.BRIDGED}.get(
            style, style
        )
    scale = max(fix.rate, PAUSED) if style is Style.PAST_STAMP else 1.0
    origin, tail = since(trajectory, min(fix.arm, fix.time - _PAST * scale))
    if style is Style.PAST_STAMP and fix.stamp <= (fix.time - origin) / scale:
        return seam_at(trajectory, fix, when, Style.UNSTAMPED)  # a stamp cannot be negative
    if scale != 1:
        tail = replace(
            tail,
            times=np.round(tail.times / scale, 9),
            velocities=tail.velocities * scale,
            accelerations=tail.accelerations * scale**2,
        )
    rate = 1.0 if style is Style.CURSOR else max(fix.rate, PAUSED)
    time = (fix.time + rate * (when - fix.when) - origin) / scale
    return Seam(tail, time + _BRIDGE * (style is Style.FUTURE_STAMP), origin, scale, style)


def continuing(link: Link, seam: Seam, trajectory: Trajectory, *, last: bool = True) -> Command:
    """The command for a trajectory that is the seam's tail up to its time. For any thread."""
    link.check(trajectory, link.limits)
    points = trajectory
    if seam.style is Style.FUTURE_STAMP:
        # The controller joins its own command at the stamp to the first point, as one quintic.
        points = _after(_with_point(trajectory, seam.time), seam.time - _BRIDGE, _BRIDGE - 1e-6)
    encoded = None if seam.style in ON_ARRIVAL else link.encode(points)
    return Command(trajectory, points, encoded, seam, last)


def send(link: Link, command: Command, seam: Seam, fix: Fix, now: float) -> None:
    """Hand the command over, timed by the latest fix."""
    if seam.style is Style.CURSOR:
        link.send(command.encoded, Cue(origin=seam.origin))
    elif seam.style is Style.PAST_STAMP:
        link.send(command.encoded, Cue(fix.stamp - (fix.time - seam.origin) / seam.scale))
    elif seam.style is Style.FUTURE_STAMP:
        link.send(command.encoded, Cue(fix.stamp + (seam.due - fix.time) / max(fix.rate, PAUSED)))
    else:
        behind = fix.time - fix.arm if seam.style is Style.UNSTAMPED else 0.0
        elapsed = fix.at(now) - behind - seam.origin
        link.send(link.encode(_after(command.trajectory, elapsed, _JOINING)), Cue())


def send_return(
    link: Link, like: Trajectory, commanded: Floats, place: Floats, stamp: float, margin: float
) -> Trajectory:
    """Bring a command that rests at (D,) `commanded` to `place`. `stamp` is the controller's time.

    It begins with a rest of `margin` s, so every controller takes it alike, whenever it arrives.
    """
    limits = _unbounded(link.limits)
    way = with_lead_in(holding(like, place), commanded, limits, _RATE)
    whole = joined(_resting(like, commanded, margin + _PAST), way)
    whole = replace(whole, phases=np.full(len(whole.times), like.phases[0]))
    link.check(whole, limits)
    link.send(link.encode(whole), Cue(max(stamp - _PAST, 0.0)))
    return whole


def send_hold(
    link: Link, like: Trajectory, place: Floats, velocities: Floats, within: float
) -> float:
    """Have the controller go from its measured state to rest. Returns the time that takes, in s.

    The arm is taken to be no further than `within` from (D,) `place`, moving at `velocities`.
    """
    speed, acceleration, _ = link.limits.bounds(like.names).rates
    # The peaks of a quintic: 1.5 v / T in acceleration to brake, and 1.875 d / T in speed to go.
    needs = np.maximum(1.5 * np.abs(velocities) / acceleration, 1.875 * within * link.units / speed)
    duration = max(float(needs.max()), _APPROACH)
    end = place + velocities * duration / 2
    rest = _resting(like, end, duration)
    link.check(rest, link.limits if velocities.any() else _unbounded(link.limits))
    link.send(link.encode(_after(rest, 0.0, duration)), Cue())
    return duration


def _unbounded(limits: Limits) -> Limits:
    """For a place where the arm is already, which may be just past a position limit."""
    return replace(limits, position={})


def _resting(like: Trajectory, positions: Floats, duration: float) -> Trajectory:
    return replace(holding(like, positions), times=np.array([0.0, round(duration, 9)]))


def _after(trajectory: Trajectory, start: float, gap: float) -> Trajectory:
    """The points from `gap` s after `start`, timed from `start`; at least the last."""
    first = min(int(trajectory.times.searchsorted(start + gap)), len(trajectory.times) - 1)
    arrays: dict[str, Any] = {name: getattr(trajectory, name)[first:] for name in POINT_ARRAYS}
    arrays["times"] = np.maximum(arrays["times"] - start, gap)
    return replace(trajectory, **arrays)


def _with_point(trajectory: Trajectory, time: float) -> Trajectory:
    head = until(trajectory, time)
    later = trajectory.times > head.duration + 1e-9
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(head, name), getattr(trajectory, name)[later]])
        for name in POINT_ARRAYS
    }
    return replace(trajectory, **arrays)
