import numpy as np
import pytest
from numpy.testing import assert_allclose

from lfd_gp_ros.gp import CHOICES, Model, ModelOptions, Observations
from lfd_gp_ros.gp.noise import log_variance

PHASES = np.linspace(0, 1, 30)


def fitted(std, places, noise):
    places = np.array(places, dtype=float)[:, None]
    errors = np.random.default_rng(0).normal(size=(len(places), len(PHASES)))
    values = np.sin(5 * PHASES) + 0.3 * places + std(PHASES, places) * errors
    observations = Observations.of(PHASES, places, ["real"], values[..., None])
    return Model.fit(observations, ModelOptions(noise=noise))


def learnt_std(model, places=(0.0, 1.0)):
    return np.sqrt([model.predict([place]).noise[:, 0] for place in places])


def separable(phases, places):
    return 0.02 * (1 + 4 * phases) * (1 + 2 * places)


REPLICATED = np.repeat(np.linspace(0, 1, 4), 20)
ENDS = np.array([[0.0], [1.0]])


@pytest.mark.parametrize("noise", ["separable", "full"])
def test_noise_is_learnt_over_phase_and_condition(noise):
    model = fitted(separable, REPLICATED, noise)
    assert_allclose(learnt_std(model), separable(PHASES, ENDS), rtol=0.3)


def test_noise_is_learnt_without_replicates():
    model = fitted(separable, np.linspace(0, 1, 40), "separable")
    assert np.abs(np.log(learnt_std(model) / separable(PHASES, ENDS))).mean() < 0.25


def test_only_full_noise_follows_what_does_not_factor():
    def crossed(phases, places):
        return 0.03 * 5 ** (phases * places + (1 - phases) * (1 - places))

    errors = {
        noise: np.abs(
            np.log(learnt_std(fitted(crossed, REPLICATED, noise)) / crossed(PHASES, ENDS))
        )
        for noise in ("separable", "full")
    }
    assert errors["full"].mean() < 0.2 < 0.3 < errors["separable"].mean()


def test_simpler_noise_ignores_what_it_is_told_to():
    constant, by_time = (learnt_std(fitted(separable, REPLICATED, n)) for n in ("constant", "time"))
    assert np.ptp(constant) < 1e-12
    assert_allclose(by_time[0], by_time[1])
    assert by_time[0, -1] > 3 * by_time[0, 0]


@pytest.mark.parametrize("noise", CHOICES["noise"])
def test_identical_replicates_leave_a_small_finite_noise(noise):
    std = learnt_std(fitted(lambda *_: 0.0, [0, 0, 0, 1, 1, 1], noise))
    assert np.all((std > 0) & (std < 0.01))


@pytest.mark.parametrize("freedom", [1, 4])
def test_the_log_variance_is_unbiased(freedom):
    variances = 3 * np.random.default_rng(0).chisquare(freedom, 100_000) / freedom
    logs, error = log_variance(variances, np.array(freedom))
    assert logs.mean() == pytest.approx(np.log(3), abs=0.02)
    assert logs.var() == pytest.approx(error, rel=0.03)


def test_a_take_that_was_filed_twice_keeps_a_share_of_the_usual_noise():
    model = fitted(lambda _, places: 0.05 * (places != 0.5), np.repeat([0, 0.5, 1], 2), "separable")
    assert learnt_std(model, [0.5]).mean() > 0.003
