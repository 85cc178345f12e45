import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.motion import Demonstration, Limits
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.skill import Skill, ViaPoint

TIMES = np.linspace(0, 3, 150)
S = (TIMES / 3) ** 3 * (10 - 15 * TIMES / 3 + 6 * (TIMES / 3) ** 2)
PLACES = np.column_stack([0.3 * S, 0.1 * S**2, 0.3 + 0 * S])
FORMS = {
    "vector": ("rx ry rz", Rotation.as_rotvec, Rotation.from_rotvec),
    "rpy": ("roll pitch yaw", lambda r: r.as_euler("xyz"), lambda v: Rotation.from_euler("xyz", v)),
    "degrees": (
        "roll pitch yaw",
        lambda r: r.as_euler("xyz", degrees=True),
        lambda v: Rotation.from_euler("xyz", v, degrees=True),
    ),
    "quaternion": ("qx qy qz qw", Rotation.as_quat, Rotation.from_quat),
}


def turns(s, offset=0.0):
    """The tool points down, and wobbles across every form's wrap."""
    angles = np.column_stack([np.pi + 0.2 * (s - 0.5) + offset, 0.3 * s, 2.8 + 0.7 * s])
    return Rotation.from_euler("xyz", angles)


def takes(form):
    parts, write, _ = FORMS[form]
    names = [f"tcp_{part}" for part in f"x y z {parts}".split()]
    values = [np.hstack([PLACES, write(turns(S, offset))]) for offset in (-0.01, 0, 0.01)]
    return [Demonstration(TIMES, each, names) for each in values]


@pytest.fixture(scope="module", params=FORMS)
def taught(request):
    return Skill.from_state(*Skill.fit(takes(request.param)).state()), FORMS[request.param][2]


def test_the_rotation_comes_back_smoothly_under_its_own_names(taught):
    skill, read = taught
    path = skill.generate()
    assert path.names == skill.names and not path.warnings
    errors = read(path.positions[:, 3:]) * turns(path.positions[:, 0] / 0.3).inv()
    assert errors.magnitude().max() < 0.005
    unit = skill.coordinates.orientations[0].unit
    assert np.abs(path.velocities[:, 3:]).max() * unit < 1.5
    assert 0.002 < path.std[:, 3:].max() * unit < 0.1


def test_kinematics_and_controllers_get_a_true_pose(taught):
    skill, read = taught
    plan, phases = skill.plan(), np.linspace(0, 1, 37)
    path, own = skill.coordinates.pose_path(plan.path), plan.path.spline(phases)
    assert path.names == POSE_NAMES
    errors = Rotation.from_quat(path.spline(phases)[:, 3:]) * read(own[:, 3:]).inv()
    assert errors.magnitude().max() < 1e-5
    poses = skill.coordinates.pose_trajectory(plan.trajectory())
    np.testing.assert_allclose(poses.positions, path.spline(poses.phases), atol=1e-5)
    for values, rates in (
        (poses.positions, poses.velocities),
        (poses.velocities, poses.accelerations),
    ):
        middle = slice(len(values) // 4, -len(values) // 4)
        slopes = np.gradient(values, poses.times, axis=0)
        np.testing.assert_allclose(rates[middle], slopes[middle], atol=0.01)


def test_a_via_point_may_be_on_either_side_of_the_wrap(taught):
    skill, read = taught
    goal = turns(np.ones(1), 0.1)
    write = next(write for _, write, own in FORMS.values() if own is read)
    via = ViaPoint(1.0, dict(zip(skill.names[3:], write(goal)[0], strict=True)))
    reached = read(skill.generate(via_points=[via]).positions[:, 3:])
    assert (reached[-1] * goal.inv()).magnitude().max() < 1e-6
    assert (reached[1:] * reached[:-1].inv()).magnitude().sum() < 1.0


def test_one_angle_alone_may_be_set_and_limited():
    skill = Skill.fit(takes("rpy"))
    via = ViaPoint(0.5, {"tcp_pitch": 0.3}, velocities={"tcp_pitch": 0.1})
    plan = skill.plan(via_points=[via])
    expected = skill.plan().path.spline(0.5)
    expected[4] = 0.3
    np.testing.assert_allclose(plan.path.spline(0.5), expected, atol=1e-6)
    assert plan.path.spline(0.5, 1)[4] / plan.path.duration == pytest.approx(0.1, abs=1e-4)
    slow = skill.generate(limits=Limits(velocity={"tcp_yaw": 0.2}))
    assert slow.slowed and np.abs(slow.velocities[:, 5]).max() <= 0.2


def test_each_of_two_poses_keeps_its_own_sign_and_length():
    names = [f"{arm}_{part}" for arm in ("left", "right") for part in POSE_NAMES]
    left, right = turns(S), turns(1 - S).inv()
    every = [
        Demonstration(TIMES, np.c_[PLACES, left.as_quat(), -PLACES, sign * right.as_quat()], names)
        for sign in (1, -1)
    ]
    path = Skill.fit(every).generate()
    np.testing.assert_allclose(np.linalg.norm(path.positions[:, 10:], axis=1), 1, atol=1e-12)
    expected = turns(1 - path.positions[:, 0] / 0.3)
    assert (Rotation.from_quat(path.positions[:, 10:]) * expected).magnitude().max() < 0.005


def test_a_declared_period_is_crossed_the_short_way():
    ticks = Demonstration(TIMES, np.c_[S, (4000 + 300 * S) % 4096], ("a", "wrist"))
    path = Skill.fit([ticks], output_groups="joint:4096=wrist").generate()
    np.testing.assert_allclose(path.positions[:, 1], 4000 + 300 * path.positions[:, 0], atol=1)
