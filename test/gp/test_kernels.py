import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lfd_gp_ros.gp import CHOICES, ModelOptions
from lfd_gp_ros.gp.axes import Axis, time_axis
from lfd_gp_ros.gp.covariance import Covariance
from lfd_gp_ros.gp.hyperparameters import Hyperparameters
from lfd_gp_ros.gp.kernels.categorical import categorical_kernel
from lfd_gp_ros.gp.kernels.integer import WARPINGS, integer_kernel
from lfd_gp_ros.gp.kernels.real import real_kernel

seeds = st.integers(0, 2**31)


class RandomValues(dict):
    """Draws each hyperparameter when it is first asked for, often far out."""

    def __init__(self, seed):
        self._rng = np.random.default_rng(seed)

    def get(self, name, _):
        return self.setdefault(name, self._rng.normal(0, 3))


def axis(kind, levels, groups=(), column=0):
    levels = np.array(levels, dtype=float)
    groups = np.array(groups, dtype=np.intp)
    return Axis(
        f"v{column}",
        column,
        kind,
        levels,
        levels.mean(),
        levels.std(),
        groups,
        1 / (len(levels) - 1),
    )


def gram(kernel, values):
    values = np.array(values, dtype=float)
    return kernel(values[:, None], values).value


def assert_correlation_matrix(matrix):
    assert_allclose(matrix, matrix.T, atol=1e-12)
    assert_allclose(matrix.diagonal(), 1)
    assert np.linalg.eigvalsh(matrix).min() > -1e-10


@given(seeds, st.lists(st.integers(0, 3), min_size=2, max_size=9))
def test_grouped_categories_are_valid_whatever_the_hyperparameters(seed, labels):
    groups = np.unique(labels, return_inverse=True)[1]
    levels = range(len(groups))
    hyper = Hyperparameters(RandomValues(seed))
    matrix = gram(categorical_kernel(hyper, axis("categorical", levels, groups)), levels)
    assert_correlation_matrix(matrix)
    by_groups = {}
    for row, column in zip(*np.triu_indices(len(groups), 1), strict=True):
        pair = frozenset(groups[[row, column]])
        assert by_groups.setdefault(pair, matrix[row, column]) == pytest.approx(matrix[row, column])


@pytest.mark.parametrize(("logit", "correlation"), [(-18, -1 / 3), (12, 1)])
def test_compound_symmetry_spans_its_whole_range(logit, correlation):
    hyper = Hyperparameters({"v0.common0": logit})
    matrix = gram(categorical_kernel(hyper, axis("categorical", range(4), [0] * 4)), range(4))
    assert_allclose(matrix, correlation + (1 - correlation) * np.eye(4), atol=1e-4)


@pytest.mark.parametrize("warping", CHOICES["warping"])
@given(seeds, st.sets(st.integers(-20, 20), min_size=2, max_size=12).map(sorted))
def test_warpings_never_fall_and_span_the_taught_range(warping, seed, levels):
    warp = WARPINGS[warping](Hyperparameters(RandomValues(seed)), axis("integer", levels))
    assert np.all(np.diff(warp(np.arange(-30.0, 30)).value) >= -1e-12)
    assert_allclose(warp(np.array([levels[0], levels[-1]], dtype=float)).value, [0, 1], atol=1e-12)


@pytest.mark.parametrize("kind", CHOICES["integer_kernel"])
@pytest.mark.parametrize("warping", CHOICES["warping"])
@given(seeds)
def test_integer_kernels_are_valid_beyond_the_taught_range(kind, warping, seed):
    options = ModelOptions(integer_kernel=kind, warping=warping)
    kernel = integer_kernel(
        Hyperparameters(RandomValues(seed)), axis("integer", [2, 3, 6]), options
    )
    assert_correlation_matrix(gram(kernel, range(-2, 10)))


def test_the_cosine_kernel_stays_within_half_a_turn():
    options, levels = ModelOptions(integer_kernel="cosine"), np.arange(1, 6)
    kernel = integer_kernel(Hyperparameters({"v0.angle": 12}), axis("integer", levels), options)
    assert_allclose(gram(kernel, levels)[0], np.cos(np.pi * np.arange(5) / 5), atol=1e-4)


def test_a_length_scale_cannot_shrink_below_the_sample_spacing():
    phases, hyper = np.linspace(0, 1, 8), Hyperparameters({"time.length": -15})
    matrix = gram(real_kernel(hyper, time_axis(phases), "squared_exponential"), phases)
    assert matrix[0, 1] == pytest.approx(np.exp(-0.5 / 0.75**2))


@pytest.mark.parametrize("composition", CHOICES["composition"])
def test_compositions_follow_the_paper(composition):
    phases, places, hyper = np.linspace(0, 1, 4), np.array([0.0, 1, 3]), Hyperparameters({})
    time, place = time_axis(phases), axis("real", places)
    covariance = Covariance(
        hyper, time, [place], ModelOptions(composition=composition, trend="none")
    )
    terms = zip(
        covariance.over_conditions(places[:, None], places[:, None]),
        covariance.over_time(phases, phases),
        strict=True,
    )
    matrix = sum(np.kron(conditions.value, over_time.value) for conditions, over_time in terms)
    by_time = np.kron(np.ones((3, 3)), gram(real_kernel(hyper, time, "matern52"), phases))
    by_place = np.kron(gram(real_kernel(hyper, place, "matern52"), places), np.ones((4, 4)))
    expected = {
        "product": by_time * by_place,
        "sum": by_time + by_place,
        "anova": (1 + np.e * by_time) * (1 + np.e * by_place) / (1 + np.e) ** 2,
    }
    assert_allclose(matrix, expected[composition])
