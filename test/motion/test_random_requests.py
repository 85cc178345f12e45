from collections import Counter

import pytest

pytest.importorskip("trajectory_msgs")

from benchmarks.execution.random_requests import CHANGES, Run


def test_random_requests_give_nothing_unsafe():
    runs = {seed: Run(seed) for seed in range(80)}
    assert not {seed: run.faults for seed, run in runs.items() if run.faults}
    counts = sum((run.counts for run in runs.values()), Counter())
    assert all(counts[what] >= 5 for what in ("request", "cancel", *CHANGES))
