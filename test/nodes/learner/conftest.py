import pytest


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def learner(start, store):
    """learner(**parameters) starts one that is quick to fit, even on a loaded machine."""
    quick = {"store": store, "niceness": 0, "settle_time": 0.1}
    return lambda **parameters: start("learner", quick | parameters)
