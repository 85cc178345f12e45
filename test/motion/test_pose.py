import numpy as np
import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion import Pose

QUARTER_TURN = [0, 0, 1, 1]


def test_poses_compose_and_invert():
    table, cup = Pose([1, 0, 0], QUARTER_TURN), Pose([0.5, 0, 0.1])
    np.testing.assert_allclose((table @ cup).position, [1, 0.5, 0.1], atol=1e-15)
    np.testing.assert_allclose((table.inverse() @ table @ cup).numbers, cup.numbers, atol=1e-15)


def test_a_rotation_has_one_spelling_which_survives_text():
    pose = Pose([0.1, 0.2, 0.3], [1, -2, 3, -4])
    assert pose == Pose([0.1, 0.2, 0.3], [-1, 2, -3, 4])
    numbers = [float(word) for word in str(pose).split()]
    assert Pose(numbers[:3], numbers[3:]) == pose


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2],), "not 2 and 4"),
        (([1, 2, np.nan],), "position"),
        (([1, 2, 3], [0, 0, 0, 0]), "no rotation"),
    ],
)
def test_bad_numbers_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Pose(*arguments)
