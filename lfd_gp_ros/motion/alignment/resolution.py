"""Where a motion needs its phases: close together in its detail, and none in its holds.

The error of a quintic spline falls as a power of the spacing h of its knots. So wherever the spline
misses the motion, h shrinks by a root of the miss, and the phases are spread afresh with the
density 1/h (de Boor, "Good approximation by splines with variable knots", 1973).
"""

from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.motion.alignment.correspondence import Correspondence
from lfd_gp_ros.motion.alignment.curves import sample
from lfd_gp_ros.motion.alignment.events import Events, find_stops
from lfd_gp_ros.motion.alignment.interpolation import through
from lfd_gp_ros.motion.alignment.trimming import Trimmed

FEW_PHASES = 25  # any motion gets as many, unless it has fewer samples

_FEWEST = 8
_STEPS_IN_A_MOVE = 4  # at least, so that a task variable can reshape it
_CLOSEST = 0.02  # s: three phases or more to a stroke of 15 Hz, past which nothing is taught
_ALWAYS_ALLOWED = 300  # phases, in case the times are a phase and not seconds
_GRADING = 0.4  # by which a step may outgrow the last; a quintic's ringing falls by 0.43 a step
_AIM = 0.6  # tolerances, so that few steps miss again when the phases shift
_ROUNDS = 12  # each may refine threefold
_MOTIONS_TRIED = 16
_ONE_CONDITION = 4.0  # tolerances: the detail of a single condition is largely its teacher's wobble


