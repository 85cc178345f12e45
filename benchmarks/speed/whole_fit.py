"""`Skill.fit` at the paper's size against hetGPy."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from hetgpy import hetGP

from benchmarks.report import Row, seconds_each
from benchmarks.speed.synthetic_writing import SAMPLES, writing
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.nodes.demo.letters import STROKES
from lfd_gp_ros.skill import Skill
from lfd_gp_ros.skill.evaluation.metrics import path_error

Predict = Callable[[Task], Floats]


def inputs(task: Task) -> Floats:
    """hetGP's inputs at every phase: the phase, the size and the letter, each in 0 to 1.

    With an input for each letter, hetGP takes several times as long.
    """
    letter = list(STROKES).index(str(task["letter"])) / (len(STROKES) - 1)
    condition = [(float(task["size"]) - 2) / 4, letter]
    return np.column_stack([np.linspace(0, 1, SAMPLES), np.tile(condition, (SAMPLES, 1))])


def fit_hetgp(demonstrations: list[Demonstration]) -> Predict:
    """One heteroscedastic GP for each standardised output, with hetGP's own defaults."""
    x = np.vstack([inputs(each.task) for each in demonstrations])
    y = np.vstack([each.values for each in demonstrations])
    mean, std = y.mean(axis=0), y.std(axis=0)
    models: list[Any] = [hetGP() for _ in mean]
    for model, output in zip(models, ((y - mean) / std).T, strict=True):
        model.mle(x, output, covtype="Matern5_2", maxit=100, settings={"trace": -1})
    return lambda task: mean + std * np.transpose([m.predict(inputs(task))["mean"] for m in models])


def predictor(skill: Skill) -> Predict:
    return lambda task: skill.generate(task).positions


def held_out_error(predict: Predict) -> float:
    """The mean path error to new replicates, in mm."""
    errors = [path_error(predict(each.task), each.values) for each in writing(seed=1)]
    return 1000 * float(np.mean(errors))


def rows() -> Iterator[Row]:
    taught, peers = writing(), []
    (ours,) = seconds_each(lambda: Skill.fit(taught))
    (theirs,) = seconds_each(lambda: peers.append(fit_hetgp(taught)), repeats=1)
    error, peer_error = held_out_error(predictor(Skill.fit(taught))), held_out_error(peers[0])
    yield Row(
        "Whole `Skill.fit` at the paper's size, against `hetGP` once per output",
        f"{theirs / ours:.0f}× ({ours:.3f} s, {theirs:.1f} s);"
        f" held-out error {error:.2f} mm against {peer_error:.2f} mm",
        "≥ 50×, error no worse",
        theirs / ours >= 50 and error <= peer_error,
    )
