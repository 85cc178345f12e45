"""Timing: idle ends, pauses, and the duration of each condition."""

import numpy as np
import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill
from test.motion.alignment.test_alignment import GRASP, grasps, through
from test.skill.motions import arc, shown, sized, wave


@pytest.fixture(scope="module", params=[(0.0, 0.0), (14.0, 5e-4)], ids=["clean", "idle and noisy"])
def grasp(request):
    idle, noise = request.param
    taught = [Demonstration(*each, ("x", "y", "grip")) for each in grasps(6, idle, noise)]
    return Skill.fit(taught).generate()


def test_idle_ends_go_and_rest_positions_stay(grasp):
    assert grasp.duration == pytest.approx(12, rel=0.1)
    np.testing.assert_allclose(grasp.positions[[0, -1]], GRASP[[0, -1]], atol=1e-3)


def test_the_arm_waits_while_the_gripper_closes(grasp):
    closing = (grasp.positions[:, 2] > 0.002) & (grasp.positions[:, 2] < 0.038)
    assert np.ptp(grasp.times[closing]) > 2.0
    assert np.abs(grasp.positions[closing, :2] - [1, 0]).max() < 3e-3


def test_sensor_noise_does_not_reach_the_accelerations(grasp):
    between_ramps = (grasp.phases > 0.15) & (grasp.phases < 0.85)
    assert np.abs(grasp.accelerations[between_ramps]).max() < 0.6  # 0.36 at the average pace


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize("shuts_last", [False, True])
def test_a_gripper_that_is_either_open_or_shut_does_not_ring(count, shuts_last):
    taught = []
    for times, values in grasps(count, idle=2.0):
        is_open = times < times[-1] - 1.5 if shuts_last else values[:, 2] > 0.02
        taught.append(Demonstration(times, np.column_stack([values[:, :2], is_open])))
    grip = Skill.fit(taught).generate().positions[:, 2]
    np.testing.assert_allclose([grip[0], grip.max(), grip.min(), grip[-1]], [1, 1, 0, 0], atol=0.02)


def test_each_category_keeps_its_duration():
    taught = shown(arc, task={"kind": "quick"}) + shown(wave, task={"kind": "slow"}, seconds=8)
    skill = Skill.fit(taught)
    for kind, seconds in (("quick", 2), ("slow", 8)):
        assert skill.generate({"kind": kind}).duration == pytest.approx(seconds, rel=0.1)


@pytest.mark.parametrize("size", [1, 3, 5])
def test_duration_follows_a_numeric_variable(size):
    motion = Skill.fit(sized()).generate({"shape": "arc", "size": size})
    assert motion.duration == pytest.approx(1 + size, rel=0.1)


def test_a_pause_lasts_as_long_as_its_variable_says():
    def poured(wait):
        times = np.arange(0, 2 + wait, 0.01)
        corners = np.array([[0, 0], [1, 0], [1, 0], [1, 1]])
        values = through(corners, np.array([0, 1, 1 + wait, 2 + wait]), times)
        return Demonstration(times, values, task={"wait": wait})

    motion = Skill.fit(map(poured, (1.0, 2.0, 4.0, 5.0))).generate({"wait": 3.0})
    waiting = np.abs(motion.positions - [1, 0]).max(axis=1) < 0.01
    assert np.ptp(motion.times[waiting]) == pytest.approx(3.2, abs=0.3)
    assert np.abs(motion.velocities).max() < 1.3 * 1.875


def test_a_duration_scales_time_and_leaves_the_path():
    skill = Skill.fit(shown(arc))
    quick, slow = skill.generate(duration=1.0, rate=200), skill.generate(duration=4.0, rate=50)
    np.testing.assert_allclose(slow.times, 4 * quick.times)
    np.testing.assert_allclose(slow.positions, quick.positions, atol=1e-9)


@pytest.mark.parametrize("duration", [0, -1, np.nan, 1e9, [1, 2], "long"])
def test_a_senseless_duration_is_refused(duration):
    with pytest.raises(InputError, match="duration"):
        Skill.fit(shown(arc, 1)).generate(duration=duration)