class Resolution:
    """The phases that a group of matched motions needs, as fractions of its average pace.

    Attributes:
        needed: how many.
    """

    def __init__(self, matched: Correspondence, conditions: Integers) -> None:
        """`conditions` are (N,) labels, equal for replicates."""
        motions, self._events = matched.motions, matched.events
        samples = int(np.median([len(motion.times) for motion in motions]))
        duration = float(np.mean([motion.duration for motion in motions]))
        self._closest = max(min(_CLOSEST / duration, 1 / _ALWAYS_ALLOWED), 0.5 / samples)
        self._edges = np.union1d(self._events.edges, [0, len(matched.pace) - 1])
        self._bounds = matched.pace[self._edges]
        self._grid, indices = with_even_steps(self._bounds, round(2 / self._closest))
        self._on_grid = self._placed(indices)
        self._moving = ~self._on_grid.held(len(self._grid))
        self._curves = self._means(matched, conditions)

        spans = np.diff(self._bounds).repeat(np.diff(indices))
        coarsest = (np.diff(self._grid) @ self._moving or 1.0) / (FEW_PHASES - 1)
        self._spacing = np.maximum(np.minimum(spans / _STEPS_IN_A_MOVE, coarsest), self._closest)
        # A hold needs no phases, unless a gripper's change in it does.
        self._spacing[~self._moving] = 1.0
        self._indices = indices
        if samples <= FEW_PHASES and len(self._edges) == 2:
            self._spacing[:] = 1 / (max(samples, _FEWEST) - 1)
        else:
            self._refine()
        self.needed = int(self._steps().sum()) + 1
        if len(self._edges) > 2:
            self.needed = max(self.needed, FEW_PHASES)

    @property
    def needed_evenly(self) -> int:
        """How many even phases would hold nearly all of that detail."""
        return int(np.ceil(1 / np.quantile(self._spacing, 0.1) - 1e-6)) + 1

    def phases(self, count: int) -> tuple[Floats, Events]:
        """(count,) phases, and the events at them. Too few for the events are even, with none."""
        steps = self._steps()
        if count <= 2 * len(steps) and count < self.needed:
            return np.linspace(0, 1, count), Events(self._events.grippers)
        if count < self.needed:
            steps = np.ones_like(steps)
        wanted = np.diff(self._density()[self._indices]) + 1e-9
        extra = np.append(0, wanted.cumsum()) / wanted.sum() * (count - 1 - steps.sum())
        phases, events = self._spread(steps + np.diff(extra.round()).astype(np.intp))
        arm = self._curves[0].values[:, events.arm(len(self._curves[0].extent))]
        # Speeds are compared at even times, which the edges in the grid are not.
        even = np.linspace(0, 1, len(self._grid))
        holds = (phases[events.holds] * (len(even) - 1)).round().astype(np.intp)
        arm = sample([replace(self._curves[0], values=arm)], even)[0]
        brief = find_stops(arm, holds)
        stops = np.vstack([1.0 * events.holds, np.interp(even[brief], phases, np.arange(count))])
        return phases, replace(events, stops=stops[np.argsort(stops[:, 0], kind="stable")])

    def _means(self, matched: Correspondence, conditions: Integers) -> list[Trimmed]:
        """The mean of the motions, and of the first and last condition if there are several."""
        tolerance = np.median([motion.tolerance for motion in matched.motions], axis=0)
        sets = [(np.arange(len(conditions)), tolerance)]
        if conditions.min() < conditions.max():
            ends = conditions.min(), conditions.max()
            sets += [(np.flatnonzero(conditions == n), _ONE_CONDITION * tolerance) for n in ends]
        means = []
        for members, allowed in sets:
            tried = members[:: -(-len(members) // _MOTIONS_TRIED)]
            mean = matched.sampled(self._grid, matched.pace, tried)[1].mean(axis=0)
            means.append(Trimmed(self._grid, mean, np.ptp(mean, axis=0), allowed))
        return means

    def _refine(self) -> None:
        middles = (self._grid[1:] + self._grid[:-1]) / 2
        for _ in range(_ROUNDS):
            phases, events = self._spread(self._steps())
            misses = np.zeros(len(self._grid))
            for curve, values in zip(self._curves, sample(self._curves, phases), strict=True):
                errors = np.abs(through(phases, values, events)(self._grid) - curve.values)
                errors[np.flatnonzero(~self._moving)[:, None], events.arm(len(curve.extent))] = 0
                misses = np.maximum(misses, (errors / curve.tolerance).max(axis=1))
            owners, widths = phases.searchsorted(middles) - 1, np.diff(phases)
            worst = np.zeros(len(widths))
            np.maximum.at(worst, owners, np.maximum(misses[1:], misses[:-1]))
            worst *= widths > 1.2 * self._closest
            if worst.max() <= 1:
                return
            finer = widths / np.clip((worst / _AIM) ** 0.25, 1, 3)
            wanted = np.where(worst > _AIM, np.maximum(finer, self._closest), 1.0)[owners]
            # Nothing rings across a hold, so grading stops there.
            along = _GRADING * middles + 2 * np.append(0, np.diff(self._moving)).cumsum()
            forwards = np.minimum.accumulate(wanted - along) + along
            backwards = np.minimum.accumulate((wanted + along)[::-1])[::-1] - along
            graded = np.where(self._moving, np.minimum(forwards, backwards), wanted)
            self._spacing = np.minimum(self._spacing, graded)

    def _density(self) -> Floats:
        """How many phases there are up to each point of the grid."""
        return np.append(0.0, (np.diff(self._grid) / self._spacing).cumsum())

    def _steps(self) -> Integers:
        """How many there are from each edge to the next."""
        wanted = np.diff(self._density()[self._indices])
        return np.maximum(np.ceil(wanted - 1e-3), 1).astype(np.intp)

    def _spread(self, steps: Integers) -> tuple[Floats, Events]:
        density, firsts = self._density(), np.append(0, steps.cumsum())
        places = np.interp(np.arange(firsts[-1] + 1), firsts, density[self._indices])
        phases = np.interp(places, density, self._grid)
        phases[firsts] = self._bounds
        return phases, self._placed(firsts)

    def _placed(self, indices: Integers) -> Events:
        """The events, given the index that each edge has."""
        lookup = np.zeros(self._edges[-1] + 1, dtype=np.intp)
        lookup[self._edges] = indices
        return self._events.moved(lookup)


def with_even_steps(bounds: Floats, steps: int) -> tuple[Floats, Integers]:
    """About `steps` even steps from 0 to 1 that pass all rising `bounds`, and those's indices."""
    indices = np.append(0, np.maximum((np.diff(bounds) * steps).round(), 1).cumsum())
    return np.interp(np.arange(indices[-1] + 1), indices, bounds), indices.astype(np.intp)
