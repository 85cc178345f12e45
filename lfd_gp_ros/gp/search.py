"""Finds the most probable hyperparameters by damped Newton steps, in a dozen likelihoods or fewer.

Each step solves (H + λ I) δ = g within bounds, where g and H are the log posterior's gradient and
information, and λ keeps δ in a trust region (Nocedal and Wright, Numerical Optimization, 2006,
chapter 4). SciPy's bounded methods need twice the likelihoods, and more often stop short.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.hyperparameters import Prior
from lfd_gp_ros.gp.likelihood import Design, Likelihood, Output

_MOST_STEPS = 60  # several times what a search takes
_LONGEST_STEP = 3.0  # of a logarithm or logit, which is about a prior's width
_NEGLIGIBLE_GAIN = 0.5  # in log posterior: the hyperparameters are within one standard error


class Objective(Protocol):
    """A log likelihood at given hyperparameters. See `Likelihood`."""

    priors: dict[str, Prior]
    values: dict[str, float]

    @property
    def log_likelihood(self) -> float: ...

    def derivatives(self) -> tuple[Floats, Floats]: ...


Fitted = TypeVar("Fitted", bound=Objective)


def search(design: Design, output: Output, start: Mapping[str, float]) -> Likelihood:
    """Climb the marginal likelihood of one output."""
    return maximise(
        partial(Likelihood, design, output, differentiate=True), start, _NEGLIGIBLE_GAIN
    )[0]


def maximise(
    at: Callable[[Mapping[str, float]], Fitted],
    start: Mapping[str, float],
    negligible: float,
) -> tuple[Fitted, float]:
    """The most probable fit near `start`, and its log posterior up to a constant.

    A hyperparameter that `start` leaves out starts at its prior's mean. The search ends when a
    step promises a `negligible` gain in log posterior.
    """
    likelihood = at(start)
    names = list(likelihood.priors)
    means, stds, lowest, highest = np.array(list(likelihood.priors.values())).T

    def log_posterior(likelihood: Objective, point: Floats) -> float:
        return likelihood.log_likelihood - 0.5 * float(np.sum(((point - means) / stds) ** 2))

    def attempt(point: Floats) -> tuple[Fitted | None, float]:
        values = dict(zip(names, point.tolist(), strict=True))
        try:
            there = at(values)
        except np.linalg.LinAlgError:
            return None, -math.inf
        return there, log_posterior(there, point)

    point = np.array([likelihood.values[name] for name in names])
    height, radius, moved = log_posterior(likelihood, point), _LONGEST_STEP, True
    for _ in range(_MOST_STEPS):
        if moved:
            gradient, curvature = likelihood.derivatives()
            gradient, curvature = (
                gradient - (point - means) / stds**2,
                curvature + np.diag(stds**-2),
            )
        step = _bounded_step(gradient, curvature, radius, lowest - point, highest - point)
        expected = gradient @ step - 0.5 * step @ curvature @ step
        if expected < negligible:
            break
        there, new_height = attempt(point + step)
        gain = new_height - height
        if not gain > 0.25 * expected:
            radius = float(np.linalg.norm(step)) / 3
        elif gain > 0.75 * expected:
            radius = min(2 * radius, _LONGEST_STEP)
        moved = gain > 0
        if there and moved:
            likelihood, point, height = there, point + step, new_height
    return likelihood, height


def _bounded_step(
    gradient: Floats, curvature: Floats, radius: float, lowest: Floats, highest: Floats
) -> Floats:
    """A step up the quadratic model. Each part that meets a bound stays there."""
    step, free = np.zeros(len(gradient)), np.ones(len(gradient), dtype=bool)
    while free.any():
        slope = (gradient - curvature @ np.where(free, 0.0, step))[free]
        step[free] = _damped_step(slope, curvature[free][:, free], radius)
        outside = (step < lowest) | (step > highest)
        if not outside.any():
            break
        step, free = np.clip(step, lowest, highest), free & ~outside
    return step


def _damped_step(gradient: Floats, curvature: Floats, radius: float) -> Floats:
    """Newton's step, damped as Levenberg's is until it is about `radius` long at most."""
    values, vectors = np.linalg.eigh(curvature)
    values, rotated = np.maximum(values, 1e-6), gradient @ vectors
    step = rotated / values
    while (length := math.sqrt(step @ step)) > 1.1 * radius:
        values = values + (length / radius - 1) * length**2 / (step @ (step / values))
        step = rotated / values
    return vectors @ step
