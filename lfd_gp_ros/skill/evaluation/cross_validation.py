"""Cross-validation: how well a skill predicts demonstrations that it was not shown."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import InputError, quoted, unknown_name
from lfd_gp_ros.motion.alignment import align
from lfd_gp_ros.motion.demonstration import Demonstration, TaskValue
from lfd_gp_ros.motion.trajectory import BAND_95
from lfd_gp_ros.skill.evaluation.metrics import evenly_spaced, path_error
from lfd_gp_ros.skill.evaluation.units import common_units
from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.skill import Skill
from lfd_gp_ros.skill.task.encoding import encode_tasks
from lfd_gp_ros.skill.task.space import TaskSpace
from lfd_gp_ros.skill.task.variables import Kind

HOLD_OUTS = ("replicate", "condition")

_PHASES = np.linspace(0, 1, 200)
# Conditions from which the folds share hyperparameters. That saves most of the time, and with this
# many it moved the path error by under 5%, either way, on five data sets.
_FEWEST_TO_SHARE = 40
_KEPT = -1  # the fold of a demonstration that is never held out


@dataclass(frozen=True)
class Scores:
    """Over some held-out demonstrations.

    Attributes:
        held_out: how many.
        path_error: their mean, in the outputs' unit. Of a pose, only the position counts.
        r_squared: of all outputs, at even steps of path length; 1 is perfect.
        coverage: the share of samples inside the 95% band, at even steps of time.
    """

    held_out: int
    path_error: float
    r_squared: float
    coverage: float


@dataclass(frozen=True)
class Evaluation:
    """The `overall` scores, and those of each of the `conditions` that were held out."""

    overall: Scores
    conditions: tuple[tuple[dict[str, TaskValue], Scores], ...]


class _Errors(NamedTuple):
    path_error: float
    unexplained: float
    variance: float
    coverage: float


def evaluate(
    demonstrations: Iterable[Demonstration],
    *,
    hold_out: str = "replicate",
    folds: int = 5,
    report: Callable[[int, int], None] | None = None,
    fitted: Skill | None = None,
    **options: Any,
) -> Evaluation | None:
    """Fit without each fold in turn, and score it. None if nothing can be held out.

    From 40 conditions up, and without pose variables, the folds share the alignment and the
    hyperparameters of a fit to all of them.

    Args:
        demonstrations: as for `Skill.fit`.
        hold_out: a `replicate` of a condition that stays taught, or a whole `condition` whose
            categories do.
        folds: the most fits to make.
        report: called with the fits done and their total.
        fitted: the skill that was fitted to this very list, if it is at hand. It saves time.
        options: those of `Skill.fit`.
    """
    if hold_out not in HOLD_OUTS:
        raise InputError(unknown_name("hold_out", str(hold_out), HOLD_OUTS))
    if not isinstance(folds, int | np.integer) or folds < 2:
        raise InputError(f"folds must be a whole number, at least 2, not {quoted(folds)}")
    chosen = FitOptions.of(options)
    every = list(demonstrations)
    if not every:
        raise InputError("there are no demonstrations to evaluate")
    space = TaskSpace.of([each.task for each in every])
    # Each fold must find the same kinds of variable, so every value is given its variable's.
    every = [each.with_task(space.checked(each.task)) for each in every]
    labels, folds = space.labels([each.task for each in every]), min(folds, len(every))
    if hold_out == "replicate":
        assigned = _replicate_folds(labels, folds)
    else:
        categorical = [each for each in space.variables if each.kind is Kind.CATEGORICAL]
        categories = encode_tasks(categorical, [each.task for each in every])
        assigned = _condition_folds(labels, categories, folds)
    used = np.unique(assigned[assigned != _KEPT])
    errors = np.empty((len(every), len(_Errors._fields)))
    whole = None
    if used.size and labels.max() + 1 >= _FEWEST_TO_SHARE and not space.poses:
        whole = fitted if fitted and fitted.options == chosen else Skill.fit(every, **options)
    for done, fold in enumerate(used, 1):
        taught = {n: every[n] for n in np.flatnonzero(assigned != fold).tolist()}
        skill = (whole and whole.narrowed(taught)) or Skill.fit(taught.values(), **options)
        errors[assigned == fold] = _errors(
            skill, [every[n] for n in np.flatnonzero(assigned == fold)]
        )
        if report:
            report(done, len(used))
    if not used.size:
        return None
    members = [np.flatnonzero(labels == label) for label in np.unique(labels[assigned != _KEPT])]
    return Evaluation(
        _scores(errors[assigned != _KEPT]),
        tuple((every[own[0]].task, _scores(errors[own])) for own in members),
    )


def _replicate_folds(labels: Integers, folds: int) -> Integers:
    """Dealt out condition by condition, so that no fold takes all of one."""
    assigned = np.argsort(np.argsort(labels, kind="stable")) % folds
    return np.where(np.bincount(labels)[labels] > 1, assigned, _KEPT)


def _condition_folds(labels: Integers, categories: Floats, folds: int) -> Integers:
    """Dealt out in a fixed shuffle, each to a fold that leaves its categories taught."""
    own = categories[np.unique(labels, return_index=True)[1]]
    assigned = np.full(len(own), _KEPT)
    for turn, condition in enumerate(np.random.RandomState(0).permutation(len(own))):
        for fold in (turn + np.arange(folds)) % folds:
            left = (assigned != fold) & (np.arange(len(own)) != condition)
            if left.any() and (own[left] == own[condition]).any(axis=0).all():
                assigned[condition] = fold
                break
    return assigned[labels]


def _errors(skill: Skill, held_out: Sequence[Demonstration]) -> list[_Errors]:
    units, plans = common_units(skill), [skill.plan(each.task) for each in held_out]
    recordings = ((d.times, p.coordinates.encode(d)) for d, p in zip(held_out, plans, strict=True))
    truths = align(recordings, np.zeros(len(held_out)), method="linear", phases=len(_PHASES)).values
    centre = skill.model.observations.means.mean(axis=(0, 1)) / units
    measured, has_poses = _measured(skill), bool(skill.stretches())
    errors = []
    for plan, truth in zip(plans, truths, strict=True):
        coordinates, planned = plan.coordinates, plan.path.spline(_PHASES)
        shown = coordinates.decode(truth, near=planned)
        guess = evenly_spaced(
            coordinates.encode(Demonstration(_PHASES, planned, skill.names)) / units
        )
        target = evenly_spaced(truth / units)
        if has_poses:
            centre = guess.mean(axis=0)  # the model's own is in the scene that it was learnt in
        inside = np.abs(shown - planned) <= BAND_95 * plan.std(_PHASES)
        varying = np.ptp(np.concatenate([shown, planned]), axis=0) > 1e-12
        errors.append(
            _Errors(
                path_error(planned[:, measured], shown[:, measured]),
                np.square(target - guess).sum(),
                np.square(target - centre).sum(),
                inside[:, varying].mean() if varying.any() else 1.0,
            )
        )
    return errors


def _measured(skill: Skill) -> list[int]:
    """The outputs that path error is measured in, since metres and quaternions do not add up."""
    coordinates = skill.coordinates
    poses = [body.position for body in coordinates.bodies if body.position and body.is_pose]
    plain = [group for group in coordinates.groups if group not in coordinates.orientations]
    return [output for group in poses or plain or coordinates.groups for output in group.outputs]


def _scores(errors: Floats) -> Scores:
    mean = _Errors(*errors.mean(axis=0).tolist())
    r_squared = 1 - mean.unexplained / mean.variance if mean.variance else 1.0
    return Scores(len(errors), mean.path_error, r_squared, mean.coverage)
