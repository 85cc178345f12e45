"""Data that must simply work."""

import numpy as np
import pytest

from lfd_gp_ros.errors import InputError, MissingVariableError, UnknownOutputError
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill, ViaPoint
from lfd_gp_ros.skill.evaluation.metrics import path_error
from test.skill.motions import (
    PROGRESS,
    angles_between,
    arc,
    changed,
    ease,
    pours,
    shown,
    sized,
    turned,
    wave,
)


def generated(demonstrations, task=None, **options):
    motion = Skill.fit(demonstrations, **options).generate(task)
    for part in (motion.positions, motion.velocities, motion.accelerations, motion.std):
        assert np.isfinite(part).all()
    assert not motion.velocities[[0, -1]].any()
    return motion


def test_one_demonstration_is_reproduced():
    (only,) = shown(arc, 1, {"size": 2})
    motion = generated([only], {"size": 2})
    assert path_error(motion.positions, only.values) < 1e-3
    assert motion.duration == pytest.approx(2.0, rel=0.1)


@pytest.mark.parametrize("samples", [2, 3, 5, 9])
def test_a_few_samples_make_a_smooth_motion(samples):
    times = np.linspace(0, 1, samples)
    motion = generated([Demonstration(times, np.outer(times, [1, 2]))])
    assert path_error(motion.positions, np.outer(PROGRESS, [1, 2])) < 2e-3


def test_no_task_variables():
    assert path_error(generated(shown(wave)).positions, wave(PROGRESS)) < 0.015


def test_identical_replicates_have_next_to_no_spread():
    motion = generated(shown(wave, stray=0))
    assert path_error(motion.positions, wave(PROGRESS)) < 1e-3
    assert motion.std.max() < 5e-3


@pytest.mark.parametrize("noise", [0.0, 1e-5])
def test_a_joint_that_never_moves_stays_still(noise):
    rng = np.random.default_rng(0)
    taught = changed(
        sized(), lambda v: np.column_stack([v, rng.normal(0.7, noise, len(v))]), ("a", "b", "c")
    )
    motion = generated(taught, {"shape": "arc", "size": 3})
    assert np.abs(motion.positions[:, 2] - 0.7).max() <= noise + 1e-12
    assert path_error(motion.positions[:, :2], arc(PROGRESS, 3)) < 0.02


@pytest.mark.parametrize("value", [3, 0.25, 0.0, "cup"])
def test_a_task_variable_with_one_value_changes_nothing(value):
    motion = generated(shown(arc, task={"only": value}), {"only": value})
    np.testing.assert_allclose(motion.positions, generated(shown(arc)).positions, atol=1e-9)


def test_start_equal_to_goal():
    def circle(progress):
        return np.column_stack([np.cos(2 * np.pi * progress), np.sin(2 * np.pi * progress)])

    assert path_error(generated(shown(circle)).positions, circle(PROGRESS)) < 0.015


def test_a_category_taught_at_one_size_only():
    skill = Skill.fit(sized([arc], (1, 2, 4)) + sized([wave], (2,)))
    taught, new = (skill.generate({"shape": "wave", "size": size}) for size in (2, 3))
    assert path_error(taught.positions, wave(PROGRESS, 2)) < 0.015
    assert path_error(new.positions, wave(PROGRESS, 3)) < path_error(
        new.positions, arc(PROGRESS, 3)
    )
    assert new.std[-1, 0] > 2 * taught.std[-1, 0]


def test_categories_labelled_with_numbers_have_no_order():
    shapes = {"1": arc, "2": wave, "10": lambda progress: -arc(progress)}
    skill = Skill.fit(
        e for label, shape in shapes.items() for e in shown(shape, task={"bin": label})
    )
    assert skill.variables[0].categories == ("1", "2", "10")
    for label, shape in shapes.items():
        for spelt in (label, int(label), float(label)):
            assert path_error(skill.generate({"bin": spelt}).positions, shape(PROGRESS)) < 0.015


@pytest.mark.parametrize(("scale", "offset"), [([1000, 1], 0), ([1e-4, 1], 0), (1, [1e6, -1e4])])
def test_units_and_offsets_change_nothing(scale, offset):
    task = {"shape": "wave", "size": 3}
    plain = generated(sized(), task)
    other = generated(changed(sized(), lambda values: values * scale + offset), task)
    np.testing.assert_allclose((other.positions - offset) / scale, plain.positions, atol=1e-4)
    np.testing.assert_allclose(other.std / scale, plain.std, rtol=1e-2)


def test_quaternion_signs_may_flip_midway():
    rng = np.random.default_rng(0)

    def flipped(values):
        values = values.copy()
        values[rng.integers(len(values)) :, 3:] *= -1
        return values

    plain, other = generated(pours()), generated(changed(pours(), flipped))
    np.testing.assert_allclose(other.positions, plain.positions, atol=1e-6)


@pytest.mark.parametrize("angle", [0.0, 2.0, 4.7, 6.5])
def test_turns_of_any_size_are_followed(angle):
    motion = generated(pours(angle))
    assert np.abs(np.linalg.norm(motion.positions[:, 3:], axis=1) - 1).max() < 1e-9
    assert (
        angles_between(motion.positions[:, 3:], turned(motion.positions[:, 0], angle)).max() < 0.1
    )


def test_one_demonstration_of_quick_stirring_is_not_taken_for_noise():
    times = np.linspace(0, 5, 200)
    progress = ease(times / 5)
    values = np.column_stack([progress, np.sin(20 * np.pi * progress)])
    along, across = generated([Demonstration(times, values, ("a", "b"))]).positions.T
    assert np.abs(across - np.sin(20 * np.pi * along)).max() < 0.1


def test_a_continuous_joint_may_cross_half_a_turn():
    def spin(progress):
        return np.column_stack([2.5 + 2 * progress, progress])

    skill = Skill.fit(changed(shown(spin), lambda values: (values + np.pi) % (2 * np.pi) - np.pi))
    assert path_error(skill.generate().positions, spin(PROGRESS)) < 0.015
    bent = skill.generate(via_points=[ViaPoint(1.0, {"a": 4.6 - 2 * np.pi})])
    assert bent.positions[-1, 0] == pytest.approx(4.6)


def test_the_order_of_demonstrations_and_columns_changes_nothing():
    taught, task = sized(), {"shape": "arc", "size": 3}
    shuffled = [taught[index] for index in np.random.default_rng(0).permutation(len(taught))]
    shuffled[:5] = changed(shuffled[:5], lambda values: values[:, ::-1], ("b", "a"))
    one, other = generated(taught, task), generated(shuffled, task)
    np.testing.assert_array_equal(one.positions, other.positions)
    np.testing.assert_array_equal(one.std, other.std)


def test_a_recording_in_which_nothing_moves_holds_its_place():
    motion = generated([Demonstration(np.arange(50.0), np.full((50, 2), 0.3))])
    np.testing.assert_allclose(motion.positions, 0.3)


@pytest.mark.parametrize(
    ("demonstrations", "error", "words"),
    [
        ([], InputError, "no demonstrations"),
        (shown(arc, 1)[0], InputError, "list of demonstrations"),
        ([np.zeros((3, 2))], InputError, "not a Demonstration"),
        (shown(arc, 2) + shown(arc, 1, names=("a", "c")), UnknownOutputError, "a, c"),
        (shown(arc, 2, {"size": 1}) + shown(arc, 1), MissingVariableError, "size"),
    ],
)
def test_what_cannot_be_fitted_is_named(demonstrations, error, words):
    with pytest.raises(error, match=words):
        Skill.fit(demonstrations)
