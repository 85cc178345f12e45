import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

from lfd_gp_ros.errors import FormatError, InputError
from lfd_gp_ros.gp import CHOICES, Model, ModelOptions, Observations, single_threaded
from lfd_gp_ros.gp.likelihood import Likelihood
from lfd_gp_ros.gp.search import search
from test.gp.data import observed, random_setting, truth

EVERY_OPTION = [
    {name: value} for name, values in CHOICES.items() for value in values if value != "sum"
]


@pytest.mark.parametrize("option", EVERY_OPTION, ids=str)
def test_every_option_predicts_a_new_condition(option):
    observations = observed(kinds=("integer", "categorical"), conditions=16, phases=8)
    new, phases = [[3.0, 1.0]], np.linspace(0, 1, 19)
    errors = Model.fit(observations, ModelOptions(**option)).mean(new, phases) - truth(new, phases)
    assert np.all(np.sqrt(np.square(errors).mean(axis=(0, 1))) < 0.1 * np.array([1, 20]))


def test_the_sum_predicts_an_additive_truth():
    phases, places = np.linspace(0, 1, 12), np.linspace(0, 1, 6)[:, None]
    values = (np.sin(5 * phases) + places**2)[..., None]
    model = Model.fit(
        Observations.of(phases, places, ["real"], values), ModelOptions(composition="sum")
    )
    assert_allclose(model.predict([0.5]).mean[:, 0], np.sin(5 * phases) + 0.25, atol=0.01)


def test_the_trend_extrapolates_from_two_conditions():
    phases, sizes = np.linspace(0, 1, 12), np.array([[5.0], [5], [6], [6]])
    values = (sizes * np.sin(5 * phases))[..., None]
    model = Model.fit(Observations.of(phases, sizes, ["integer"], values))
    assert_allclose(model.predict([4]).mean[:, 0], 4 * np.sin(5 * phases), atol=0.25)


def test_groups_carry_a_motion_between_like_categories():
    phases, groups = np.linspace(0, 1, 10), [0, 0, 0, 1, 1, 1]
    conditions = np.array([(kind, side) for kind in range(6) for side in range(3)][1:], dtype=float)

    def motion(kind, side):
        return np.sin((3 + 4 * groups[int(kind)]) * phases + 2 * side)[:, None]

    values, errors = [motion(*row) for row in conditions], []
    for own in ({0: groups}, None):
        observations = Observations.of(phases, conditions, ["categorical"] * 2, values, groups=own)
        errors.append(np.abs(Model.fit(observations).predict([0, 0]).mean - motion(0, 0)).max())
    assert errors[0] < 0.05 * errors[1]


def test_the_search_reaches_the_optimum_that_scipy_finds():
    design, output, _ = random_setting(observed(conditions=16, phases=10), ModelOptions(), 0)
    priors = Likelihood(design, output, {}).priors
    means, stds, *bounds = np.transpose(list(priors.values()))

    def loss(point):
        fitted = Likelihood(design, output, dict(zip(priors, point, strict=True)))
        return 0.5 * np.square((point - means) / stds).sum() - fitted.log_likelihood

    best = minimize(loss, means, bounds=np.transpose(bounds))
    found = search(design, output, {}).values
    assert loss(np.array([found[name] for name in priors])) < best.fun + 0.5


@pytest.mark.parametrize("takes", [1, 3])
@pytest.mark.parametrize("width", [15, 1e9], ids=["burst", "throughout"])
def test_fine_detail_above_the_noise_survives_and_the_noise_is_still_smoothed(takes, width):
    rng, steps, phases = np.random.default_rng(0), np.arange(3000), np.linspace(0, 1, 3000)
    weave = 0.003 * np.sin(steps * np.pi / 4) * np.exp(-np.square((steps - 1000) / width))
    scatter = rng.normal(0, 0.005, (takes, 4)) @ np.cos(np.pi * np.outer(np.arange(4), phases))
    paths = 0.3 * np.sin(30 * phases) + weave + scatter
    values = (paths + rng.normal(0, 1e-4, paths.shape))[..., None]
    model = Model.fit(Observations.of(phases, np.zeros((takes, 0)), [], values))
    mean, _, noise = Model.from_state(*model.state()).marginals([])
    errors = mean[:, 0] - paths.mean(axis=0)
    assert np.abs(errors).max() < 4e-4 and errors.std() < 0.9e-4 / np.sqrt(takes)
    if takes > 1:  # what is reported is still the whole scatter
        assert noise.mean() == pytest.approx(scatter.var(axis=0, ddof=1).mean(), rel=0.6)


def test_units_and_offsets_do_not_matter():
    plain = observed()
    scaled = replace(
        plain,
        conditions=plain.conditions * [1000, 1, 1] + [5e4, 0, 0],
        means=1000 * plain.means + 1e6,
        squares=1e6 * plain.squares,
    )
    expected, actual = (
        Model.fit(plain).predict([0.5, 3, 1]),
        Model.fit(scaled).predict([50500, 3, 1]),
    )
    assert_allclose(actual.mean - 1e6, 1000 * expected.mean, atol=1e-2)
    assert_allclose(actual.noise, 1e6 * expected.noise, rtol=1e-4)


def test_a_constant_output_is_predicted_exactly():
    plain = observed()
    still = replace(plain, means=plain.means * [1, 0] + [0, 0.3], squares=plain.squares * [1, 0])
    prediction = Model.fit(still).predict([0.5, 3, 1])
    assert_array_equal(prediction.mean[:, 1], 0.3)
    assert not prediction.covariance[1].any()


