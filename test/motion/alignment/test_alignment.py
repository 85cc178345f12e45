import numpy as np
import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion.alignment import METHODS, align, align_to
from lfd_gp_ros.motion.alignment.trimming import moves


def ease(fraction):
    fraction = np.clip(fraction, 0, 1)
    return fraction**3 * (10 - 15 * fraction + 6 * fraction**2)


def through(corners, arrivals, times):
    """Rest-to-rest moves that are at each corner at its time."""
    moved = ease((times[:, None] - arrivals[:-1]) / np.diff(arrivals))
    return corners[0] + moved @ np.diff(corners, axis=0)


# Reach, wait while the gripper closes, and lift.
GRASP = np.array([[0, 0, 0.04], [1, 0, 0.04], [1, 0, 0], [1, 1, 0]])


def grasps(count=6, idle=0.0, noise=0.0, rate=100, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        arrivals = idle + np.append(0, np.cumsum(4 * rng.uniform(0.6, 1.4, 3)))
        times = np.arange(0, arrivals[-1] + idle, 1 / rate)
        values = through(GRASP, arrivals, times)
        yield times, values + noise * rng.normal(size=values.shape)


@pytest.mark.parametrize(("rate", "noise"), [(1000, 2e-3), (100, 1e-3), (30, 2e-4), (100, 0)])
def test_long_noisy_idle_ends_are_trimmed_and_rest_positions_kept(rate, noise):
    recordings = list(grasps(idle=14, noise=noise, rate=rate))
    aligned = align(recordings, np.zeros(6))
    np.testing.assert_allclose(aligned.durations, [t[-1] - 28 for t, _ in recordings], rtol=0.08)
    ends = aligned.values[:, [0, -1]]
    np.testing.assert_allclose(ends, np.broadcast_to(GRASP[[0, -1]], ends.shape), atol=noise + 1e-9)


def test_a_motion_with_no_idle_ends_is_kept_whole():
    times = np.linspace(0, 2, 200)
    noise = np.random.default_rng(0).normal(0, 2e-3, (200, 1))
    assert align([(times, ease(times / 2)[:, None] + noise)], [0]).durations == pytest.approx(2)


def test_a_gripper_that_moves_after_the_arm_stops_is_not_idle():
    times = np.linspace(0, 20, 2000)
    values = through(GRASP[[0, 1, 1, 2]] * [500, 1, 1], np.array([3.0, 7, 9, 10]), times)
    assert align([(times, values)], [0]).times[0, [0, -1]] == pytest.approx([3, 10], abs=0.3)


def test_a_flickering_encoder_is_not_motion():
    times, values = next(grasps(idle=14))
    values[:, 2] = 1 + 1e-5 * (np.sin(times) > 0.9)
    assert align([(times, values)], [0]).durations[0] < times[-1] - 27
    assert moves(times, values)
    assert not moves(times, values[:, 2:])
    assert not moves(times, np.random.default_rng(0).normal(1, 1e-3, (len(times), 7)))


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_corners_and_the_wait_for_the_gripper_survive(noise):
    recordings = list(grasps(idle=1, noise=noise))
    aligned = align(recordings, np.zeros(6))
    mean = aligned.values.mean(axis=0)
    waiting = np.abs(mean[:, :2] - [1, 0]).max(axis=1) < 0.005
    assert 0.3 < waiting.mean() < 0.5
    assert mean[waiting, 2][[0, -1]] == pytest.approx([0.04, 0], abs=2e-3)
    even = align(recordings, np.zeros(6), method="linear")
    assert aligned.values.std(axis=0).max() < 0.2 * even.values.std(axis=0).max()


def test_a_pause_in_which_nothing_moves_keeps_its_average_length():
    recordings = [(times, values[:, :2]) for times, values in grasps(noise=1e-3)]
    mean = align(recordings, np.zeros(6)).values.mean(axis=0)
    assert 0.3 < (np.abs(mean - [1, 0]).max(axis=1) < 0.005).mean() < 0.5


@pytest.mark.parametrize("method", METHODS)
def test_phase_is_the_average_normalised_time(method):
    aligned = align(grasps(), np.zeros(6), method=method)
    fractions = (aligned.times - aligned.times[:, :1]) / aligned.durations[:, None]
    np.testing.assert_allclose(fractions.mean(axis=0), aligned.phases, atol=1e-9)
    assert (np.diff(aligned.times) > 0).all()


@pytest.mark.parametrize("method", METHODS)
def test_units_offsets_and_clock_origin_change_nothing(method):
    scale, recordings = np.array([1000, 1, 30]), list(grasps(idle=2))
    plain = align(recordings, np.zeros(6), method=method)
    moved = align([(t + 1.7e9, v * scale + 1e5) for t, v in recordings], np.zeros(6), method=method)
    np.testing.assert_allclose((moved.values - 1e5) / scale, plain.values, atol=1e-4)


def test_groups_do_not_affect_each_other():
    recordings = list(grasps())
    others = [(times, values[::-1]) for times, values in recordings]
    together = align(recordings + others, [0] * 6 + [1] * 6, phases=50)
    np.testing.assert_allclose(together.values[:6], align(recordings, [0] * 6, phases=50).values)


def test_motions_that_a_task_variable_reshapes_in_step_are_not_warped():
    times, goals = np.linspace(0, 1, 100), np.linspace(-1, 1, 6)
    recordings = [(times, np.column_stack([times, np.sin(3 * times) + g * times])) for g in goals]
    aligned = align(recordings, np.zeros(6), covariates=goals[:, None])
    np.testing.assert_allclose(aligned.times, np.tile(aligned.phases, (6, 1)))


@pytest.mark.parametrize(("samples", "strokes"), [(25, 2.5), (200, 20), (30_000, 60)])
def test_quick_strokes_are_not_taken_for_noise(samples, strokes):
    times = np.linspace(0, 1, samples)
    values = 0.1 * np.sin(2 * np.pi * strokes * times)[:, None]
    assert moves(times, values)
    assert align([(times, values)], [0]).durations == pytest.approx(1)


def test_more_detail_gets_more_phases():
    times = np.linspace(0, 1, 2000)
    counts = [len(align([(times, np.sin(k * times)[:, None])], [0]).phases) for k in (3, 60, 200)]
    assert counts[0] < counts[1] < counts[2]


@pytest.mark.parametrize("method", ["auto", "tci"])
def test_new_recordings_align_to_an_existing_mean(method):
    mean = align(grasps(), np.zeros(6), method=method).values.mean(axis=0)
    assert np.abs(align_to(mean, grasps(seed=1), method=method).values - mean).max() < 0.06


def test_a_large_group_is_matched_through_its_mean():
    assert align(grasps(600, rate=5), np.zeros(600)).values.std(axis=0).max() < 0.02


@pytest.mark.parametrize("method", METHODS)
def test_two_samples_and_stillness_are_fine(method):
    times = np.array([0.0, 1.0])
    recordings = [(times, np.array([[0.0], [1.0]])), (times, np.zeros((2, 1)))] * 2
    aligned = align(recordings, [0, 0, 1, 2], method=method)
    np.testing.assert_allclose(aligned.values[2:, :, 0], [aligned.phases, 0 * aligned.phases])
    assert np.isfinite(aligned.values).all()


def test_an_unknown_method_lists_the_valid_ones():
    with pytest.raises(InputError, match="auto, tci, linear"):
        align(grasps(), np.zeros(6), method="dtw")
