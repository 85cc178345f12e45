"""From a moving state onto another trajectory.

That trajectory is played from the same phase, at first at the pace of the old motion, and eases
into its own. What still differs in position, velocity and acceleration fades out as a quintic.
"""

from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.excerpts import from_point, joined
from lfd_gp_ros.motion.limits import Bounds
from lfd_gp_ros.motion.outputs.names import quaternion_columns
from lfd_gp_ros.motion.sampling import POLYNOMIALS, State, state_of, with_unit_quaternions
from lfd_gp_ros.motion.timing.clocks import Reading
from lfd_gp_ros.motion.timing.points import (
    CLEARANCE,
    SHORTEST_STEP,
    point_times,
    times_at,
    whole_nanoseconds,
)
from lfd_gp_ros.motion.trajectory import Trajectory
from lfd_gp_ros.motion.transitions.warping import (
    FEWEST_STEPS,
    Warps,
    inside,
    played,
    promising,
    verified,
    warped,
)

# In s, for the change of pace and for the fading of the offset. The first of each is preferred: it
# is about as quick as a person corrects a reach. The others are for tight limits and near marks.
_EASINGS = np.array([0.4, 0.2, 0.8, 0.1, 1.6, 3.2])
_FADES = np.array([0.6, 0.35, 1.0, 0.2, 1.7, 0.1, 3.0, 5.0, 9.0, 16.0])
_PACES = (1.0, 0.7, 0.4)  # while the offset fades; a lower one leaves it more of the limits
_SHORTEST_FADE = 0.02  # s; less would be a step to a controller
_PROBES = np.linspace(0.0, 1.0, 16)  # of a blend, to rule most out before the exact check
_MOST_VERIFIED = 6  # of those that pass the probes, which bounds the time that a refusal takes
_HIGHEST_RATE = 50.0  # of the target's pace, which is 0 at its ends


class Blend:
    """The ways from the end of `head` onto `target`, which has a point at each of the `marks`."""

    def __init__(
        self, head: Trajectory, pace: tuple[float, float], target: Trajectory, marks: Floats
    ) -> None:
        self._target, self._state = target, state_of(head, -1)
        time = float(np.interp(head.phases[-1], target.phases, target.times))
        self._marked = np.interp(marks, target.phases, target.times)
        speed, change = phase_rates(target, time)
        rate = min(pace[0] / speed, _HIGHEST_RATE) if speed > 0 else 1.0
        slope = (pace[1] - change * rate**2) / speed if speed > 0 else 0.0
        self._starts = dict.fromkeys([(time, rate, slope), (time, rate, 0.0)])

    def best(self, bounds: Bounds, rate: float) -> Trajectory | None:
        """The rest of the motion, by the most preferred way that keeps the limits, if any does."""
        for pace in _PACES:
            for start in self._starts:
                warps, fades = self._candidates(start, pace)
                for row in self._promising(warps, fades, bounds)[:_MOST_VERIFIED].tolist():
                    if rest := self._verified(warps.chosen([row]), fades[row], bounds, rate):
                        return replace(rest, slowed=rest.slowed or pace < 1)
        return None

    def _candidates(self, start: tuple[float, float, float], pace: float) -> tuple[Warps, Floats]:
        """Warps and (C,) fades that are over by the first mark, the preferred ones first."""
        time, rate, slope = start
        deadline = self._marked.min(initial=np.inf)
        covered = _EASINGS * ((rate + pace) / 2 + slope * _EASINGS / 12)
        left = deadline - time
        longest = np.where(
            covered < left, _EASINGS + (left - covered) / pace, left / max(rate, pace)
        )
        fades = np.concatenate([np.tile(_FADES, (len(_EASINGS), 1)), 0.999 * longest[:, None]], 1)
        easings = np.repeat(_EASINGS, fades.shape[1])
        fades = whole_nanoseconds(np.clip(fades.ravel(), _SHORTEST_FADE, _FADES.max()))
        warps = _easing(start, easings, pace, np.maximum(easings, fades))
        faded, settled = warps(np.stack([fades, warps.knots[:, -1]], axis=1))[0].T
        cost = np.abs(np.log(fades / _FADES[0])) + np.abs(np.log(easings / _EASINGS[0]))
        order = np.argsort(cost + 10 * (settled > deadline))  # so a via-point keeps its velocity
        order = order[faded[order] <= deadline]
        return warps.chosen(order), fades[order]

    def _promising(self, warps: Warps, fades: Floats, bounds: Bounds) -> np.ndarray:
        if not len(fades):
            return np.zeros(0, np.intp)
        spans = fades[:, None], warps.knots[:, 2:3], warps.knots[:, -1:]
        probes = np.concatenate([span * _PROBES[1:] * 0.999**n for n, span in enumerate(spans)], 1)
        probes = np.concatenate([0 * spans[0], np.sort(probes)], axis=1)
        reading = warps(probes)
        state = self._blended(warps.start, reading, probes, fades[:, None])
        forwards = (reading[1] >= 0).all(axis=1)
        return np.flatnonzero(forwards & promising(probes, state, bounds) & inside(state, bounds))

    def _blended(
        self, start: tuple[float, float, float], reading: Reading, times: Floats, fades: Floats
    ) -> State:
        names, old = self._target.names, np.array(self._state)
        first = warped(self._target, (np.array(start[0]), np.array(start[1]), np.array(start[2])))
        weights = _fading(times, fades)
        blended = State(*(np.array(warped(self._target, reading)) + weights @ (old - first)))
        if not quaternion_columns(names):
            return blended
        # Between its points the old quaternion was not quite of unit length. That fades out too.
        unit = with_unit_quaternions(names, State(*old.copy()))
        return State(*(np.array(with_unit_quaternions(names, blended)) + weights @ (old - unit)))

    def _verified(self, warp: Warps, fade: float, bounds: Bounds, rate: float) -> Trajectory | None:
        """Only the blend is checked. What follows it is the target's, which keeps the limits."""

        def build(times: Floats) -> Trajectory:
            shown, rates, changes = warp.first(times)
            shown[-1] = target.times[rejoined]  # whatever the rounding
            state = self._blended(warp.start, (shown, rates, changes), times, np.array(fade))
            for array, exact in zip(state, state_of(target, rejoined), strict=True):
                array[-1] = exact
            for time, exact in zip(marked, self._marked, strict=True):
                shown[np.abs(times - time) < 1e-8] = exact
            return played(target, times, shown, state)

        target = self._target
        times, marked, rejoined = self._points(warp, fade, rate)
        blend = verified(build, times, bounds)
        return blend and joined(blend, from_point(target, rejoined))

    def _points(self, warp: Warps, fade: float, rate: float) -> tuple[Floats, Floats, int]:
        """The times of the blend's points and of the marks, and the target's point that ends it."""
        own, over = self._target.times, max(warp.knots[0, -1], fade)
        delay = over - warp.first(np.array([over]))[0][0]
        marked = times_at(warp.first, max(over, own[-1] + delay), self._marked)
        clearance = np.where(np.isin(own, self._marked), SHORTEST_STEP, CLEARANCE / rate)
        later = np.flatnonzero(own + delay > over + clearance)[:1]
        if own[-1] + delay < over:  # the target comes to rest during the blend
            over = max(times_at(warp.first, over, own[-1:])[0], fade)
        elif not later.size:
            over = own[-1] + delay
        corners = np.unique([*warp.knots[0], fade])  # where jerk jumps
        corners = corners[np.abs(corners[:, None] - marked).min(axis=1, initial=1.0) > 1e-3]
        required = np.sort(np.concatenate([corners, marked]))
        times = point_times(over, max(rate, FEWEST_STEPS / over), required[required < over])
        times = whole_nanoseconds(np.concatenate([times, own[later] + delay]))
        return times, marked, int(later[0]) if later.size else len(own) - 1


