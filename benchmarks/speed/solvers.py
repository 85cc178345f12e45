"""The solvers at the paper's size: 20 conditions, 25 phases and 5 replicates.

Each time is of one output, and includes the kernels' matrices and the factorisation. To draw the
cost against replicates: python -m benchmarks.speed.solvers docs/images/solver_cost.png
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from benchmarks.report import Row, seconds_each
from benchmarks.speed.synthetic_writing import SAMPLES, writing
from lfd_gp_ros.capacity import MAX_CHOLESKY_ROWS
from lfd_gp_ros.gp import single_threaded
from lfd_gp_ros.gp.fitting import Training, with_noise
from lfd_gp_ros.gp.likelihood import Likelihood
from lfd_gp_ros.gp.noise import NoiseKernel
from lfd_gp_ros.gp.solvers.choice import SOLVERS
from lfd_gp_ros.skill import Skill

CONDITIONS = 20
TARGETS = {"replicated": 30, "grid": 400}

_NEW_CONDITION = np.array([1.0, 7.0])


def factorisations(replicates: int) -> dict[str, Callable[[], Likelihood]]:
    """For each solver, the work of factorising at the fitted hyperparameters and noise."""
    model = Skill.fit(writing(replicates), phases=SAMPLES).model
    training = Training(model.observations, model.options)
    learnt, design = training.learn(), training.design
    similarity = NoiseKernel(design.axes, learnt.anchors)(design.conditions)
    output = with_noise(training.means[0], training.squares[0], learnt.noises[0], similarity)
    designs = {name: replace(design, solver=solver) for name, solver in SOLVERS.items()}
    return {
        name: lambda own=own: Likelihood(own, output, learnt.hyperparameters[0])
        for name, own in designs.items()
    }


def likelihoods(works: dict[str, Callable[[], Likelihood]]) -> dict[str, Callable[[], object]]:
    return {name: lambda f=work: f().solver.log_likelihood for name, work in works.items()}


def ratio_rows(work: str, works: dict[str, Callable[[], object]], held: set[str]) -> Iterator[Row]:
    seconds = dict(zip(works, seconds_each(*works.values()), strict=True))
    for name, target in TARGETS.items():
        ratio = seconds["dense"] / seconds[name]
        row = Row(
            f"{work} at the paper's size, `{name}` against `dense`",
            f"{ratio:.0f}× ({1000 * seconds[name]:.2f} ms, {1000 * seconds['dense']:.0f} ms)",
        )
        yield replace(row, target=f"≥ {target}×", met=ratio >= target) if name in held else row


def rows() -> Iterator[Row]:
    few, many = factorisations(5), factorisations(50)
    yield from ratio_rows("One likelihood", likelihoods(few), {"replicated", "grid"})
    predictions = {n: lambda f=work: f().posterior(_NEW_CONDITION) for n, work in few.items()}
    yield from ratio_rows("Prediction with its covariance", predictions, {"grid"})
    for name in TARGETS:
        before, after = seconds_each(likelihoods(few)[name], likelihoods(many)[name])
        measured = f"{after / before:.2f}× ({1000 * before:.2f} ms to {1000 * after:.2f} ms)"
        work = f"One likelihood, 5 to 50 replicates, `{name}`"
        yield Row(work, measured, "≤ 1.2×", after <= 1.2 * before)


def cost_figure() -> Figure:
    """The time of one likelihood against replicates. `dense` stops at its size limit."""
    counts = (1, 2, 3, 5, 8, 12, 20, 50)
    works = {count: likelihoods(factorisations(count)) for count in counts}
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for name, style in (("dense", "s-"), ("replicated", "^--"), ("grid", "o-.")):
        most = MAX_CHOLESKY_ROWS // (CONDITIONS * SAMPLES) if name == "dense" else counts[-1]
        tried = [count for count in counts if count <= most]
        seconds = seconds_each(*(works[count][name] for count in tried), repeats=7)
        axes.loglog(tried, 1000 * np.array(seconds), style, label=name)
    axes.set_xticks(counts, list(map(str, counts)))
    axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="replicates of each condition", ylabel="one likelihood (ms)")
    axes.set_title(f"{CONDITIONS} conditions × {SAMPLES} phases, one BLAS thread")
    axes.grid(alpha=0.3)
    axes.legend(title="solver")
    return figure


if __name__ == "__main__":
    with single_threaded():
        cost_figure().savefig(sys.argv[1], dpi=110)
