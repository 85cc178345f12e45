"""A gripper changes where and as fast as it was taught, and stays within its levels."""

import numpy as np
import pytest

from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill
from test.skill.motions import ease

NAMES = ("x", "z", "gripper")
TABLE, OPEN, SHUT = 0.02, 0.08, 0.03


def fetching(*, grasps=1, pace=1.0, at=3.2, takes=0.4, pause=(0.0, 0.0), task=None):
    """Across, down, wait from 3 to 3.8 s, and up. The jaws start `at` a time and `take` a while."""
    times = np.arange(0, 4.8 * grasps / pace + pause[1], 0.01)
    turn, gone = np.divmod(pace * (times - np.clip(times - pause[0], 0, pause[1])), 4.8)
    x = 0.3 * np.abs(turn % 2 - ease(gone / 2))
    z = TABLE + 0.13 * (1 - ease(gone - 2) + ease(gone - 3.8))
    jaws = OPEN + (SHUT - OPEN) * np.abs(turn % 2 - ease((gone - at) / takes))
    noise = np.random.default_rng(len(times)).normal(0, 1e-4, (len(times), 3)) * [1, 1, 0]
    return Demonstration(times, np.column_stack([x, z, jaws]) + noise, NAMES, task)


def while_jaws_move(positions):
    return positions[np.abs(positions[:, 2] - (OPEN + SHUT) / 2) < 0.49 * (OPEN - SHUT)]


@pytest.mark.parametrize("paces", [(1.0,), (0.8, 1.0, 1.3)])
@pytest.mark.parametrize("takes", [1e-9, 0.4], ids=["switched", "closed"])
def test_the_jaws_move_only_while_the_arm_waits(paces, takes):
    taught = [fetching(grasps=10, pace=pace, takes=takes) for pace in paces]
    positions = Skill.fit(taught).generate().positions
    assert np.abs(while_jaws_move(positions)[:, 1] - TABLE).max() < 5e-4
    np.testing.assert_allclose([positions[:, 2].min(), positions[:, 2].max()], [SHUT, OPEN])
    assert np.abs(np.diff(positions[:, 2])).sum() == pytest.approx(10 * (OPEN - SHUT))


def test_the_jaws_keep_their_speed_wherever_in_the_wait_they_were_taught():
    taught = [fetching(at=at) for at in (3.05, 3.2, 3.35)]
    positions = Skill.fit(taught).generate().positions
    assert len(while_jaws_move(positions)) == pytest.approx(
        len(while_jaws_move(taught[0].values)), rel=0.1
    )


def test_jaws_that_were_taught_in_flight_move_at_that_place():
    taught = [fetching(at=0.8, pace=pace) for pace in (0.8, 1.0, 1.3)]
    planned, true = map(while_jaws_move, (Skill.fit(taught).generate().positions, taught[1].values))
    np.testing.assert_allclose(planned[[0, -1], :2], true[[0, -1], :2], atol=3e-3)


@pytest.mark.parametrize("at", [2.3, 4.0])
def test_one_take_that_grips_in_flight_does_not_move_the_grasp(at):
    motion = Skill.fit([fetching(pace=0.9), fetching(pace=1.1), fetching(at=at)]).generate()
    assert np.abs(while_jaws_move(motion.positions)[:, 1] - TABLE).max() < 1e-3
    assert np.abs(motion.accelerations[:, :2]).max() < 2.0  # 0.75 as taught


@pytest.mark.parametrize("start", np.arange(2.6, 4.2, 0.2).round(1))
@pytest.mark.parametrize("others", [1, 2])
def test_a_hesitation_near_a_grasp_does_not_take_its_place(start, others):
    taught = [fetching(pause=(start, 3.0)), fetching(pace=0.9), fetching(pace=1.1)][: others + 1]
    motion = Skill.fit(taught).generate()
    assert np.abs(while_jaws_move(motion.positions)[:, 1] - TABLE).max() < 1e-3
    assert np.abs(motion.velocities[:, :2]).max() < 0.4  # 0.28 as taught


def test_a_take_with_another_sequence_is_named_and_not_averaged():
    missed = fetching(grasps=2)
    missed = Demonstration(missed.times, fetching(grasps=2, at=9.0).values, NAMES)
    skill = Skill.fit([fetching(grasps=2, pace=0.9), fetching(grasps=2, pace=1.1), missed])
    assert (skill.counts, len(skill.warnings)) == ((2,), 1)
    assert skill.generate().positions[:, 2].min() == pytest.approx(SHUT)
