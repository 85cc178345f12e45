import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_interp_spline

from lfd_gp_ros.motion.alignment.interpolation import DEGREE, clamped, interpolated, sites_of
from lfd_gp_ros.nodes.demo.letters import demonstrations
from lfd_gp_ros.skill import Skill


@pytest.mark.parametrize("count", [0, 1, 5, 6, 120])
def test_interpolation_is_scipys(count):
    rng = np.random.default_rng(count)
    knots = clamped(np.sort(np.append(rng.random(count), [0.3] * 3)))
    sites = sites_of(knots)
    values = rng.normal(size=(len(sites), 2))
    expected = make_interp_spline(sites, values, DEGREE, knots)
    assert_allclose(interpolated(knots, sites, values).c, expected.c, atol=1e-9)


def test_a_motion_of_few_phases_does_not_twitch_at_its_end():
    skill = Skill.fit(demonstrations(), phases=25)
    motion = skill.generate({"letter": "B", "size": 4})
    jerks = np.abs(np.diff(motion.accelerations[:, 1]) / np.diff(motion.times))
    assert max(jerks[:6].max(), jerks[-6:].max()) < jerks[15:-15].max()
