"""A skill as a JSON document and arrays. Files are not trusted, so reading checks everything."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from scipy.linalg import cholesky_banded

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import FormatError, InputError, LfdError, listed, quoted
from lfd_gp_ros.gp import Model, Observations
from lfd_gp_ros.motion.alignment.correspondence import labels_of
from lfd_gp_ros.motion.alignment.events import Events
from lfd_gp_ros.motion.kinematics.posture import Posture
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.motion.outputs.names import check_name
from lfd_gp_ros.skill.fidelity.findings import Finding
from lfd_gp_ros.skill.learning.correlation import WIDEST_BAND
from lfd_gp_ros.skill.learning.courses import Courses
from lfd_gp_ros.skill.learning.dataset import means_by
from lfd_gp_ros.skill.learning.format1 import COEFFICIENTS, Format1Policy, Format1Timing
from lfd_gp_ros.skill.learning.policy import Policy
from lfd_gp_ros.skill.learning.timing import TimingModel
from lfd_gp_ros.skill.learning.variability import Variability
from lfd_gp_ros.skill.options import FEWEST_PHASES, FitOptions
from lfd_gp_ros.skill.task.encoding import is_categorical
from lfd_gp_ros.skill.task.variables import Kind, TaskVariable
from lfd_gp_ros.skill.task_policy import TaskPolicy

FORMAT = 2  # of every file that is written

_MODEL = "model_"
_OPTIONS_1 = [
    *("composition", "kernel", "solver", "alignment", "integer_kernel"),
    *("warping", "noise", "trend", "category_groups", "phases"),
]  # all that format 1 has
_LARGEST = 1e50
_MALFORMED = (ArithmeticError, AttributeError, LfdError, LookupError, TypeError, ValueError)


def format_of(document: Mapping[str, Any]) -> int:
    """The format of a skill's document. Format 1 does not say, and lacks the later keys."""
    number = document.get("format", 1)
    if type(number) is not int or not 1 <= number <= FORMAT:
        raise FormatError(f"the skill has format {quoted(number)}; valid: 1 to {FORMAT}")
    return number


def to_state(
    learnt: TaskPolicy, findings: Sequence[Finding] = ()
) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The document and the arrays."""
    policy, (of_tasks, arrays) = learnt.policy, learnt.state()
    model, model_arrays = policy.model.state()
    document: dict[str, Any] = {
        "format": FORMAT,
        "variables": [
            {"name": variable.name, "categories": list(variable.categories)}
            for variable in policy.variables
        ],
        "coordinates": policy.coordinates.state(),
        "frame": policy.frame,
        "options": {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in asdict(policy.options).items()
        },
        "model": model,
        "findings": [each.state() for each in findings],
        "courses": None,  # in a skill that was fitted as format 1
        **of_tasks,
    }
    arrays |= {_MODEL + name: array for name, array in model_arrays.items()}
    # The keys are the file format's, so they are spelt out, and follow no attribute's name.
    arrays["pace_taught"], arrays["pace_trend"] = policy.timing.taught, policy.timing.trend
    arrays["variability_bands"] = policy.variability.correlations
    arrays["variability_jitter"] = policy.variability.jitter
    arrays["variability_profiles"] = policy.variability.profiles
    if not isinstance(policy, Format1Policy):
        document["courses"] = {
            "labels": policy.courses.labels.tolist(),
            "events": [
                {
                    "holds": own.holds.tolist(),
                    "changes": own.changes.tolist(),
                    "stops": own.stops.tolist(),
                }
                for own in policy.courses.events
            ],
        }
        arrays["course_means"] = policy.courses.means
    return document, arrays


def from_state(document: Mapping[str, Any], arrays: Mapping[str, Floats]) -> TaskPolicy:
    """The inverse of `to_state`. Raises `FormatError` for what that could not have made."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            policy = _policy(document, arrays)
            _check_fit_together(policy)
            of_tasks = document if format_of(document) > 1 else {"tasks": None}
            learnt = TaskPolicy.from_state(policy, of_tasks, arrays)
            learnt.expect(learnt.space.tasks[0])  # also warms what the first plan needs
    except FormatError:
        raise
    except (*_MALFORMED, np.linalg.LinAlgError) as error:
        raise FormatError(f"the skill is damaged: {type(error).__name__}: {error}") from None
    return learnt


def posture_in(document: Mapping[str, Any]) -> Posture | None:
    """How the arm was held, if that is known. Format 1 has no such record."""
    try:
        state = document["posture"] if format_of(document) > 1 else None
        return None if state is None else Posture.from_state(state)
    except _MALFORMED as error:
        raise FormatError(f"the skill is damaged: {type(error).__name__}: {error}") from None


def findings_in(document: Mapping[str, Any]) -> tuple[Finding, ...]:
    """What the fit found wrong. Format 1 has no such record."""
    try:
        return tuple(
            map(Finding.from_state, document["findings"] if format_of(document) > 1 else ())
        )
    except _MALFORMED as error:
        raise FormatError(f"the skill is damaged: {type(error).__name__}: {error}") from None


