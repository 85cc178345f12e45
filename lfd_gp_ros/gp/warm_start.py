"""When the hyperparameters of an earlier fit may be kept.

They are kept as they are or searched for afresh, never nudged: a chain of searches, each starting
from the last, would depend on the order of teaching and could stay in an early optimum for good.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import make_interp_spline

from lfd_gp_ros.gp.fitting import Learnt, Training
from lfd_gp_ros.gp.likelihood import Likelihood
from lfd_gp_ros.gp.noise import Noise
from lfd_gp_ros.gp.observations import Observations

_MOST_GROWTH = 0.05  # in demonstrations or conditions, since the search; the error stays within 1%
_MOST_CHANGE_IN_PHASES = 0.2  # in their number, beyond which they show other detail
_MOST_SHIFT = 0.05  # of the means, in an output's standard deviations: a lag of 1% of a stroke
_MOST_CHANGE_IN_MISFIT = 0.25  # five times what the new data could add if it were like the old
_SMALLEST_MISFIT = 0.2  # nearly noiseless data has a misfit near 0, whose changes mean nothing


@dataclass(frozen=True)
class Search:
    """The data that hyperparameters were last searched on, and each varying output's misfit."""

    demonstrations: int
    conditions: int
    misfits: list[float]

    @classmethod
    def of(cls, observations: Observations, processes: Mapping[int, Likelihood]) -> "Search":
        return cls(int(observations.counts.sum()), len(observations.counts), _misfits(processes))

    def still_fits(self, processes: Mapping[int, Likelihood]) -> bool:
        """Whether the kept hyperparameters explain the new data as well as they did the old."""
        return len(self.misfits) == len(processes) and all(
            abs(new - old) <= _MOST_CHANGE_IN_MISFIT * max(old, _SMALLEST_MISFIT)
            for old, new in zip(self.misfits, _misfits(processes), strict=True)
        )


def is_much_the_same(old: Training, search: Search, new: Training) -> bool:
    """Whether `new` is `old` and a few more demonstrations."""
    counts = new.design.counts
    growth = max(abs(counts.sum() / search.demonstrations - 1), len(counts) / search.conditions - 1)
    return growth <= _MOST_GROWTH and _extends(old, new)


def carried_over(old: Training, learnt: Learnt, new: Training) -> Learnt | None:
    """What was `learnt` from `old`, made to suit `new`; None if it means something else there."""
    if _structure(old) != _structure(new):
        return None
    if not new.design.is_replicated:
        noises = [_resampled(noise, old, new) for noise in learnt.noises]
        learnt = replace(learnt, noises=noises)
    return new.carry_over(learnt)


def _extends(old: Training, new: Training) -> bool:
    """Whether `new` holds all of `old`'s demonstrations, at much the same phases and alignment."""
    before, after = old.observations, new.observations
    known = {tuple(row): index for index, row in enumerate(after.conditions.tolist())}
    rows = np.array([known.get(tuple(row), -1) for row in before.conditions.tolist()])
    if rows.min() < 0 or np.any(after.counts[rows] < before.counts):
        return False
    if abs(len(after.phases) / len(before.phases) - 1) > _MOST_CHANGE_IN_PHASES:
        return False
    means = after.means[rows]
    if not np.array_equal(after.phases, before.phases):
        if min(len(after.phases), len(before.phases)) < 2:
            return False
        means = make_interp_spline(after.phases, means, k=1, axis=1)(before.phases)
    shifts = np.square(means - before.means).mean(axis=(0, 1))
    scatter = before.squares.mean(axis=1).sum(axis=0) / before.counts.sum()
    allowed = np.square(_MOST_SHIFT * old.scales) + _MOST_GROWTH * scatter
    return bool(np.all((shifts <= allowed) | (old.scales == 0)))


def _structure(training: Training) -> tuple[object, ...]:
    design = training.design
    axes = [(axis.column, axis.groups.tolist()) for axis in design.axes]
    varying = (training.scales > 0).tolist()
    return design.options, training.observations.kinds, design.is_replicated, axes, varying


def _resampled(noise: Noise, old: Training, new: Training) -> Noise:
    before, after = old.design.phases, new.design.phases
    weights = noise.weights
    if weights.shape[1] > 1:
        weights = np.array([np.interp(after, before, row) for row in weights])
    return Noise(np.interp(after, before, noise.over_time), weights)


def _misfits(processes: Mapping[int, Likelihood]) -> list[float]:
    """ȳᵀ M⁻¹ ȳ for each unique input, which is about 1 where the model is right."""
    solvers = [process.solver for process in processes.values()]
    return [float(np.mean(solver.weights * solver.problem.means)) for solver in solvers]
