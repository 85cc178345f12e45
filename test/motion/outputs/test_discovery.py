import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.motion.outputs.wrapping import wrapped

TIMES = np.linspace(0, 10, 500)
SWEEP = np.sin(0.15 * TIMES)


def ease(start, seconds):
    u = np.clip((TIMES - start) / seconds, 0, 1)
    return u**3 * (10 - 15 * u + 6 * u**2)


def found(columns, *declared):
    if isinstance(columns, str):
        columns = dict.fromkeys(columns.split(), 0.1 + SWEEP)
    take = Demonstration(TIMES, np.column_stack(list(columns.values())), list(columns))
    return Coordinates.of([take], declared=declared)


def test_names_make_poses_whatever_their_prefix_case_and_order():
    coordinates = found("b/Rz b/Ry b/Rx b/X b/Y b/Z j a_qw a_qx a_qy a_qz a_x a_y a_z x y")
    bodies = {
        body.prefix: (body.position.names, body.orientation and body.orientation.names)
        for body in coordinates.bodies
    }
    assert bodies == {
        "a_": (("a_x", "a_y", "a_z"), ("a_qx", "a_qy", "a_qz", "a_qw")),
        "b/": (("b/X", "b/Y", "b/Z"), ("b/Rx", "b/Ry", "b/Rz")),
        "": (("x", "y"), None),
    }
    assert [joint.name for joint in coordinates.joints] == ["j"]
    assert sorted(c for group in coordinates.groups for c in group.columns) == list(range(15))


@pytest.mark.parametrize(
    ("place", "turn", "parts", "form"),
    [
        ("left.pose.position.", "left.pose.orientation.", "x y z w", "quaternion"),
        ("ee_pos_", "ee_quat_", "qx qy qz qw", "quaternion"),
        ("", "Q_", "X Y Z W", "quaternion"),
        ("wrist_pos_", "wrist_euler_", "x y z", "rpy"),
        ("tcp_", "tcp_rotvec_", "x y z", "rotation_vector"),
    ],
)
def test_a_word_before_the_axis_may_tell_position_from_orientation(place, turn, parts, form):
    own = tuple(turn + part for part in parts.split())
    coordinates = found(" ".join([*own[::-1], *(place + axis for axis in "xyz")]))
    (body,) = coordinates.bodies
    assert body.is_pose and (body.orientation.names, body.orientation.form) == (own, form)
    assert coordinates.pose_names == ("x", "y", "z", "qx", "qy", "qz", "qw")


@pytest.mark.parametrize(
    "names",
    [
        "hip_roll hip_pitch hip_yaw",
        "force_x force_y force_z",
        "angular.x angular.y angular.z",
        "rot_x rot_y rot_z",
        "roll pitch",
        "max may",
    ],
)
def test_names_that_only_look_like_a_pose_are_joints(names):
    assert [joint.name for joint in found(names).joints] == names.split()


def test_only_a_skill_with_one_pose_has_a_tool():
    one = "grip l_x l_y l_z l_roll l_pitch l_yaw"
    assert found(one).pose_names == ("x", "y", "z", "qx", "qy", "qz", "qw", "grip")
    assert found(one + " r_x r_y r_z r_rx r_ry r_rz").tool is None


def test_a_gripper_is_known_by_resting_at_levels():
    noise = np.random.default_rng(0).normal(0, 1e-4, len(TIMES))
    coordinates = found(
        {
            "a": SWEEP,
            "b": ease(1, 3) - ease(5, 3),
            "finger": 0.04 - 0.03 * ease(2, 0.8) + 0.01 * ease(6, 0.8) + noise,
            "do3": 1.0 * (TIMES > 4),
            "joint3": ease(4, 0.5),
            "thumb_finger": np.sin(TIMES),
            "z": ease(4, 0.2),
        }
    )
    levels = {gripper.name: gripper.levels for gripper in coordinates.grippers}
    assert levels == {"finger": pytest.approx((0.01, 0.02, 0.04), abs=1e-4), "do3": (0.0, 1.0)}


def test_axes_that_are_jogged_in_turn_are_no_grippers():
    assert not found({f"y{n}": ease(1.4 * n, 1) for n in range(7)}).grippers


def test_degrees_are_told_from_an_angle_that_counts_on():
    for yaw, unit in (90 * SWEEP, np.pi / 180), (10 * SWEEP, 1), (170 + SWEEP, np.pi / 180):
        (orientation,) = found({"roll": 0 * yaw, "pitch": 0 * yaw, "yaw": yaw}).orientations
        assert orientation.unit == unit


def test_rx_ry_rz_are_euler_angles_if_they_wrap_as_such():
    euler = wrapped(np.column_stack([3 + 0.3 * SWEEP, 0.1 * SWEEP, 1 + SWEEP]))
    vectors = Rotation.from_euler("xyz", euler).as_rotvec()
    for form, values in ("rpy", euler), ("rotation_vector", vectors):
        (orientation,) = found(dict(zip(("rx", "ry", "rz"), values.T, strict=True))).orientations
        assert orientation.form == form


def test_declarations_come_first():
    declared = "quaternion=q2,q3,q4,q1", "joint=roll", "gripper=g", "gripper=absent"
    coordinates = found("x y z q1 q2 q3 q4 roll pitch yaw g", *declared)
    assert coordinates.tool.orientation.outputs == [4, 5, 6, 3]
    assert [joint.name for joint in coordinates.joints] == ["roll", "pitch", "yaw"]
    assert [gripper.name for gripper in coordinates.grippers] == ["g"]


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        (["jaw"], "written like"),
        (["griper=a"], "gripper"),
        (["rpy=a,b"], "roll, pitch, yaw"),
        (["rpy:turns=a,b,c"], "rad, deg"),
        (["joint:nan=a"], "period"),
        (["joint=a", "gripper=a"], "twice: a"),
        (["joint=qx"], "always one quaternion"),
    ],
)
def test_a_wrong_declaration_is_explained(declared, message):
    with pytest.raises(InputError, match=message):
        found("a b c qx qy qz qw", *declared)