def phase_rates(trajectory: Trajectory, time: float) -> tuple[float, float]:
    """The first two derivatives of the phase at `time`, from the points around it."""
    after = int(trajectory.times.searchsorted(time))
    near = slice(max(after - 2, 0), after + 2)
    since = trajectory.times[near] - time
    if len(since) < 3:
        return 0.0, 0.0
    coefficients = np.linalg.solve(np.vander(since, increasing=True), trajectory.phases[near])
    return max(float(coefficients[1]), 0.0), 2 * float(coefficients[2])


def _fading(times: Floats, fades: Floats) -> Floats:
    """(3, ..., 3): each derivative of offsets that start with a unit of each, and fade to none."""
    lengths = np.asarray(fades)[..., None]
    gone = np.minimum(times / fades, 1.0)
    powers = np.vander(gone.ravel(), 6, increasing=True).reshape(*gone.shape, 6)
    unit_ends = np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, 0, 0], [0, 0, 1], [0, 0, 0]])
    return np.array(
        [powers @ (POLYNOMIALS[n] @ unit_ends) * lengths ** (np.arange(3.0) - n) for n in range(3)]
    )


def _easing(
    start: tuple[float, float, float], lengths: Floats, pace: float, held_until: Floats
) -> Warps:
    """To `pace` in (C,) lengths of time; and, if that is below 1, later on to 1 in the same."""
    _, rate, slope = start
    first = (4 * (pace - rate) - 3 * slope * lengths) / lengths**2
    second = -2 * slope / lengths - first
    knots, jumps = [0 * lengths, lengths / 2, lengths], [first, second - first, -second]
    if pace < 1:
        back = 4 * (1 - pace) / lengths**2
        knots += [held_until, held_until + lengths / 2, held_until + lengths]
        jumps += [back, -2 * back, back]
    return Warps(start, np.stack(knots, axis=1), np.stack(jumps, axis=1))
