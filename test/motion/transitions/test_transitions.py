from dataclasses import replace

import numpy as np
import pytest

from benchmarks.execution._judge import Played, jumps, violations
from lfd_gp_ros.errors import LimitError, ViaPointError
from lfd_gp_ros.motion.checking import check_trajectory
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.motion.transitions import spliced, stopped, with_lead_in
from test.motion.paths import alike, bump, path_of, smooth_step, wavy


def arc(change=lambda s: 0, marks=()):
    return path_of(
        4.0,
        marks,
        a=lambda s: np.sin(2 * smooth_step(s)) + change(s),
        b=lambda s: np.cos(2 * smooth_step(s)),
    )


LIMITS = alike(arc(), 1.5, 3.0, 30.0, (-1.5, 1.5))
MOTION = time_path(arc(), limits=LIMITS)


def splice(path, time, motion=MOTION, duration=None, limits=LIMITS):
    changed = spliced(motion, time, path, limits, duration=duration, rate=100.0)
    assert not violations(changed, limits)
    assert not jumps(motion, changed, time)
    assert (np.diff(changed.phases) >= 0).all()
    assert changed.phases[-1] == 1
    np.testing.assert_allclose(changed.positions[-1], path.spline(1.0), atol=1e-9)
    return changed


def off_the_circle(trajectory):
    return np.abs(np.linalg.norm(Played(trajectory).dense(), axis=1) - 1).max()


@pytest.mark.parametrize("rate", [1, 100])
def test_a_lead_in_starts_at_rest_and_leaves_the_motion_as_it_is(rate):
    whole = with_lead_in(MOTION, np.array([1.0, -0.5]), LIMITS, rate)
    assert not violations(whole, LIMITS)
    assert whole.positions[0].tolist() == [1.0, -0.5]
    assert not whole.velocities[0].any()
    count = len(MOTION.times)
    np.testing.assert_array_equal(whole.positions[-count:], MOTION.positions)
    assert not whole.phases[: 1 - count].any()
    assert Played(whole).shares(LIMITS).max() > 0.9


def test_an_arm_at_the_start_needs_no_lead_in():
    assert with_lead_in(MOTION, MOTION.positions[0], LIMITS, 100.0).duration == MOTION.duration


def test_an_arm_may_start_a_little_outside_a_limit_but_not_far():
    whole = with_lead_in(MOTION, np.array([0.0, 1.52]), LIMITS, 100.0)
    check_trajectory(whole, LIMITS)
    check_trajectory(stopped(whole, 0.01, LIMITS), LIMITS)
    with pytest.raises(LimitError, match="'b' is at 2, far outside"):
        with_lead_in(MOTION, np.array([0.0, 2.0]), LIMITS, 100.0)


@pytest.mark.parametrize("time", [0.0, 1e-5, 0.7, 2.0, 2.0000001, 2.0099, 3.99, 4.0, 9.0])
def test_a_stop_stays_on_the_path(time):
    stop = stopped(MOTION, time, LIMITS)
    assert not violations(stop, LIMITS)
    assert not jumps(MOTION, stop, time)
    assert off_the_circle(stop) < 1e-6
    assert stop.duration <= min(time + 0.5, MOTION.duration)
    np.testing.assert_allclose(stop.positions, arc().spline(stop.phases), atol=1e-4)


@pytest.mark.parametrize(("acceleration", "jerk"), [(1.0, 1e4), (1.0, 4.0), (50.0, 4.0)])
def test_a_stop_on_a_line_is_near_the_quickest_possible(acceleration, jerk):
    path = path_of(10.0, a=lambda s: 5 * s)
    limits = alike(path, 1.0, acceleration, jerk)
    peak = min(acceleration, np.sqrt(0.5 * jerk))
    taken = stopped(time_path(path, limits=limits), 5.0, limits).duration - 5.0
    assert 1 <= taken / (0.5 / peak + peak / jerk) < 1.25


