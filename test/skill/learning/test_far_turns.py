"""Orientations that turn far are right, or else refused."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import FitError, FormatError
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, QUATERNION_NAMES
from lfd_gp_ros.skill import Skill, ViaPoint
from test.skill.motions import angles_between, ease

TIMES = np.linspace(0, 5, 200)


def about(axis, turns):
    return Rotation.from_rotvec(np.outer(2 * np.pi * turns, np.eye(3)[axis]))


def screw(progress, turns):
    return Rotation.from_quat([1, 0, 0, 0]) * about(2, turns * progress)


def unscrew(progress, turns):
    return screw(1 - progress, turns)


def tumble(progress, turns):
    """So many turns about z, and then as many about x."""
    first, second = ease(2 * progress), ease(2 * progress - 1)
    return about(2, turns * first) * about(0, turns * second)


def taught(motion, every_turns, count=3, tilt=0.01):
    """Poses whose x is their progress."""
    rng, every = np.random.default_rng(0), []
    for turns in every_turns:
        for replicate in range(count):
            progress = ease(TIMES / (5 - 0.3 * (replicate % 3)))
            tilted = motion(progress, turns) * Rotation.from_rotvec(rng.normal(0, tilt, 3))
            values = np.column_stack([np.outer(progress, [1, 0, 0]), tilted.as_quat()])
            every.append(Demonstration(TIMES, values, POSE_NAMES, {"turns": turns}))
    return every


def error(skill, motion, turns):
    poses = skill.generate({"turns": turns}).positions
    return angles_between(poses[:, 3:], motion(poses[:, 0], turns)).max()


@pytest.mark.parametrize(
    ("motion", "turns"),
    [(screw, turns) for turns in [(2.0,), (3.0,), (0.5, 1.0, 1.5), (1.0, 2.0), (-1.0, 1.0)]]
    + [(unscrew, turns) for turns in [(2.0,), (0.5, 1.0, 1.5), (0.25, 1.75)]],
)
def test_any_number_of_turns_about_one_axis_is_followed(motion, turns):
    skill = Skill.fit(taught(motion, turns))
    for asked in (turns[0], 0.2 * turns[0] + 0.8 * turns[-1], turns[-1]):
        assert error(skill, motion, asked) < 0.1


@pytest.mark.parametrize(("motion", "turns"), [(screw, 1.8), (tumble, 0.9)])
def test_one_exact_demonstration_is_reproduced(motion, turns):
    assert error(Skill.fit(taught(motion, [turns], 1, 0.0)), motion, turns) < 0.05


def test_turning_about_two_axes_is_followed_while_it_can_be_averaged():
    assert error(Skill.fit(taught(tumble, [0.75])), tumble, 0.75) < 0.1


@pytest.mark.parametrize("turns", [2.0, 3.0])
def test_turning_too_far_about_two_axes_is_refused(turns):
    with pytest.raises(FitError, match="not about one axis"):
        Skill.fit(taught(tumble, [turns]))


def test_replicates_on_either_side_of_half_a_turn_are_refused():
    def held(progress, turns):
        return about(2, turns + 0 * progress)

    opposite = [
        Demonstration(each.times, each.values, each.names, {"turns": 0.5})
        for each in taught(held, [0.49, -0.49], 1, 0.0)
    ]
    with pytest.raises(FitError, match="either side"):
        Skill.fit(taught(held, [0.0], 6, 0.0) + opposite)


def test_a_refit_takes_in_a_demonstration_that_turns_further():
    first = taught(screw, [0.5], 12)
    skill = Skill.fit(first + taught(screw, [2.0], 1), warm_start=Skill.fit(first))
    assert error(skill, screw, 2.0) < 0.1


def test_a_via_point_goes_to_the_nearest_turn():
    skill, task = Skill.fit(taught(screw, [3.0])), {"turns": 3.0}
    goal = screw(np.ones(1), 3.05)
    via = ViaPoint(1.0, dict(zip(QUATERNION_NAMES, goal.as_quat()[0], strict=True)))
    poses = skill.generate(task, via_points=[via]).positions
    assert angles_between(poses[-1:, 3:], goal) < 1e-6
    assert angles_between(poses[:, 3:], screw(poses[:, 0], 3.0)).max() < 0.45


def test_the_twist_is_saved_and_checked():
    skill = Skill.fit(taught(unscrew, [1.25, 2.0]))
    document, arrays = skill.state()
    assert error(Skill.from_state(document, arrays), unscrew, 1.5) < 0.1
    document["coordinates"]["groups"][-1]["twist"]["axis"] = [0, 0, 0]
    with pytest.raises(FormatError, match="unit vector"):
        Skill.from_state(document, arrays)
