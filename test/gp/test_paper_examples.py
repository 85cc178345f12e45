import pytest

from benchmarks.accuracy.paper_examples import (
    PAPER_MODEL,
    TARGETS,
    mixed_r_squared,
    replication_gaps,
)


@pytest.mark.parametrize("composition", TARGETS)
def test_mixed_inputs_are_predicted_from_eight_samples(composition):
    assert mixed_r_squared(composition=composition, **PAPER_MODEL) >= TARGETS[composition]


@pytest.mark.parametrize("solver", ["replicated", "grid"])
@pytest.mark.parametrize("replicates", [1, 2, 9])
def test_replication_changes_neither_hyperparameters_nor_prediction(solver, replicates):
    assert max(replication_gaps(replicates, solver)) < 1e-8
