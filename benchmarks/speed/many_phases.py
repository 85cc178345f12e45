"""The Markov solver against the grid solver, and heavy fits against release 0.1.0's."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.report import Row, seconds_each
from lfd_gp_ros.gp import ModelOptions, Observations
from lfd_gp_ros.gp.fitting import Training, with_noise
from lfd_gp_ros.gp.likelihood import Likelihood
from lfd_gp_ros.gp.noise import NoiseKernel
from lfd_gp_ros.gp.solvers.choice import SOLVERS

_ROOT = Path(__file__).resolve().parents[2]
_RELEASE = "9b5b734"
_HEAVY = {
    "long": ("Fit of 7 joints, 3 takes of 60 s, at 1,200 phases", 20),
    "wide": ("Fit of one noisy 10 s take of 44 joints", 5),
    "evaluate": ("`evaluate` on 60 pose takes with no repeats", 5),
}


def likelihood(phases: int, solver: str) -> Callable[[], float]:
    """One likelihood of 3 synthetic conditions × 3 takes, at the fitted hyperparameters."""
    rng, times = np.random.default_rng(0), np.linspace(0, 1, phases)
    sizes = np.repeat([1.0, 1.5, 2.0], 3)[:, None]
    values = sizes * np.sin(phases / 20 * times) + rng.normal(0, 0.01, (len(sizes), phases))
    training = Training(Observations.of(times, sizes, ["real"], values[..., None]), ModelOptions())
    learnt, design = training.learn(), training.design
    similarity = NoiseKernel(design.axes, learnt.anchors)(design.conditions)
    output = with_noise(training.means[0], training.squares[0], learnt.noises[0], similarity)
    design, fitted = replace(design, solver=SOLVERS[solver]), learnt.hyperparameters[0]
    return lambda: Likelihood(design, output, fitted).log_likelihood


def cpu_seconds(work: str, tree: Path | str) -> float:
    """Of some heavy work, done by the package in a source tree."""
    command = [sys.executable, str(Path(__file__).with_name("_heavy_work.py")), work]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(tree)}))


def rows() -> Iterator[Row]:
    works = likelihood(2_000, "markov"), likelihood(2_000, "grid"), likelihood(20_000, "markov")
    markov, grid, longer = seconds_each(*works, repeats=3)
    difference = abs(works[0]() / works[1]() - 1)
    yield Row(
        "One likelihood at 2,000 phases, `markov` against `grid`",
        f"{grid / markov:.0f}× ({1000 * markov:.1f} ms, {grid:.2f} s), equal to {difference:.0e}",
        "≥ 50×, 1e-8",
        grid >= 50 * markov and difference <= 1e-8,
    )
    yield Row("The same at 20,000 phases", f"{longer / markov:.1f}× the time")
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", _RELEASE, "lfd_gp_ros"], cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
        for name, (work, target) in _HEAVY.items():
            ours, theirs = cpu_seconds(name, _ROOT), cpu_seconds(name, released)
            measured = f"{theirs / ours:.1f}× release 0.1.0 ({ours:.2f} s, {theirs:.1f} s)"
            yield Row(work, measured, f"≥ {target}×", theirs >= target * ours)
