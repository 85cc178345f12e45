"""What was taught is played back, however long, fine or sparse it is."""

import numpy as np
import pytest

from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill
from test.skill.motions import ease


def fitted(times, values, noise=0.0):
    values = values + np.random.default_rng(0).normal(0, noise, values.shape)
    skill = Skill.fit([Demonstration(times, values, ("x", "y"))])
    motion = skill.generate()
    assert not skill.warnings + motion.warnings
    return motion, len(skill.model.observations.phases)


def circle(angles):
    return 0.05 * np.column_stack([np.cos(angles), np.sin(angles)])


def turns_of(motion):
    return np.ptp(np.unwrap(np.arctan2(*motion.positions.T))) / (2 * np.pi)


def stirred(turns, task=None):
    times = np.arange(0, turns + 1, 0.01)
    angles = np.cumsum(ease(times) * ease(times[-1] - times))
    return Demonstration(times, circle(2 * np.pi * turns * angles / angles[-1]), ("x", "y"), task)


def test_a_hundred_turns_stay_a_circle():
    times = np.arange(0, 100, 0.01)
    motion, _ = fitted(times, circle(2 * np.pi * times), 1e-4)
    np.testing.assert_allclose(np.hypot(*motion.positions.T), 0.05, atol=5e-4)
    assert turns_of(motion) == pytest.approx(100, abs=0.05)


def test_a_fine_weave_survives():
    times = np.arange(0, 10, 0.005)
    weave = 0.003 * np.sin(6 * np.pi * times) * np.clip(np.minimum(times, 10 - times), 0, 1)
    motion, _ = fitted(times, np.column_stack([0.3 * ease(times / 10), weave]), 2e-5)
    middle = motion.positions[np.abs(motion.times - 5) < 2.5, 1]
    assert middle.std() == pytest.approx(0.003 / np.sqrt(2), rel=0.03)


@pytest.mark.parametrize("wait", [2, 120])
def test_a_wait_keeps_its_length_and_the_corners_and_costs_no_phases(wait):
    times = np.arange(0, wait + 4, 0.01)
    x = 0.3 * (ease(times) - ease(times - wait - 3))
    y = 0.2 * (1 - ease(times - 1) + ease(times - wait - 2))
    motion, phases = fitted(times, np.column_stack([x, y]), 1e-4)
    assert np.abs(motion.positions - [0.3, 0.2]).min(axis=1).max() < 1e-3
    assert np.ptp(motion.times[motion.positions[:, 1] < 1e-3]) == pytest.approx(wait, abs=0.3)
    assert phases < 80


@pytest.mark.parametrize("count", [6, 120])
def test_sparse_waypoints_are_passed_and_not_overshot(count):
    points = np.random.default_rng(0).uniform(0, 0.3, (count, 2))
    motion, _ = fitted(2.0 * np.arange(count), points)
    misses = np.linalg.norm(motion.positions - points[:, None], axis=2).min(axis=1)
    assert misses.max() < 1.5e-3
    assert (np.ptp(motion.positions, axis=0) < np.ptp(points, axis=0) + 1e-3).all()


def test_a_sensor_that_is_logged_more_often_than_it_is_read_leaves_no_stairs():
    times = np.arange(0, 4, 0.01)
    read = circle(2 * np.pi * ease(times[::4] / 4))
    stale, fresh = fitted(times, read.repeat(4, axis=0))[0], fitted(times[::4], read)[0]
    assert np.abs(stale.accelerations).max() < 1.5 * np.abs(fresh.accelerations).max()


@pytest.mark.parametrize(("asked", "warns"), [(4, True), (6, False)])
def test_counted_turns_stay_circles(asked, warns):
    skill = Skill.fit(stirred(turns, {"turns": turns}) for turns in (2, 3, 5, 6))
    motion = skill.generate({"turns": asked})
    np.testing.assert_allclose(np.hypot(*motion.positions.T), 0.05, atol=1e-3)
    assert bool(motion.warnings) == warns
    assert turns_of(motion) == pytest.approx(asked, abs=warns + 0.05)


def test_replicates_of_more_or_fewer_turns_are_not_averaged():
    skill = Skill.fit(map(stirred, (4, 5, 6)))
    assert "repeats a stroke" in skill.warnings[0]
    np.testing.assert_allclose(np.hypot(*skill.generate().positions.T), 0.05, atol=1e-3)


def test_a_pace_that_ripples_along_a_line_is_no_repeated_stroke():
    times = np.linspace(0, 1, 300)
    gone = [times + np.sin(2 * np.pi * n * times) / (7 * n) for n in (4, 5, 7)]
    assert Skill.fit(Demonstration(3 * times, np.outer(own, [1, 2])) for own in gone).counts == (3,)


def test_a_second_try_is_not_averaged_with_first_tries():
    def tried(corners, seconds):
        times = np.linspace(0, seconds, 300)
        legs = ease(np.linspace(0, len(corners) - 1, 300)[:, None] - np.arange(len(corners) - 1))
        return Demonstration(times, corners[0] + legs @ np.diff(corners, axis=0))

    once = np.array([[0, 0], [0.3, 0.2], [0.3, -0.2], [0.1, 0.05]])
    twice = np.vstack([once, once[1:] + np.array([0.03, -0.04])])
    skill = Skill.fit([tried(once, 3.0), tried(once, 3.3), tried(twice, 6.0)])
    assert (skill.counts, len(skill.warnings)) == ((2,), 1)
