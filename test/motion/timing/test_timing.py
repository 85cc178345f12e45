from itertools import pairwise

import numpy as np
import pytest

from benchmarks.execution._judge import Played, violations
from lfd_gp_ros.errors import InputError, LimitError, TooLargeError, UnknownOutputError
from lfd_gp_ros.motion import Limits
from lfd_gp_ros.motion.timing import time_path
from test.motion.paths import alike, bump, path_of, smooth_step, wavy

LINE = path_of(a=lambda s: s)


def phase_rates(trajectory):
    return np.diff(trajectory.phases) / np.diff(trajectory.times)


@pytest.mark.parametrize("limits", [None, alike(LINE, 0.3), alike(LINE, 0.3, 1.0, 5.0)])
def test_a_path_that_starts_moving_is_played_from_rest_to_rest(limits):
    coarse, fine = (time_path(LINE, rate=rate, limits=limits) for rate in (1000, 4000))
    assert not fine.velocities[[0, -1]].any()
    assert not fine.accelerations[[0, -1]].any()
    np.testing.assert_allclose(fine.positions[[0, -1], 0], [0, 1], atol=1e-12)
    steps = [np.abs(np.diff(each.accelerations, axis=0)).max() for each in (coarse, fine)]
    assert steps[1] < 0.3 * steps[0]  # a jump in acceleration would not shrink with the step


def test_the_duration_is_exact_and_phase_is_time_over_it():
    trajectory = time_path(wavy(), duration=np.pi, rate=50)
    assert trajectory.duration == np.pi
    assert len(trajectory.times) == 158
    assert not trajectory.slowed
    np.testing.assert_allclose(trajectory.phases, trajectory.times / np.pi, atol=0.025)


def test_derivatives_are_those_of_the_positions():
    trajectory = time_path(wavy(), rate=2000, limits=alike(wavy(), 0.5, 2.0, 20.0))
    states = trajectory.positions, trajectory.velocities, trajectory.accelerations
    for values, rates in pairwise(states):
        np.testing.assert_allclose(np.gradient(values, trajectory.times, axis=0), rates, atol=5e-3)


def test_marks_have_points_with_the_paths_own_velocity():
    path = wavy(marks=(0.0, 0.02, 0.333, 0.5, 0.97, 1.0))
    trajectory = time_path(path, duration=3.0)
    inner = np.isin(trajectory.phases, path.marks[1:-1])
    np.testing.assert_allclose(
        trajectory.positions[inner], path.spline(path.marks[1:-1]), atol=1e-8
    )
    np.testing.assert_allclose(
        trajectory.velocities[inner], path.spline(path.marks[1:-1], 1) / 3, atol=1e-7
    )


def test_marks_a_hair_apart_make_no_jerk():
    path = wavy(marks=(1e-9, 0.5, 0.5 + 1e-9, 1 - 1e-9))
    limits = alike(path, 1.0, 3.0, 30.0)
    assert not violations(time_path(path, limits=limits), limits)


def test_limits_that_hold_change_nothing():
    free, limited = time_path(wavy()), time_path(wavy(), limits=alike(wavy(), 9, 1e3, 1e5, (-9, 9)))
    np.testing.assert_array_equal(limited.positions, free.positions)
    assert not limited.slowed
    assert not limited.warnings


def test_gentler_ramps_keep_the_duration():
    limits = alike(LINE, 1.0, 5.0)
    trajectory = time_path(LINE, limits=limits)
    assert violations(time_path(LINE), limits)
    assert not violations(trajectory, limits)
    assert trajectory.duration == 2.0


@pytest.mark.parametrize("rates", [(1.0,), (1.0, 5.0), (1.0, 5.0, 100.0), (None, None, 100.0)])
def test_only_the_stretch_that_is_too_fast_is_slowed(rates):
    path = path_of(4.0, a=lambda s: smooth_step(s) + 0.5 * bump(s, 0.5, 0.04))
    trajectory = time_path(path, limits=alike(path, *rates))
    middles = trajectory.phases[1:]
    elsewhere = (np.abs(middles - 0.5) > 0.22) & (np.abs(middles - 0.5) < 0.42)
    np.testing.assert_allclose(phase_rates(trajectory)[elsewhere], 1 / 4, rtol=1e-3)
    assert trajectory.slowed
    assert "and not 4 s" in trajectory.warnings[0]


