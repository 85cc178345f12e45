from dataclasses import replace

import numpy as np
import pytest

from lfd_gp_ros.motion.deformation import Inequalities, deformed
from test.motion.paths import path_of, smooth_step

PHASES = np.linspace(0, 1, 1001)
LINE = path_of(4.0, x=smooth_step, y=lambda s: 0.0, z=lambda s: 0.0)


def change(path, phases, gradients, bounds):
    asked = Inequalities(*(np.array(each, float) for each in (phases, gradients, bounds)))
    bent = deformed(path, asked)
    return None if bent is None else bent.spline(PHASES) - path.spline(PHASES)


def test_coupled_outputs_move_along_the_gradient_and_no_further_than_asked():
    moved = change(LINE, [0.5], [[0, 0.6, 0.8]], [0.05])
    np.testing.assert_allclose(moved[500], [0, 0.03, 0.04], atol=1e-7)
    assert np.linalg.norm(moved, axis=1).max() < 0.0501
    assert np.abs(np.diff(moved, 2, axis=0)).max() * 1000**2 < 12  # a minimum-jerk bump: 9
    assert not moved[:200].any()
    assert not moved[-200:].any()


def test_a_constraint_that_is_met_changes_nothing_but_restrains_the_others():
    assert not change(LINE, [0.5], [[0, 1, 0]], [-0.01]).any()
    moved = change(LINE, [0.5, 0.5], [[0, 0.6, 0.8], [0, 0, -1]], [0.05, -0.01])
    np.testing.assert_allclose(moved[500], [0, 0.07, 0.01], atol=1e-6)


def test_ends_grasps_pins_and_grippers_hold():
    path = path_of(4.0, (0.4,), x=smooth_step, y=lambda s: 0.0, grip=smooth_step)
    path = replace(path, grips=((0.58, 0.62),), grippers=("grip",))
    moved = change(path, [0.15, 0.5, 0.85], [[0, 1, 1]] * 3, [0.05] * 3)
    assert moved[[150, 500, 850], 1].min() > 0.05 - 1e-7
    assert np.abs(moved[[0, 400, 600, 1000]]).max() < 1e-9
    assert not moved[:, 2].any()


@pytest.mark.parametrize(
    ("phases", "gradients"),
    [([1.0], [[0, 1, 0]]), ([0.5], [[0, 0, 0]]), ([0.5, 0.5], [[0, 1, 0], [0, -1, 0]])],
    ids=["at the goal", "no gradient", "opposed"],
)
def test_what_cannot_be_met_gives_none(phases, gradients):
    assert change(LINE, phases, gradients, [0.05] * len(phases)) is None


def test_it_gives_way_where_the_teacher_varied():
    path = replace(LINE, spread=lambda s: {"x": 0 * s, "y": 0.02 + 0 * s, "z": 0.005 + 0 * s})
    _, y, z = change(path, [0.5], [[0, 1, 1]], [0.05])[500]
    assert y == pytest.approx(16 * z)


def test_a_wait_moves_as_a_whole():
    path = path_of(9.0, x=lambda s: smooth_step(3 * s) + smooth_step(3 * s - 2), y=lambda s: 0.0)
    moved = change(path, [0.4], [[0, 1]], [0.05])
    np.testing.assert_allclose(moved[350:650, 1], 0.05, atol=1e-4)
