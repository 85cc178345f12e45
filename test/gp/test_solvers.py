import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lfd_gp_ros.errors import InputError, TooLargeError
from lfd_gp_ros.gp import CHOICES, Model, ModelOptions, Observations
from lfd_gp_ros.gp.solvers.choice import choose_solver, grid_obstacle, markov_obstacle, most_phases
from test.gp.data import KINDS, observed, random_setting, solved, truth

seeds = st.integers(0, 2**31)
any_options = st.builds(
    ModelOptions,
    **{name: st.sampled_from(values) for name, values in CHOICES.items() if name != "solver"},
)
any_observations = st.builds(
    observed,
    seeds,
    st.lists(st.sampled_from(KINDS), max_size=3).map(tuple),
    conditions=st.integers(1, 9),
    phases=st.integers(1, 7),
    replicates=st.sampled_from([(1, 1), (1, 4), (2, 5)]),
    uneven=st.booleans(),
)


def fast_solvers(observations, options):
    obstacles = {"grid": grid_obstacle, "markov": markov_obstacle}
    exact = [name for name, obstacle in obstacles.items() if not obstacle(observations, options)]
    return ["replicated", *exact]


def assert_agree(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-8 * max(np.abs(expected).max(), 1e-3))


@settings(max_examples=80)
@given(any_observations, any_options, seeds)
def test_solvers_agree_in_likelihood_and_gradient(observations, options, seed):
    if observations.means[..., 0].size == 1:
        observations = observed(seed, phases=1)
    setting = random_setting(observations, options, seed)
    dense = solved(setting, "dense")
    for name in fast_solvers(observations, options):
        fast = solved(setting, name)
        assert fast.log_likelihood == pytest.approx(dense.log_likelihood, abs=1e-8)
        for actual, expected in zip(fast.derivatives(), dense.derivatives(), strict=True):
            assert_agree(actual, expected)


def with_solver(model, solver):
    document, arrays = model.state()
    document["options"]["solver"] = solver
    return Model.from_state(document, arrays)


@settings(max_examples=40)
@given(any_observations, any_options)
def test_solvers_agree_in_mean_and_covariance(observations, options):
    model = Model.fit(observations, options)
    dense = with_solver(model, "dense")
    taught = observations.conditions[0]
    new = taught + [kind != "categorical" for kind in observations.kinds]
    prior_variance = np.ptp(observations.means, axis=(0, 1))[:, None, None] ** 2 + 1e-6
    for name in fast_solvers(observations, options):
        fast = with_solver(model, name)
        assert fast.solver == name
        for condition in (taught, new):
            actual, expected = fast.predict(condition), dense.predict(condition)
            assert_agree(actual.mean, expected.mean)
            assert_agree(actual.noise, expected.noise)
            assert np.all(np.abs(actual.covariance - expected.covariance) <= 1e-8 * prior_variance)
            variances = fast.marginals(condition)[1] - dense.marginals(condition)[1]
            assert np.all(np.abs(variances) <= 1e-8 * prior_variance.ravel())
        between = [0.7, -0.1, 0.0, 0.33, 0.7, 1.2]
        assert_agree(fast.mean([taught, new], between), dense.mean([taught, new], between))


@pytest.mark.parametrize("replicates", [(1, 1), (1, 4)])
def test_solvers_find_the_same_hyperparameters(replicates):
    observations = observed(replicates=replicates)
    dense, *others = (
        Model.fit(observations, ModelOptions(solver=name))
        for name in ("dense", "replicated", "grid", "markov")
    )
    for other in others:
        for found, expected in zip(other.hyperparameters, dense.hyperparameters, strict=True):
            assert found == pytest.approx(expected, abs=1e-6)


@settings(max_examples=40)
@given(any_observations, any_options, seeds)
def test_gradient_matches_finite_differences(observations, options, seed):
    if observations.means[..., 0].size == 1:
        observations = observed(seed, phases=1)
    assert_gradient(random_setting(observations, options, seed))


@pytest.mark.parametrize("composition", CHOICES["composition"])
@pytest.mark.parametrize("integer_kernel", CHOICES["integer_kernel"])
@pytest.mark.parametrize("warping", CHOICES["warping"])
def test_gradient_of_every_warping_and_of_groups(composition, integer_kernel, warping):
    options = ModelOptions(composition=composition, integer_kernel=integer_kernel, warping=warping)
    assert_gradient(random_setting(observed(groups={2: [0, 0, 1, 2]}), options, 0))


