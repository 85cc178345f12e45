"""A model as a JSON document and arrays. Factors are left out, and made again on loading.

The keys are the file format's, so they are spelt out, and follow no attribute's name.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.capacity import MAX_CONDITIONS, MAX_OUTPUTS, check_size
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.gp.fitting import Learnt
from lfd_gp_ros.gp.likelihood import NO_CEILING
from lfd_gp_ros.gp.noise import Noise
from lfd_gp_ros.gp.observations import Observations
from lfd_gp_ros.gp.options import CHOICES, ModelOptions
from lfd_gp_ros.gp.warm_start import Search

_VERSION = 2
# A warm start of format 1 could add a piece to an integer's warping without storing its slope.
_ADDED_PIECE = re.compile(r"variable\d+\.slope[1-7]")


def to_state(
    observations: Observations, options: ModelOptions, learnt: Learnt, search: Search
) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The document and the arrays."""
    document = {
        "version": _VERSION,
        "options": {
            "composition": options.composition,
            "kernel": options.kernel,
            "solver": options.solver,
            "integer_kernel": options.integer_kernel,
            "warping": options.warping,
            "noise": options.noise,
            "trend": options.trend,
        },
        "kinds": list(observations.kinds),
        "groups": {str(key): list(map(int, own)) for key, own in observations.groups.items()},
        "hyperparameters": [dict(values) for values in learnt.hyperparameters],
        "search": {
            "demonstrations": search.demonstrations,
            "conditions": search.conditions,
            "misfits": list(search.misfits),
        },
    }
    arrays = {
        "phases": observations.phases,
        "conditions": observations.conditions,
        "counts": observations.counts.astype(np.float64),
        "means": observations.means,
        "squares": observations.squares,
    }
    arrays["noise_anchors"] = learnt.anchors
    arrays["noise_over_time"] = np.array([noise.over_time for noise in learnt.noises])
    arrays["noise_weights"] = np.array(np.broadcast_arrays(*(n.weights for n in learnt.noises)))
    arrays["noise_ceilings"] = np.array([noise.ceiling for noise in learnt.noises])
    return document, arrays


def from_state(
    document: Mapping[str, Any], arrays: Mapping[str, Floats]
) -> tuple[Observations, ModelOptions, Learnt, Search]:
    """The inverse of `to_state`. What is malformed raises one of Python's usual errors."""
    counts: Any = arrays["counts"]
    groups = {int(column): list(map(int, own)) for column, own in document["groups"].items()}
    observations = Observations(
        arrays["phases"],
        arrays["conditions"],
        tuple(document["kinds"]),
        counts,
        arrays["means"],
        arrays["squares"],
        groups,
    )
    hyperparameters = [
        {str(name): float(finite_array(name, value)) for name, value in values.items()}
        for values in document["hyperparameters"]
    ]
    anchors, over_time, weights = (
        finite_array(name, arrays[name])
        for name in ("noise_anchors", "noise_over_time", "noise_weights")
    )
    _, phases, outputs = observations.means.shape
    ceilings = np.full(outputs, NO_CEILING)  # format 1 has neither key
    if "version" in document or "noise_ceilings" in arrays:
        if document["version"] != _VERSION:
            raise InputError("its version is unknown")
        ceilings = finite_array("noise_ceilings", arrays["noise_ceilings"])
    check_size("noise anchors", len(anchors), MAX_CONDITIONS)
    check_size("outputs", outputs, 2 * MAX_OUTPUTS)
    if (
        len(hyperparameters) != outputs
        or over_time.shape != (outputs, phases)
        or weights.shape not in [(outputs, len(anchors), 1), (outputs, len(anchors), phases)]
        or np.any(over_time < 0)
        or ceilings.shape != (outputs,)
        or np.any(ceilings <= 0)
    ):
        raise InputError("its hyperparameters or noise do not match its observations")
    noises = [Noise(*own) for own in zip(over_time, weights, ceilings.tolist(), strict=True)]
    searched = document["search"]
    search = Search(
        max(int(searched["demonstrations"]), 1),
        max(int(searched["conditions"]), 1),
        [float(misfit) for misfit in searched["misfits"]],
    )
    learnt = Learnt(hyperparameters, noises, anchors)
    return observations, _options(document["options"]), learnt, search


def check_complete(stored: Mapping[str, float], needed: Iterable[str]) -> None:
    """Raise `InputError` if a hyperparameter is not stored, where its prior would stand in."""
    for name in needed:
        if name not in stored and not _ADDED_PIECE.fullmatch(name):
            raise InputError(f"it lacks the hyperparameter '{name}'")


def _options(stored: Mapping[str, str]) -> ModelOptions:
    options = ModelOptions(
        composition=stored["composition"],
        kernel=stored["kernel"],
        solver=stored["solver"],
        integer_kernel=stored["integer_kernel"],
        warping=stored["warping"],
        noise=stored["noise"],
        trend=stored["trend"],
    )
    if len(stored) > len(CHOICES):
        raise InputError("it has an option that is unknown")
    return options
