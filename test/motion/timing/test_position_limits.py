import numpy as np
import pytest

from benchmarks.execution._judge import Played, violations
from lfd_gp_ros.errors import LimitError
from lfd_gp_ros.motion import Limits
from lfd_gp_ros.motion.timing import time_path
from test.motion.paths import bump, path_of, smooth_step

BELOW = Limits({"a": (-1, 0.9)})


def arch(at):
    return np.sin(np.pi * at) ** 2


@pytest.mark.parametrize("rate", [3, 100])
def test_a_path_is_bent_back_inside_and_says_so(rate):
    trajectory = time_path(path_of(a=arch), limits=BELOW, rate=rate)
    assert not violations(trajectory, BELOW)
    assert trajectory.duration == 2
    assert trajectory.warnings == (
        "'a' would leave its position limit of -1 to 0.9 by 0.1 at phase 0.500, so it was bent"
        " back inside",
    )


def test_the_bend_is_smooth_small_and_local():
    path = path_of(a=arch, b=smooth_step)
    free, bent = time_path(path), time_path(path, limits=BELOW)
    change = np.abs(bent.positions - free.positions)
    assert change[:, 0].max() < 0.11
    assert change[np.abs(free.phases - 0.5) > 0.35, 0].max() < 0.002
    assert change[[0, -1]].max() < 1e-9
    assert not change[:, 1].any()
    assert np.abs(bent.accelerations).max() < 1.5 * np.abs(free.accelerations).max()


def test_marks_keep_their_position_and_velocity():
    path = path_of(marks=(0.3, 0.65), a=arch)
    trajectory = time_path(path, limits=BELOW)
    marked = np.isin(trajectory.phases, path.marks)
    assert not violations(trajectory, BELOW)
    np.testing.assert_allclose(trajectory.positions[marked], path.spline(path.marks), atol=1e-7)
    np.testing.assert_allclose(
        trajectory.velocities[marked], path.spline(path.marks, 1) / 2, atol=1e-6
    )


def test_a_mark_on_the_limit_itself_is_kept():
    path = path_of(marks=(1.0,), a=lambda s: 0.9 * smooth_step(s) + 0.03 * bump(s, 0.9, 0.02))
    limits = Limits({"a": (0, float(path.spline(1.0)[0]))})
    trajectory = time_path(path, limits=limits)
    assert not violations(trajectory, limits)
    assert trajectory.positions[-1] == pytest.approx(path.spline(1.0), abs=1e-9)


def test_a_mark_for_another_output_does_not_hold_this_one():
    path = path_of(marks=(0.5,), pins={"b": (0.5,)}, a=arch, b=smooth_step)
    assert not violations(time_path(path, limits=BELOW), BELOW)


def test_a_gripper_that_rings_about_its_limits_stays_between_them():
    path = path_of(a=lambda s: 0.04 * smooth_step(5 * s - 2) + 1e-4 * np.sin(60 * s))
    limits = Limits({"a": (0, 0.04)}, {"a": 0.1})
    trajectory = time_path(path, limits=limits)
    assert not violations(trajectory, limits)
    assert np.ptp(Played(trajectory).dense()) > 0.0395


@pytest.mark.parametrize(
    ("path", "limits", "cause"),
    [
        (path_of(marks=(0.45,), a=arch), BELOW, "'a' .* at phase 0.450, at a via-point"),
        (path_of(a=arch), Limits({"a": (0, 0.5)}), "'a' .* at phase 0.500, which is too far"),
        (path_of(a=lambda s: 2.0), BELOW, "'a' .* by 1.1 .* too far"),
    ],
)
def test_what_cannot_be_bent_is_refused_with_the_joint_and_phase(path, limits, cause):
    with pytest.raises(LimitError, match=cause):
        time_path(path, limits=limits)
