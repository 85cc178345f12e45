"""Random motions like the teacher's, in shape and in timing.

By Matheron's rule, a draw given the targets is a free draw, conditioned on noisy copies of them.
"""

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.deformation.modes import sites_of
from lfd_gp_ros.skill.learning.distribution import MotionDistribution
from lfd_gp_ros.skill.modulation.bend import bent
from lfd_gp_ros.skill.modulation.events import Events
from lfd_gp_ros.skill.modulation.spread import Conditioned
from lfd_gp_ros.skill.modulation.targets import Targets

_LEAST_PACE = 0.05  # of the mean's: a draw that lags far behind still never goes back


def drawn(
    spline: BSpline,
    targets: Targets | None,
    distribution: MotionDistribution,
    events: Events,
    rng: np.random.Generator,
) -> tuple[BSpline, Events]:
    """A draw about a spline of (E,) coordinates, which moves no target by more than its tolerance;
    and its own events."""
    deviation, sites = distribution.deviation, sites_of(spline.t, spline.k)
    shape = deviation.draw(rng)
    if targets:
        noise = np.sqrt(targets.noise) * rng.standard_normal(targets.noise.shape)
        shape = Conditioned(deviation, targets).moved(shape, noise)
    shape[:, events.grippers] = 0.0
    shaped = BSpline.construct_fast(spline.t, spline.c + deviation.at(shape, sites), spline.k)

    # Moving the knots retimes the path, and keeps its detail, its waits and its grippers' levels.
    before = np.unique(spline.t)
    after = _random_timing(before, targets, distribution, rng)
    retimed = BSpline.construct_fast(np.interp(spline.t, before, after), shaped.c, spline.k)
    events = events.retimed(before, after)
    if not targets:
        return retimed, events
    phases = targets.phases
    places = np.where(targets.variances > 0, shaped(phases), spline(phases))
    offsets, slopes = places + 0 * targets.offsets, spline(phases, 1) + 0 * targets.slopes
    rest = Targets(phases, offsets, 0 * targets.variances, slopes).less(retimed)
    return bent(retimed, rest, events).spline, events


def _random_timing(
    phases: Floats,
    targets: Targets | None,
    distribution: MotionDistribution,
    rng: np.random.Generator,
) -> Floats:
    """When a draw is at each of the rising phases: early or late as the teacher was, but on time at
    the targets."""
    lag = distribution.lag.draw(rng)
    if targets:
        zeros = np.zeros((len(targets.phases), 1))
        punctual = Targets(targets.phases, zeros, zeros, zeros + np.nan)
        lag = Conditioned(distribution.lag, punctual).moved(lag, zeros)
    gaps = np.diff(phases + distribution.lag.at(lag, phases)[:, 0])
    gone = np.append(0.0, np.maximum(gaps, _LEAST_PACE * np.diff(phases)).cumsum())
    return gone / gone[-1]
