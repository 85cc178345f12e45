import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import InputError, UnknownOutputError
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.outputs.wrapping import wrapped

TIMES = np.linspace(0, 1, 200)


def joint(angles):
    return Demonstration(TIMES, angles, ["wrist"])


def turning(degrees, sign=1.0):
    quaternions = Rotation.from_rotvec(np.outer(np.radians(degrees) * TIMES, [0, 0, 1])).as_quat()
    return Demonstration(TIMES, np.hstack([np.zeros((200, 3)), sign * quaternions]), POSE_NAMES)


def encoded(demonstrations):
    coordinates = Coordinates.of(demonstrations)
    return np.array([coordinates.encode(each) for each in demonstrations])


def test_motions_across_the_wrap_land_on_one_branch():
    truth = np.array([start + TIMES for start in (3.0, 3.1, 3.2)])
    np.testing.assert_allclose(encoded([joint(wrapped(row)) for row in truth])[..., 0], truth)


def test_a_joint_resting_on_either_side_of_the_wrap_is_one_angle():
    angles = encoded([joint(np.full(200, 3.13)), joint(np.full(200, -3.13))])
    assert np.ptp(angles) < 0.03


@pytest.mark.parametrize(
    "values", [5.0 * (TIMES > 0.5), 6.28 * np.round(40 * TIMES), 300 * np.sin(20 * TIMES)]
)
def test_steps_and_millimetres_are_not_unwrapped(values):
    np.testing.assert_array_equal(encoded([joint(values)])[0, :, 0], values)


def test_long_turns_either_way_share_their_start():
    vectors = encoded([turning(-270), turning(90, sign=-1.0), turning(270)])[..., 3:]
    np.testing.assert_allclose(vectors[:, 0], vectors[[0, 0, 0], 0], atol=1e-9)
    turned = np.degrees(vectors[:, -1, 2] - vectors[:, 0, 2])
    np.testing.assert_allclose(turned, [-270, 90, 270])


def test_outputs_are_matched_by_name():
    first = Demonstration(TIMES, np.column_stack([TIMES, -TIMES]), ["a", "b"])
    swapped = Demonstration(TIMES, first.values[:, ::-1], ["b", "a"])
    np.testing.assert_array_equal(*encoded([first, swapped]))
    with pytest.raises(UnknownOutputError, match="valid: a, b"):
        Coordinates.of([first, joint(TIMES)])


def test_the_spread_of_quaternions_matches_random_draws():
    coordinates = Coordinates.of([turning(200)])
    mean, std = np.array([0, 0, 0, 0.3, -0.2, 1.0]), np.array([1, 2, 3, 0.01, 0.02, 0.03])
    draws = coordinates.decode(np.random.default_rng(0).normal(mean, std, (20_000, 6)))
    np.testing.assert_allclose(coordinates.decode_std(mean, std), draws.std(axis=0), rtol=0.03)


def test_state_survives_json_and_is_checked():
    demonstration = turning(300)
    coordinates = Coordinates.of([demonstration])
    state = json.loads(json.dumps(coordinates.state()))
    again = Coordinates.from_state(state)
    np.testing.assert_array_equal(again.encode(demonstration), coordinates.encode(demonstration))
    state["groups"][1]["reference"] = [0, 0, 0, 0]
    with pytest.raises(InputError, match="unit quaternion"):
        Coordinates.from_state(state)


def test_format_1_keeps_plain_numbers_plain():
    names = ["x", "y", "z", "rx", "ry", "rz", "a_qx", "a_qy", "a_qz", "a_qw", "gripper"]
    state = {"names": names, "reference": None, "branches": {"rx": 3.0}}
    for coordinates in (
        old := Coordinates.from_state(state, format=1),
        Coordinates.from_state(old.state()),
    ):
        assert coordinates.is_plain and not coordinates.grippers
        assert (coordinates.pose_names, coordinates.branches) == (tuple(names), {"rx": 3.0})
    with pytest.raises(KeyError):
        Coordinates.from_state(state)
