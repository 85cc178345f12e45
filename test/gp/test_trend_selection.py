import numpy as np
import pytest
from numpy.testing import assert_allclose

from lfd_gp_ros.gp import Model, ModelOptions, Observations
from lfd_gp_ros.gp.fitting import Training
from lfd_gp_ros.gp.trend_selection import _contrasts, _CurveLikelihood, _Curves
from test.gp.data import observed

PHASES = np.linspace(0, 1, 40)


def test_the_gradient_on_whole_curves_matches_finite_differences():
    training = Training(observed(conditions=16), ModelOptions())
    contrasts = _contrasts(training.design)
    rows = contrasts.T @ training.means[0]
    curves = _Curves(contrasts, rows @ rows.T / rows.shape[1], 0.02)

    def at(values):
        return _CurveLikelihood(training.design, curves, {"variance": 0.3}, values)

    start = {name: prior.mean for name, prior in at({}).priors.items()}
    differences = [
        at(start | {name: value + 1e-5}).log_likelihood
        - at(start | {name: value - 1e-5}).log_likelihood
        for name, value in start.items()
    ]
    assert_allclose(at(start).derivatives()[0], np.divide(differences, 2e-5), rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize(
    ("effect", "conditions"),
    [(lambda x: x, 5), (lambda x: np.sin(5 * x), 12)],
    ids=["line", "wave"],
)
def test_wobbles_do_not_outvote_a_variable(effect, conditions):
    places = np.linspace(0, 1, conditions)[:, None]
    wobbles = np.random.default_rng(0).normal(0, 0.003, (conditions, 12))
    values = np.sin(3 * PHASES) + 0.3 * effect(places) * PHASES
    values += wobbles @ np.cos(np.pi * np.outer(np.arange(12), PHASES))
    model = Model.fit(Observations.of(PHASES, places, ["real"], values[..., None]))
    errors = model.predict([0.87]).mean[:, 0] - np.sin(3 * PHASES) - 0.3 * effect(0.87) * PHASES
    assert np.sqrt(np.square(errors).mean()) < 0.01
