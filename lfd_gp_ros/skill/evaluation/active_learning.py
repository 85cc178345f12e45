"""Which condition to demonstrate next: the one that most lowers the skill's uncertainty.

Uncertainty is the posterior variance of the mean motion, averaged over where the skill will be
used. Its fall does not depend on what the teacher then does, so it is known beforehand: a
demonstration at x lowers the variance at u by Σ(u, x)² / (Σ(x, x) + noise(x)) (Cohn, Ghahramani and
Jordan, "Active Learning with Statistical Models", JAIR 1996).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.capacity import MAX_SUGGESTIONS, check_size
from lfd_gp_ros.errors import InputError, quoted
from lfd_gp_ros.gp import single_threaded
from lfd_gp_ros.gp.over_conditions import posterior_covariance
from lfd_gp_ros.motion.demonstration import TaskValue
from lfd_gp_ros.skill.evaluation.region import Region
from lfd_gp_ros.skill.evaluation.units import common_units
from lfd_gp_ros.skill.skill import Skill
from lfd_gp_ros.skill.task.encoding import encode_tasks
from lfd_gp_ros.skill.task.variables import TaskVariable

_UNSEEN_EFFECT = 0.3  # of the prior variance, for a variable or category never seen to act
_DOUBT = 0.1  # of it, over the count of conditions: a bend that they were too few to show
_REPEAT_IF_WITHIN = 0.98  # of the best gain, as a taught condition is easier to set up again
_LEAST_NOISE = 1e-8  # of the prior variance


@dataclass(frozen=True)
class Suggestion:
    """A condition worth demonstrating.

    Attributes:
        task: a value for every task variable.
        repeat: whether it was taught, or suggested, before.
        gain: the expected fall in the skill's uncertainty, as a fraction of it.
    """

    task: dict[str, TaskValue]
    repeat: bool
    gain: float


def suggest(skill: Skill, count: int = 1, ranges: Sequence[TaskVariable] = ()) -> list[Suggestion]:
    """The next `count` conditions, each the best once those before it are taught.

    `ranges` say where the skill will be used. A variable that they leave out is used as taught.
    Those of a pose `cup` are named `cup.x`, `cup.y`, `cup.z` and `cup.yaw`.
    """
    if not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"count must be a whole number, at least 1, not {quoted(count)}")
    check_size("suggestions", count, MAX_SUGGESTIONS)
    axes = skill.axes
    region = Region(axes.variables, ranges)
    taught = encode_tasks(axes.variables, list(map(axes.values, skill.conditions)))
    used = region.spread()
    candidates = np.unique(np.concatenate([used, region.choices(taught)]), axis=0)
    in_use, repeats = _among(candidates, used), _among(candidates, taught)
    suggestions = []
    with single_threaded():
        beliefs = _beliefs(skill, region, taught, candidates)
        for _ in range(count):
            total = sum(belief.covariance.diagonal()[in_use].sum() for belief in beliefs)
            gains = np.sum([belief.falls(in_use) for belief in beliefs], axis=0) / total
            best = int(np.where(repeats, gains, _REPEAT_IF_WITHIN * gains).argmax())
            task = axes.task(region.task(candidates[best]))
            suggestions.append(Suggestion(task, bool(repeats[best]), float(gains[best])))
            repeats[best] = True
            for belief in beliefs:
                belief.observe(best)
    return suggestions


@dataclass(eq=False)
class _Belief:
    """One output at Q candidates: its mean's `covariance`, and one demonstration's `noise`."""

    covariance: Floats
    noise: Floats

    def falls(self, in_use: np.ndarray) -> Floats:
        """(Q,): the variance that one demonstration of each would remove from those in use."""
        return np.square(self.covariance[in_use]).sum(0) / (self.covariance.diagonal() + self.noise)

    def observe(self, candidate: int) -> None:
        row = self.covariance[candidate]
        self.covariance -= np.outer(row, row / (row[candidate] + self.noise[candidate]))


def _beliefs(skill: Skill, region: Region, seen: Floats, candidates: Floats) -> list[_Belief]:
    counts, points = np.array(skill.counts), np.concatenate([seen, candidates])
    taught = len(counts)
    unseen = (np.ptp(seen, axis=0) == 0) | region.has_new_categories
    unknown = _DOUBT / taught * region.similarity(points)
    if unseen.any():
        unknown += _UNSEEN_EFFECT * region.similarity(points[:, unseen], unseen)
    tasks = (skill.axes.task(region.task(point)) for point in region.as_taught(points))
    conditions = np.array(list(map(skill.encode_task, tasks)))
    outputs = skill.model.over_conditions(conditions, common_units(skill))
    beliefs = []
    for prior, noise in outputs:
        variance = prior.diagonal()[:taught].mean()
        beliefs.append(_belief(prior + variance * unknown, noise + _LEAST_NOISE * variance, counts))
    return beliefs or [_belief(unknown, np.full(len(points), _LEAST_NOISE), counts)]


def _belief(prior: Floats, noise: Floats, counts: np.ndarray) -> _Belief:
    """At the points after the first, which were taught `counts` times each."""
    taught = len(counts)
    return _Belief(posterior_covariance(prior, noise[:taught], counts), noise[taught:])


def _among(rows: Floats, others: Floats) -> np.ndarray:
    known = set(map(tuple, others.tolist()))
    return np.array([tuple(row) in known for row in rows.tolist()])
