"""The paper's two synthetic examples: mixed inputs, and replication."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.report import Row, median_seconds
from lfd_gp_ros.gp import Model, ModelOptions, Observations
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill

PAPER = {"anova": 0.97, "product": 0.52, "sum": 0.37}
PAPER_MODEL = {
    "kernel": "squared_exponential",
    "integer_kernel": "cosine",
    "trend": "none",
    "alignment": "linear",  # its example is a regression on t, with no warping
}
TARGETS = {"anova": 0.97, "product": 0.95}


def mixed_samples(count: int, integers: tuple[int, ...]) -> list[Demonstration]:
    """The paper's three functions of t and s, each at `count` times."""
    t = np.linspace(0, 1, count)
    functions = {
        "lin": lambda s: -t * s / 20,
        "sin": lambda s: 0.3 * np.sin(np.pi * (5 * t - 0.25) - s / 5),
        "dsin": lambda s: 0.25 * np.sin(np.pi * (3 * t - 0.5)) * np.exp(-0.8 * t * s) + 0.1,
    }
    return [
        Demonstration(t, function(s), task={"function": name, "s": s})
        for name, function in functions.items()
        for s in integers
    ]


def mixed_r_squared(**options: str) -> float:
    """Trained on 8 × 3 × 3 points, and tested on 100 × 5 × 3."""
    skill = Skill.fit(mixed_samples(8, (1, 3, 5)), **options)
    tests = mixed_samples(100, (1, 2, 3, 4, 5))
    truth = np.array([each.values for each in tests])
    predicted = [skill.plan(each.task).path.spline(each.times) for each in tests]
    return float(1 - np.square(predicted - truth).mean() / truth.var())


def replicated_samples(replicates: int) -> Observations:
    """50 inputs, with noise of variance 0.05."""
    t = np.linspace(0, 1, 50)
    truth = np.sin(np.pi * (4 * t - 0.25)) * np.exp(-3 * t) / (1 + np.exp(-5 * t))
    values = truth + np.random.default_rng(replicates).normal(0, np.sqrt(0.05), (replicates, 50))
    return Observations.of(t, np.empty((replicates, 0)), (), values[..., None])


def replication_fit(replicates: int, solver: str) -> Model:
    options = ModelOptions(kernel="squared_exponential", composition="product", solver=solver)
    return Model.fit(replicated_samples(replicates), options)


def replication_gaps(replicates: int, solver: str) -> tuple[float, float]:
    """The largest differences from the dense solver's log hyperparameters and prediction."""
    fast, dense = (replication_fit(replicates, name) for name in (solver, "dense"))
    (found,), (expected,) = fast.hyperparameters, dense.hyperparameters
    pairs = zip(fast.predict([]), dense.predict([]), strict=True)
    return (
        max(abs(found[name] - expected[name]) for name in expected),
        max(np.abs(one - other).max() for one, other in pairs),
    )


def rows() -> Iterator[Row]:
    for composition, published in PAPER.items():
        score = mixed_r_squared(composition=composition, **PAPER_MODEL)
        default = mixed_r_squared(composition=composition)
        work = f"Mixed inputs, {composition}: R²"
        measured = f"{score:.3f} (the paper: {published}); {default:.3f} with our defaults"
        target = TARGETS.get(composition)
        yield Row(work, measured, f"≥ {target}", score >= target) if target else Row(work, measured)
    for solver in ("replicated", "grid"):
        values, predictions = np.max([replication_gaps(n, solver) for n in range(1, 10)], axis=0)
        fast, dense = median_seconds(*(partial(replication_fit, 9, n) for n in (solver, "dense")))
        yield Row(
            f"Replication, 1 to 9 replicates: `{solver}` against `dense`",
            f"hyperparameters within {values:.0e}, prediction within {predictions:.0e};"
            f" at 9, the whole fit is {dense / fast:.0f}× faster (the paper: 60×)",
            "the same, to 1e-8",
            max(values, predictions) <= 1e-8,
        )
