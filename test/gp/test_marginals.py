import numpy as np
import pytest
from numpy.testing import assert_allclose

from lfd_gp_ros.gp import CHOICES, Model, ModelOptions, Observations


def observations(scales):
    rng, phases = np.random.default_rng(0), np.linspace(0, 1, 6)
    conditions = np.array([(rng.random(), n % 4, n % 5) for n in range(10)] * 2)
    values = np.sin(4 * phases[:, None] + (conditions @ rng.random((3, 3)))[:, None])
    values = (values + rng.normal(0, 0.05, values.shape)) * scales
    kinds = ["real", "integer", "categorical"]
    return Observations.of(phases, conditions, kinds, values, groups={2: [0, 0, 1, 1, 2]})


def assert_marginals_match(model):
    condition = [0.4, 2, 3]
    mean, covariance, noise = model.predict(condition)
    expected = mean, np.einsum("dtt->td", covariance), noise
    assert_allclose(model.marginals(condition), expected, atol=1e-8)


@pytest.mark.parametrize(
    "option", [{name: value} for name, values in CHOICES.items() for value in values], ids=str
)
def test_marginals_are_the_diagonal_of_a_prediction(option):
    assert_marginals_match(Model.fit(observations([1, 0, 3]), ModelOptions(**option)))


def test_marginals_where_nothing_varies():
    assert_marginals_match(Model.fit(observations(0)))