def assert_gradient(setting, step=1e-5):
    likelihood, values = solved(setting, "replicated"), setting[2]
    differences = []
    for name in likelihood.priors:
        ahead, behind = (
            solved(setting, "replicated", **{name: values[name] + change}).log_likelihood
            for change in (step, -step)
        )
        differences.append((ahead - behind) / (2 * step))
    assert_allclose(likelihood.derivatives()[0], differences, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("solver", ["dense", "replicated", "grid", "markov"])
def test_leaving_one_out_equals_solving_without_it(solver):
    setting = random_setting(observed(uneven=True), ModelOptions(), 0)
    solution, problem = solved(setting, solver).solver, solved(setting, "dense").solver.problem
    phases = problem.means.shape[1]
    matrix = np.kron(*problem.over_conditions, *problem.over_time)
    matrix += np.diag(problem.noise_of_means.ravel())
    gains = np.linalg.solve(matrix[phases:, phases:], matrix[phases:, :phases]).T
    residuals, variances = solution.leave_one_out()
    assert_agree(residuals[0], problem.means[0] - gains @ problem.means[1:].ravel())
    assert_agree(variances[0], np.diag(matrix[:phases, :phases] - gains @ matrix[phases:, :phases]))


@pytest.mark.parametrize("kernel", CHOICES["kernel"])
def test_dense_matches_scikit_learn_on_the_raw_samples(kernel):
    process = pytest.importorskip("sklearn.gaussian_process")
    rng, phases = np.random.default_rng(0), np.linspace(0, 1, 8)
    places = np.repeat([0.0, 0.3, 0.5, 1.0], [1, 4, 2, 3])
    values = np.sin(4 * phases + 2 * places[:, None]) + rng.normal(0, 0.1, (len(places), 8))
    observations = Observations.of(phases, places[:, None], ["real"], values[..., None])
    options = ModelOptions(
        solver="dense", kernel=kernel, composition="product", trend="none", noise="constant"
    )
    model = Model.fit(observations, options)
    found = {name: np.exp(value) for name, value in model.hyperparameters[0].items()}
    prediction = model.predict([0.7])

    def along(lengths):
        smoothness = {"matern52": 2.5, "squared_exponential": np.inf}[kernel]
        return process.kernels.Matern(lengths, "fixed", nu=smoothness)

    means, counts = observations.means, observations.counts[:, None, None]
    offset, scale = means.mean(), np.sqrt(means.var() + (observations.squares / counts).mean())
    peer = process.GaussianProcessRegressor(
        found["variance"]
        * along([found["time.length"], 1e12])
        * along([1e12, found["variable0.length"]]),
        alpha=prediction.noise[0, 0] / scale**2,
        optimizer=None,
    )
    peer.fit([(t, place) for place in places for t in phases], (values.ravel() - offset) / scale)
    mean, covariance = peer.predict([(t, 0.7) for t in phases], return_cov=True)
    assert model.log_likelihood == pytest.approx(peer.log_marginal_likelihood_value_, abs=1e-8)
    assert_agree(prediction.mean[:, 0], offset + scale * mean)
    assert_agree(prediction.covariance[0], scale**2 * covariance)


@pytest.mark.parametrize(
    ("options", "kinds", "solver"),
    [
        ({}, KINDS, "grid"),
        ({"composition": "product"}, KINDS, "grid"),
        ({"composition": "sum"}, KINDS, "replicated"),
        ({"noise": "full"}, KINDS, "replicated"),
        ({"composition": "sum", "noise": "full"}, (), "grid"),
    ],
)
def test_grid_is_the_default_wherever_it_is_exact(options, kinds, solver):
    assert Model.fit(observed(kinds=kinds), ModelOptions(**options)).solver == solver


def test_grid_is_refused_where_it_is_not_exact():
    with pytest.raises(InputError, match="not exact with composition 'sum'"):
        Model.fit(observed(), ModelOptions(solver="grid", composition="sum"))


def test_a_factorisation_past_the_limit_is_refused():
    with pytest.raises(TooLargeError, match="use solver auto"):
        Model.fit(observed(phases=200, replicates=(4, 4)), ModelOptions(solver="dense"))


@pytest.mark.parametrize("length", [-9.0, -5.0, -2.0, 1.0, 4.0])
@pytest.mark.parametrize("noise", [-8.0, 4.0])
def test_markov_holds_where_steps_are_tiny_or_huge_beside_the_length_scale(length, noise):
    phases = np.cumsum(10 ** np.random.default_rng(0).uniform(-6, 0, 150))
    places = np.array([[0.0], [0.0], [1.0], [1 + 1e-7]])
    observations = Observations.of(phases, places, ["real"], truth(places, phases / phases[-1]))
    setting = random_setting(observations, ModelOptions(), 0)
    markov, dense = (
        solved(setting, name, **{"time.length": length, "noise": noise})
        for name in ("markov", "replicated")
    )
    assert markov.log_likelihood == pytest.approx(dense.log_likelihood, rel=1e-8)
    assert_allclose(markov.derivatives()[0], dense.derivatives()[0], rtol=1e-5, atol=1e-5)


def test_a_long_motion_needs_no_matrix_over_its_phases():
    phases, places = np.linspace(0, 1, 6_000) ** 1.5, np.array([[0.0], [1.0]])
    values = (np.sin(400 * phases) + places * phases)[..., None]
    tracemalloc.start()
    model = Model.from_state(*Model.fit(Observations.of(phases, places, ["real"], values)).state())
    mean, between = model.marginals([1.0])[0], model.mean([[0.0]], phases[1:] - 1e-5)
    model.leave_one_out()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * len(phases) ** 2  # bytes, a quarter of one such matrix
    assert_allclose(mean, values[1], atol=0.01)
    assert_allclose(between[0, :, 0], np.sin(400 * (phases[1:] - 1e-5)), atol=0.01)
    with pytest.raises(TooLargeError, match="marginals"):
        model.predict([1.0])


@pytest.mark.parametrize(
    "option", [{"kernel": "squared_exponential"}, {"composition": "sum"}, {"noise": "full"}]
)
def test_an_option_that_is_not_markov_is_named_when_it_is_refused(option):
    ((name, value),), options = option.items(), ModelOptions(**option)
    most = most_phases(options, 9)
    assert choose_solver(observed(phases=most), options) != "markov"
    with pytest.raises(TooLargeError, match=f"leave out {name} '{value}'"):
        Model.fit(observed(phases=most + 1), options)
    with pytest.raises(InputError, match=f"not exact with {name} '{value}'"):
        Model.fit(observed(), ModelOptions(solver="markov", **option))
