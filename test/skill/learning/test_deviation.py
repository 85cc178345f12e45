import numpy as np
import pytest

from lfd_gp_ros.skill import Skill
from test.skill.motions import shown, wave

PHASES = np.linspace(0, 1, 9)


@pytest.fixture(scope="module")
def deviation():
    return Skill.fit(shown(wave))._learnt.expect({})[0].deviation


def test_draws_have_the_covariance_that_conditioning_uses(deviation):
    rng, rows = np.random.default_rng(0), deviation.basis(PHASES)
    covariance = deviation.covariance_times(rows) @ rows.T
    np.testing.assert_allclose(np.einsum("epp->pe", covariance), deviation.variance(PHASES))
    draws = np.array([deviation.at(deviation.draw(rng), PHASES) for _ in range(1000)])
    sampled = np.einsum("npe,nqe->epq", draws, draws) / len(draws)
    np.testing.assert_allclose(sampled, covariance, atol=0.15 * covariance.max())


def test_the_basis_has_its_own_slope(deviation):
    inner = PHASES[1:-1]
    slopes = (deviation.basis(inner + 1e-6) - deviation.basis(inner - 1e-6)) / 2e-6
    np.testing.assert_allclose(deviation.basis(inner, 1), slopes, atol=1e-4)
