"""A skill as a JSON document and arrays. Files are not trusted, so reading checks everything."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import FormatError, InputError, LfdError, listed, quoted
from lfd_gp_ros.gp import Model, Observations
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.motion.outputs.names import check_name
from lfd_gp_ros.skill.fidelity.findings import Finding
from lfd_gp_ros.skill.learning.policy import Policy
from lfd_gp_ros.skill.learning.splines import COARSE_SITES
from lfd_gp_ros.skill.learning.timing import TimingModel
from lfd_gp_ros.skill.learning.variability import Variability
from lfd_gp_ros.skill.options import FEWEST_PHASES, FitOptions
from lfd_gp_ros.skill.task.variables import Kind, TaskVariable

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
    policy: Policy, findings: Sequence[Finding] = ()
) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The document and the arrays."""
    model, model_arrays = policy.model.state()
    document = {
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
    }
    arrays = {_MODEL + name: array for name, array in model_arrays.items()}
    # The keys are the file format's, so they are spelt out, and follow no attribute's name.
    arrays["pace_taught"], arrays["pace_trend"] = policy.timing.taught, policy.timing.trend
    arrays["variability_correlations"] = policy.variability.correlations
    arrays["variability_jitter"] = policy.variability.jitter
    arrays["variability_profiles"] = policy.variability.profiles
    return document, arrays


def from_state(document: Mapping[str, Any], arrays: Mapping[str, Floats]) -> Policy:
    """The inverse of `to_state`. Raises `FormatError` for what that could not have made."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            policy = _policy(document, arrays)
            _check_fit_together(policy)
            policy.expect(policy.neighbours.conditions[0])  # also warms what the first plan needs
    except FormatError:
        raise
    except (*_MALFORMED, np.linalg.LinAlgError) as error:
        raise FormatError(f"the skill is damaged: {type(error).__name__}: {error}") from None
    return policy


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
    frame = document["frame"]
    return Policy(
        _variables(document["variables"], model.observations),
        Coordinates.from_state(document["coordinates"], format_of(document)),
        "" if frame == "" else check_name("the frame", frame),
        _options(document),
        model,
        TimingModel(stored("pace_taught"), stored("pace_trend")),
        Variability(
            stored("variability_correlations"),
            stored("variability_jitter"),
            stored("variability_profiles"),
        ),
    )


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
    seen, coarse = policy.model.observations, len(COARSE_SITES)
    conditions, phases, size = seen.means.shape
    kinds = int(policy.category_labels.max()) + 1
    shapes = {
        policy.timing.taught.shape == (conditions, 1 + coarse),
        policy.timing.trend.shape == (len(policy.variables), 1 + coarse),
        policy.variability.correlations.shape == (kinds, size, coarse, coarse),
        policy.variability.jitter.shape == (kinds, coarse),
        policy.variability.profiles.shape == (kinds, coarse, size),
        size == policy.coordinates.size and phases >= FEWEST_PHASES,
    }
    if not all(shapes):
        raise InputError("its arrays' shapes do not match")
    if policy.timing.durations.min() <= 0:
        raise InputError("a duration is not above 0")
    if policy.variability.profiles.min() <= 0:
        raise InputError("a variance is not above 0")
    parts = [*vars(policy.timing).values(), *vars(policy.variability).values()]
    if any(np.abs(part).max(initial=0.0) > _LARGEST for part in parts):
        raise InputError("it holds absurdly large numbers")
    np.linalg.cholesky(policy.variability.correlations)
