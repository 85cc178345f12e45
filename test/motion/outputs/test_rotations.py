import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from lfd_gp_ros.motion.outputs import rotations


def turn(degrees, start, samples=400):
    axis = np.array([1.0, 2.0, 2.0]) / 3
    angles = np.radians(np.linspace(0, degrees, samples))
    return (start * Rotation.from_rotvec(angles[:, None] * axis)).as_quat()


@given(st.integers(0, 2**31), st.sampled_from([0, 10, 170, 270, 360, -500, 1000]))
def test_tangent_vectors_are_continuous_and_invert_whatever_the_signs(seed, degrees):
    start = Rotation.random(random_state=seed)
    quaternions = turn(degrees, start)
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], size=(len(quaternions), 1))
    vectors = rotations.to_tangent(quaternions * signs, start.as_quat())
    steps = np.linalg.norm(np.diff(vectors, axis=0), axis=1)
    np.testing.assert_allclose(steps, np.radians(abs(degrees)) / 399, atol=1e-6)
    back = rotations.from_tangent(vectors, start.as_quat())
    np.testing.assert_allclose(np.abs((back * quaternions).sum(axis=1)), 1, atol=1e-9)


def test_products_agree_with_scipy():
    left, right = Rotation.random(5, random_state=0), Rotation.random(5, random_state=1)
    product = Rotation.from_quat(rotations.multiply(left.as_quat(), right.as_quat()))
    np.testing.assert_allclose(product.as_matrix(), (left * right).as_matrix(), atol=1e-12)


def test_angular_rate_is_in_the_base_frame():
    start = Rotation.random(random_state=2)
    quaternions = rotations.continuous_quaternions(turn(np.degrees(3.0), start, 3001))
    rates = rotations.angular_rate(quaternions, np.gradient(quaternions, 1e-3, axis=0))
    assert rates[1500] == pytest.approx(start.apply(np.array([1.0, 2.0, 2.0]) / 3), abs=1e-6)


def test_a_single_orientation_takes_the_turn_nearest_the_path():
    identity, quarter = np.array([0, 0, 0, 1.0]), Rotation.from_rotvec([0, 0, -np.pi / 2])
    vector = rotations.nearest_tangent(quarter.as_quat(), identity, np.array([0, 0, 4.5]))
    assert vector == pytest.approx([0, 0, 1.5 * np.pi])