def _policy(document: Mapping[str, Any], arrays: Mapping[str, Floats]) -> Policy:
    def stored(key: str) -> Floats:
        return finite_array(key, arrays[key])

    of_model = {key.removeprefix(_MODEL): stored(key) for key in arrays if key.startswith(_MODEL)}
    model = Model.from_state(document["model"], of_model)
    frame, is_first = document["frame"], format_of(document) == 1
    variables = _variables(document["variables"], model.observations)
    coordinates = Coordinates.from_state(document["coordinates"], format_of(document))
    taught, trend = stored("pace_taught"), stored("pace_trend")
    if is_first:
        trend, bands = trend[None], _banded(stored("variability_correlations"))
    else:
        bands = stored("variability_bands")
    policy, timing = Policy, TimingModel
    if is_first or document["courses"] is None:
        policy, timing = Format1Policy, Format1Timing
        labels = labels_of(model.observations.conditions[:, is_categorical(variables)])
        means = means_by(model.observations.means, labels)
        courses = Courses(labels, means, (Events(),) * len(means))
    else:
        courses = _courses(document["courses"], stored("course_means"), coordinates)
    return policy(
        variables,
        coordinates,
        "" if frame == "" else check_name("the frame", frame),
        _options(document),
        model,
        courses,
        timing(taught, trend),
        Variability(bands, stored("variability_jitter"), stored("variability_profiles")),
    )


def _banded(matrices: Floats) -> Floats:
    """(..., B, B) symmetric matrices, each row from its diagonal onwards."""
    if matrices.shape[-2:] != (COEFFICIENTS, COEFFICIENTS):
        raise InputError("its arrays' shapes do not match")
    rows = np.arange(COEFFICIENTS)[:, None]
    return matrices[..., rows, (rows + rows.T) % COEFFICIENTS] * (rows + rows.T < COEFFICIENTS)


def _courses(entry: Mapping[str, Any], means: Floats, coordinates: Coordinates) -> Courses:
    def rising(what: str, spans: Floats, whole: bool = True) -> Floats:
        edges = np.concatenate([[0], spans.ravel(), [means.shape[1] - 1]])
        if (np.diff(edges) < 0).any() or (whole and (edges % 1).any()):
            raise InputError(f"its {what} are not at its phases, in order")
        return spans

    grippers, events = tuple(each.column for each in coordinates.grippers), []
    for own in entry["events"]:
        holds, changes, stops = (
            finite_array(key, own[key]).reshape(-1, width)
            for key, width in (("holds", 2), ("changes", 3), ("stops", 2))
        )
        if not np.isin(changes[:, 0], grippers).all():
            raise InputError("an output that is no gripper changes its level")
        for column in grippers:
            rising("grippers' changes", changes[changes[:, 0] == column, 1:])
        holds, stops = rising("holds", holds), rising("stops", stops, whole=False)
        events.append(Events(grippers, holds.astype(np.intp), changes.astype(np.intp), stops))
    labels = finite_array("labels", entry["labels"])
    if np.unique(labels).tolist() != list(range(len(events))):
        raise InputError("its courses do not match its conditions")
    return Courses(labels.astype(np.intp), means, tuple(events))


def _options(document: Mapping[str, Any]) -> FitOptions:
    needed = [each.name for each in fields(FitOptions)] if format_of(document) > 1 else _OPTIONS_1
    if missing := [name for name in needed if name not in document["options"]]:
        raise InputError(f"its options lack {listed(missing)}")
    return FitOptions.of(document["options"])


def _variables(entries: list[dict[str, Any]], seen: Observations) -> tuple[TaskVariable, ...]:
    variables = []
    for entry, kind, values in zip(entries, map(Kind, seen.kinds), seen.conditions.T, strict=True):
        name = check_name("a task variable's name", entry["name"])
        if kind is not Kind.CATEGORICAL:
            variables.append(TaskVariable(name, kind, (), float(values.min()), float(values.max())))
            continue
        categories = tuple(check_name("a category", label) for label in entry["categories"])
        if not len(categories) == len(set(categories)) == values.max() + 1:
            raise InputError("its categories do not match its conditions")
        variables.append(TaskVariable(name, kind, categories))
    if len({variable.name for variable in variables}) < len(variables):
        raise InputError("its task variables' names are repeated")
    return tuple(variables)


def _check_fit_together(policy: Policy) -> None:
    conditions, phases, size = policy.model.observations.means.shape
    courses, coarse = len(policy.courses.events), policy.variability.jitter.shape[-1]
    is_first = isinstance(policy, Format1Policy)
    steps = 1 + COEFFICIENTS if is_first else phases - 1
    shapes = {
        policy.courses.labels.shape == (conditions,),
        policy.courses.means.shape == (courses, phases, size),
        policy.timing.taught.shape == (conditions, steps),
        policy.timing.trend.shape == (1 if is_first else courses, len(policy.variables), steps),
        policy.variability.correlations.shape == (courses, size, coarse, min(coarse, WIDEST_BAND)),
        policy.variability.jitter.shape == (courses, coarse) and coarse >= COEFFICIENTS,
        policy.variability.profiles.shape == (courses, coarse, size),
        size == policy.coordinates.size and phases >= FEWEST_PHASES,
    }
    if not all(shapes):
        raise InputError("its arrays' shapes do not match")
    if (policy.timing.durations if is_first else policy.timing.taught).min() <= 0:
        raise InputError("a duration is not above 0")
    if policy.variability.profiles.min() <= 0:
        raise InputError("a variance is not above 0")
    parts = [
        policy.courses.means,
        *vars(policy.timing).values(),
        *vars(policy.variability).values(),
    ]
    if any(np.abs(part).max(initial=0.0) > _LARGEST for part in parts):
        raise InputError("it holds absurdly large numbers")
    for bands in policy.variability.correlations.reshape(courses * size, coarse, -1):
        cholesky_banded(bands.T, lower=True)
