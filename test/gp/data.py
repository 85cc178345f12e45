"""Small synthetic problems for the Gaussian process."""

import itertools
from dataclasses import replace

import numpy as np

from lfd_gp_ros.gp import Observations
from lfd_gp_ros.gp.fitting import Training
from lfd_gp_ros.gp.likelihood import NO_CEILING, Likelihood, Output
from lfd_gp_ros.gp.solvers.choice import SOLVERS

KINDS = ("real", "integer", "categorical")
LEVELS = {"real": (-0.4, 0.1, 1.3), "integer": (1, 2, 4, 7), "categorical": (0, 1, 2, 3)}


def truth(conditions, phases):
    """(C, T, 2): smooth in phase and in every variable."""
    effect = np.sin(0.4 * np.asarray(conditions)).sum(axis=1)[:, None]
    return np.dstack([np.sin(4 * phases) + effect * phases, 50 + 20 * np.cos(3 * phases + effect)])


def observed(
    seed=0, kinds=KINDS, *, conditions=9, phases=6, replicates=(1, 4), groups=None, uneven=False
):
    """Some of a grid's conditions, each with a count of replicates in the given range."""
    rng = np.random.default_rng(seed)
    grid = np.array(list(itertools.product(*(LEVELS[kind] for kind in kinds))), dtype=float)
    chosen = rng.permutation(grid)[:conditions]
    rows = np.repeat(chosen, rng.integers(replicates[0], replicates[1] + 1, len(chosen)), axis=0)
    times = np.linspace(0, 1, phases) ** (2.5 if uneven else 1)
    values = truth(rows, times) + rng.normal(0, (0.02, 0.4), (len(rows), phases, 2))
    return Observations.of(times, rows, kinds, values, groups=groups)


def random_setting(observations, options, seed):
    """A design, its first output with random noise, and random hyperparameters."""
    rng, training = np.random.default_rng(seed), Training(observations, options)
    conditions, phases = training.means[0].shape
    by_condition = rng.uniform(0.5, 2, (conditions, phases if options.noise == "full" else 1))
    by_time = rng.uniform(0.01, 0.1, phases)
    ceiling = rng.choice([0.05, NO_CEILING])
    output = Output(training.means[0], training.squares[0], by_time, by_condition, ceiling)
    values = {
        name: float(np.clip(mean + rng.uniform(-1, 1), lowest + 0.01, highest - 0.01))
        for name, (mean, _, lowest, highest) in Likelihood(
            training.design, output, {}
        ).priors.items()
    }
    return training.design, output, values


def solved(setting, solver, **changes):
    design, output, values = setting
    design = replace(design, solver=SOLVERS[solver])
    return Likelihood(design, output, values | changes, differentiate=True)