def test_uncertainty_grows_away_from_what_was_taught():
    model = Model.fit(observed(kinds=("real",)))
    near, far, farther = (np.trace(model.predict([x]).covariance[0]) for x in (0.1, 2.0, 5.0))
    assert near < far < farther


def test_many_conditions_are_searched_in_part_and_all_used():
    phases, places = np.linspace(0, 1, 6), np.linspace(0, 30, 300)[:, None]
    model = Model.fit(Observations.of(phases, places, ["real"], truth(places, phases)))
    assert_allclose(model.mean(places + 0.05)[:-1], truth(places + 0.05, phases)[:-1], atol=0.2)


def test_similarity_tells_like_categories_from_opposite_ones():
    phases = np.linspace(0, 1, 12)
    values = np.outer([1, 1, -1], np.sin(2 * np.pi * phases))[..., None]
    model = Model.fit(Observations.of(phases, [[0], [1], [2]], ["categorical"], values))
    assert_allclose(model.similarity(0)[0], [1, 1, -1], atol=0.01)


def test_a_warm_start_keeps_hyperparameters_only_for_much_the_same_data():
    before = observed(replicates=(6, 6))
    model = Model.fit(before)
    grown = replace(before, counts=before.counts + (np.arange(9) == 0))
    assert Model.fit(grown, warm_start=model).hyperparameters == model.hyperparameters
    shifted = replace(grown, means=grown.means + np.arange(9)[:, None, None] % 2 * [1, 20])
    for other in (shifted, replace(before, counts=2 * before.counts)):
        assert (
            Model.fit(other, warm_start=model).hyperparameters == Model.fit(other).hyperparameters
        )


def test_a_warm_start_is_ignored_for_another_alignment_other_phases_or_fewer_demonstrations():
    before = observed(replicates=(6, 6), phases=24)
    model = Model.fit(before)
    warped = truth(before.conditions, before.phases**1.3) - truth(before.conditions, before.phases)
    for other in (
        replace(before, means=before.means + warped),
        observed(replicates=(6, 6), phases=32),
        replace(before, counts=before.counts - (np.arange(9) == 0)),
    ):
        warm, cold = Model.fit(other, warm_start=model), Model.fit(other)
        assert warm.hyperparameters == cold.hyperparameters


def test_state_with_any_key_missing_is_a_format_error():
    document, arrays = Model.fit(observed(groups={2: [0, 0, 1, 1]})).state()
    assert "stray" in document["hyperparameters"][1]
    for part in (document, document["options"], document["search"], *document["hyperparameters"]):
        for key in list(part):
            value = part.pop(key)
            with pytest.raises(FormatError, match=key):
                Model.from_state(document, arrays)
            part[key] = value


def test_a_piece_that_a_warm_start_of_format_1_added_has_the_slope_that_it_had_then():
    model = Model.fit(observed(), ModelOptions(warping="piecewise"))
    document, arrays = model.state()
    document["hyperparameters"][0]["variable1.slope2"] = 0.0
    expected = Model.from_state(document, arrays).predict([0, 6, 1]).mean
    del document["hyperparameters"][0]["variable1.slope2"]
    assert_array_equal(Model.from_state(document, arrays).predict([0, 6, 1]).mean, expected)


@pytest.mark.parametrize("noise", CHOICES["noise"])
def test_state_gives_the_same_model(noise):
    model = Model.fit(observed(groups={2: [0, 0, 1, 1]}), ModelOptions(noise=noise))
    document, arrays = model.state()
    loaded = Model.from_state(json.loads(json.dumps(document)), arrays)
    for actual, expected in zip(loaded.predict([0, 3, 1]), model.predict([0, 3, 1]), strict=True):
        assert_array_equal(actual, expected)


def test_damaged_state_is_a_format_error():
    document, arrays = Model.fit(observed()).state()
    for name in document:
        for damage in (None, "text", [[]]):
            with pytest.raises(FormatError):
                Model.from_state(document | {name: damage}, arrays)
    for name, array in arrays.items():
        for damage in (array[1:], array * np.nan):
            with pytest.raises(FormatError):
                Model.from_state(document, arrays | {name: damage})


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ([0, 1], "shape"),
        ([np.nan, 1, 1], "finite"),
        ([0, 1, 9], "category"),
        ([1e200, 1, 1], "absurdly far"),
    ],
)
def test_bad_conditions_are_refused(condition, message):
    with pytest.raises(InputError, match=message):
        Model.fit(observed()).predict(condition)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"phases": np.zeros(6)}, "increasing"),
        ({"counts": np.zeros(9)}, "at least 1"),
        ({"squares": -np.ones((9, 6, 2))}, "negative"),
        ({"kinds": ("real", "integer", "colour")}, "unknown kind"),
        ({"means": np.zeros((9, 5, 2))}, "shapes"),
    ],
)
def test_bad_observations_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(observed(), **change)


def test_an_unknown_option_names_the_likeliest():
    with pytest.raises(InputError, match="did you mean 'matern52'"):
        ModelOptions(kernel="matern")


def test_the_thread_limit_lasts_until_its_last_holder_leaves():
    threadpoolctl = pytest.importorskip("threadpoolctl")

    def threads():
        pools = threadpoolctl.threadpool_info()
        return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}

    with threadpoolctl.threadpool_limits(2):
        before = threads()
        with single_threaded():
            with single_threaded():
                assert threads() == {1}
            assert threads() == {1}
        assert threads() == before
