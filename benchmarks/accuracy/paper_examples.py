"""The paper's two synthetic examples: mixed inputs, and replication."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.report import Row, median_seconds
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp import Model, ModelOptions, Observations

PAPER = {"anova": 0.97, "product": 0.52, "sum": 0.37}
TARGETS = {"anova": 0.97, "product": 0.95}


def mixed_function(t: Floats, s: float, category: int) -> Floats:
    """The paper's `lin`, `sin` and `dsin`."""
    return (
        -t * s / 20,
        0.3 * np.sin(np.pi * (5 * t - 0.25) - s / 5),
        0.25 * np.sin(np.pi * (3 * t - 0.5)) * np.exp(-0.8 * t * s) + 0.1,
    )[category]


def mixed_samples(phases: int, integers: tuple[int, ...]) -> tuple[Floats, Floats, Floats]:
    """Phases (T,), conditions (C, 2) and values (C, T, 1)."""
    t, conditions = np.linspace(0, 1, phases), list(itertools.product(integers, range(3)))
    values = np.array([mixed_function(t, *condition) for condition in conditions])
    return t, np.array(conditions, dtype=float), values[..., None]


def mixed_r_squared(options: ModelOptions) -> float:
    """Trained on 8 × 3 × 3 points, and tested on 100 × 5 × 3."""
    phases, conditions, values = mixed_samples(8, (1, 3, 5))
    model = Model.fit(
        Observations.of(phases, conditions, ("integer", "categorical"), values), options
    )
    phases, conditions, truth = mixed_samples(100, (1, 2, 3, 4, 5))
    return float(1 - np.square(model.mean(conditions, phases) - truth).mean() / truth.var())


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
    paper_model = {"kernel": "squared_exponential", "integer_kernel": "cosine", "trend": "none"}
    for composition, published in PAPER.items():
        score = mixed_r_squared(ModelOptions(composition=composition, **paper_model))
        default = mixed_r_squared(ModelOptions(composition=composition))
        work = f"Mixed inputs, {composition}: R²"
        measured = f"{score:.3f} (the paper: {published}); {default:.3f} with our default kernels"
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
