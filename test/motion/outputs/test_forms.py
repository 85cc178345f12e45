import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.motion.outputs.forms import continuous_values, nearest_values, to_quaternions
from lfd_gp_ros.motion.outputs.rotations import angle_between

U = np.linspace(0, 1, 201)[:, None]


def test_the_forms_mean_what_scipy_means():
    values = np.random.default_rng(0).uniform(-7, 7, (200, 3))
    peers = {
        "rpy": Rotation.from_euler("xyz", values),
        "rotation_vector": Rotation.from_rotvec(values),
    }
    for form, peer in peers.items():
        assert angle_between(to_quaternions(form, values), peer.as_quat()).max() < 1e-7


@pytest.mark.parametrize("form", ["rpy", "rotation_vector"])
def test_values_come_back_on_the_branch_asked_for(form):
    rng = np.random.default_rng(1)
    values = rng.uniform(-7, 7, (200, 3))
    quaternions = to_quaternions(form, values) * rng.choice([-1, 1], (200, 1))
    np.testing.assert_allclose(nearest_values(form, quaternions, values + 1e-3), values, atol=1e-3)


@pytest.mark.parametrize(
    ("form", "start", "end"),
    [
        ("rpy", (3.0, 0.2, 2.0), (3.4, -0.3, 15.0)),
        ("rpy", (0.3, 1.0, -0.4), (0.3, 1.0 + 2 * (np.pi / 2 - 1), -0.4)),  # through gimbal lock
        ("rpy", (0.3, np.pi / 2, -0.4), (0.3, np.pi / 2, -0.4)),
        ("rotation_vector", (2.0, -2.0, 0.1), (2.6, -2.4, 0.0)),
        ("rotation_vector", (0.0, 0.0, -1.0), (0.0, 0.0, 9.0)),
    ],
)
def test_a_motion_comes_back_without_jumps(form, start, end):
    values = (1 - U) * start + U * end
    wrapped = Rotation.from_quat(to_quaternions(form, values)).as_rotvec()
    found = continuous_values(form, to_quaternions("rotation_vector", wrapped), values[0])
    np.testing.assert_allclose(found, values, atol=1e-6)
