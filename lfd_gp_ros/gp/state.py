"""A model as a JSON document and arrays. Factors are left out, and made again on loading."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.capacity import MAX_CONDITIONS, MAX_OUTPUTS, check_size
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.gp.fitting import Learnt
from lfd_gp_ros.gp.noise import Noise
from lfd_gp_ros.gp.observations import Observations
from lfd_gp_ros.gp.options import ModelOptions
from lfd_gp_ros.gp.warm_start import Search

_OBSERVED = ("phases", "conditions", "counts", "means", "squares")


def to_state(
    observations: Observations, options: ModelOptions, learnt: Learnt, search: Search
) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The document and the arrays."""
    document = {
        "options": asdict(options),
        "kinds": list(observations.kinds),
        "groups": {str(key): list(map(int, own)) for key, own in observations.groups.items()},
        "hyperparameters": [dict(values) for values in learnt.hyperparameters],
        "search": {
            "demonstrations": search.demonstrations,
            "conditions": search.conditions,
            "misfits": list(search.misfits),
        },
    }
    arrays = {name: np.asarray(getattr(observations, name), np.float64) for name in _OBSERVED}
    arrays["noise_anchors"] = learnt.anchors
    arrays["noise_over_time"] = np.array([noise.over_time for noise in learnt.noises])
    arrays["noise_weights"] = np.array(np.broadcast_arrays(*(n.weights for n in learnt.noises)))
    return document, arrays


def from_state(
    document: Mapping[str, Any], arrays: Mapping[str, Floats]
) -> tuple[Observations, ModelOptions, Learnt, Search]:
    """The inverse of `to_state`. What is malformed raises one of Python's usual errors."""
    observed: dict[str, Any] = {name: arrays[name] for name in _OBSERVED}
    groups = {int(column): list(map(int, own)) for column, own in document["groups"].items()}
    observations = Observations(kinds=tuple(document["kinds"]), groups=groups, **observed)
    hyperparameters = [
        {str(name): float(finite_array(name, value)) for name, value in values.items()}
        for values in document["hyperparameters"]
    ]
    anchors, over_time, weights = (
        finite_array(name, arrays[name])
        for name in ("noise_anchors", "noise_over_time", "noise_weights")
    )
    _, phases, outputs = observations.means.shape
    check_size("noise anchors", len(anchors), MAX_CONDITIONS)
    check_size("outputs", outputs, 2 * MAX_OUTPUTS)
    if (
        len(hyperparameters) != outputs
        or over_time.shape != (outputs, phases)
        or weights.shape not in [(outputs, len(anchors), 1), (outputs, len(anchors), phases)]
        or np.any(over_time < 0)
    ):
        raise InputError("its hyperparameters or noise do not match its observations")
    noises = [Noise(*own) for own in zip(over_time, weights, strict=True)]
    searched = document["search"]
    search = Search(
        max(int(searched["demonstrations"]), 1),
        max(int(searched["conditions"]), 1),
        [float(misfit) for misfit in searched["misfits"]],
    )
    learnt = Learnt(hyperparameters, noises, anchors)
    return observations, ModelOptions(**document["options"]), learnt, search