@pytest.mark.parametrize("rate", [0.5, 5, 30, 100, 1000])
@pytest.mark.parametrize("seed", range(6))
def test_limits_hold_between_points_and_it_beats_uniform_slowing(seed, rate):
    rng, path = np.random.default_rng(seed), wavy(seed, marks=(0.4,))
    limits = alike(path, *([0.6, 2.0, 15.0] * rng.uniform(0.3, 3, 3))[: 1 + seed % 3])
    trajectory = time_path(path, rate=rate, limits=limits)
    assert not violations(trajectory, limits)
    assert 0.4 in trajectory.phases
    np.testing.assert_allclose(trajectory.positions, path.spline(trajectory.phases), atol=1e-8)
    uniform = Played(time_path(path, rate=rate)).uniform_duration(limits)
    assert trajectory.duration <= max(uniform * 1.002, path.duration)


@pytest.mark.parametrize(
    "shape",
    [
        lambda s: s,
        smooth_step,
        lambda s: (smooth_step(3 * s) + smooth_step(3 * s - 2)) / 2,
        lambda s: s - 0.8 * np.sin(10 * np.pi * s) / (10 * np.pi),
    ],
    ids=["even", "smooth", "pausing", "hesitating"],
)
@pytest.mark.parametrize(("velocity", "acceleration"), [(0.5, 0.5), (0.5, 50.0), (20.0, 100.0)])
def test_the_fastest_straight_move_is_near_its_known_optimum(shape, velocity, acceleration):
    path = path_of(a=shape)
    limits = alike(path, velocity, acceleration)
    peak = min(velocity, np.sqrt(acceleration))
    trajectory = time_path(path, limits=limits, fastest=True)
    assert not violations(trajectory, limits)
    pauses = abs(path.spline(0.5, 1)[0]) < 1e-6
    halves = 2 * min(velocity, np.sqrt(acceleration / 2))
    optimum = 2 / halves + halves / acceleration if pauses else 1 / peak + peak / acceleration
    assert trajectory.duration <= 1.35 * optimum


@pytest.mark.parametrize("fastest", [False, True])
def test_a_path_that_never_moves_keeps_its_duration(fastest):
    path = path_of(a=lambda s: 0.3)
    assert time_path(path, limits=alike(path, 1, 1, 1, (0.3, 1)), fastest=fastest).duration == 2


def test_millimetres_with_a_large_offset_are_timed_as_metres_are():
    metres, millimetres = path_of(a=smooth_step), path_of(a=lambda s: 1e6 + 1e3 * smooth_step(s))
    limits = alike(metres, 0.5, 1.0, 5.0)
    scaled = time_path(millimetres, limits=limits.scaled(1e3), rate=1000)
    assert scaled.duration == pytest.approx(time_path(metres, limits=limits).duration, rel=1e-3)


def test_quaternions_keep_unit_length():
    path = path_of(qx=np.sin, qy=lambda s: 0, qz=lambda s: 0.1 * s, qw=np.cos)
    trajectory = time_path(path, rate=1000)
    lengths = np.linalg.norm(Played(trajectory).dense(), axis=1)
    np.testing.assert_allclose(lengths, 1, atol=1e-12)
    slopes = np.gradient(trajectory.velocities, trajectory.times, axis=0)
    np.testing.assert_allclose(slopes[300:-300], trajectory.accelerations[300:-300], atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"duration": 1e9}, TooLargeError, "duration"),
        ({"duration": 3000.0, "rate": 1000.0}, TooLargeError, "points"),
        ({"rate": 1e12}, TooLargeError, "rate"),
        ({"duration": 1e-12}, InputError, "at least"),
        ({"duration": -1.0}, InputError, "above 0"),
        ({"rate": 0.0}, InputError, "above 0"),
        ({"rate": np.nan}, InputError, "finite"),
        ({"fastest": True}, InputError, "needs a velocity"),
        ({"limits": {"a": 1}}, InputError, "must be a Limits"),
        ({"limits": Limits(velocity={"b": 1})}, UnknownOutputError, "for b, but the outputs are a"),
        ({"limits": alike(LINE, 1e-9)}, LimitError, "longest allowed"),
        ({"limits": alike(LINE, 1e-300, 1e-300, 1e-300)}, LimitError, "longest allowed"),
    ],
)
def test_senseless_requests_are_refused(options, error, cause):
    with pytest.raises(error, match=cause):
        time_path(LINE, **options)