@pytest.mark.parametrize("seed", range(5))
def test_a_motion_at_its_limits_still_stops_soon(seed):
    limits = alike(wavy(), 0.3, 1.0, 10.0)
    motion = time_path(wavy(seed), limits=limits, fastest=True)
    for time in np.linspace(0.1, motion.duration, 9):
        stop = stopped(motion, time, limits)
        assert not violations(stop, limits)
        assert stop.duration < time + 0.8


@pytest.mark.parametrize("duration", [3.0, 8.0, 40.0])
def test_a_new_speed_is_taken_up_on_the_path(duration):
    changed = splice(arc(), 1.5, duration=duration)
    assert off_the_circle(changed) < 1e-4
    late = np.interp([0.8, 0.9], changed.phases, changed.times)
    assert np.diff(late) == pytest.approx(0.1 * duration, rel=1e-3)


def test_the_same_path_changes_nothing():
    changed = splice(arc(), 1.234)
    assert changed.duration == pytest.approx(MOTION.duration, abs=1e-6)
    assert not jumps(MOTION, changed, 1.234)
    np.testing.assert_allclose(Played(changed).at(MOTION.times), MOTION.positions, atol=1e-6)


def test_a_via_point_ahead_is_passed_exactly_and_one_behind_is_ignored():
    path = arc(lambda s: 0.2 * bump(s, 0.7, 0.3), marks=(0.1, 0.7))
    changed = splice(path, 1.5)
    np.testing.assert_allclose(
        changed.positions[changed.phases == 0.7], path.spline([0.7]), atol=1e-8
    )


def test_a_via_point_just_ahead_is_out_of_reach():
    with pytest.raises(ViaPointError, match=r"phase 0\.39 is out of reach in time"):
        splice(arc(lambda s: 0.2 * bump(s, 0.39), marks=(0.39,)), 1.5)


def test_an_earlier_via_point_just_ahead_does_not_block_a_change():
    motion = time_path(arc(marks=(0.38,)), limits=LIMITS)
    path = arc(lambda s: 0.3 * (s - 0.38), marks=(0.38, 1.0))
    changed = splice(path, 1.5, motion)
    np.testing.assert_allclose(
        changed.positions[changed.phases == 0.38], path.spline([0.38]), atol=1e-8
    )


@pytest.mark.parametrize("time", [0.001, 2.0, 3.95, 4.0])
def test_a_new_goal_is_reached_however_late_it_comes(time):
    assert splice(arc(lambda s: 0.3 * s**2, marks=(1.0,)), time).duration < 6


@pytest.mark.parametrize("shift", [0.0, 0.2])
def test_a_change_during_the_lead_in_takes_the_whole_new_path(shift):
    whole = with_lead_in(MOTION, np.array([0.5, 0.5]), LIMITS, 100.0)
    path = arc(lambda s: shift + 0.1 * s, marks=(0.0,))
    changed = splice(path, 0.3, whole)
    np.testing.assert_allclose(changed.positions[changed.phases == 0][-1], path.spline(0.0))


def test_a_trajectory_without_its_past_is_changed_and_stopped_from_its_first_point():
    arrays = {n: own[150:] for n, own in vars(MOTION).items() if isinstance(own, np.ndarray)}
    tail = replace(MOTION, **{**arrays, "times": arrays["times"] - 1.5})
    assert splice(arc(), 0.0, tail, duration=8.0).phases[0] == MOTION.phases[150]
    assert stopped(tail, 0.0, LIMITS).duration == pytest.approx(
        stopped(MOTION, 1.5, LIMITS).duration - 1.5
    )


@pytest.mark.parametrize("rate", [3.0, 100.0])
def test_a_pose_is_changed_and_stopped_with_its_quaternion_at_unit_length(rate):
    def turning(by):
        still = dict.fromkeys(("qy", "qz"), lambda s: 0)
        return path_of(qx=lambda s: np.sin(by * s), qw=lambda s: np.cos(by * s), **still)

    limits = alike(turning(1), 1.0, 3.0, 30.0)
    motion = time_path(turning(1), limits=limits, rate=rate)
    for other in splice(turning(1.5), 0.8, motion, limits=limits), stopped(motion, 0.8, limits):
        assert not violations(other, limits)
        assert off_the_circle(other) < 1e-3 / rate**2
