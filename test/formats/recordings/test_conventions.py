import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import FormatError, UnknownOutputError
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from test.formats.recordings.recorded import assert_motion, motion, read, tool_poses, write_table

JOINTS, POSES = motion(30), tool_poses(30)
SIX = np.hstack([JOINTS, -JOINTS, JOINTS / 2])


def numbered(stem, count=6):
    return " ".join(f"{stem}_{n}" for n in range(count))


@pytest.mark.parametrize(
    "others",
    [
        "tau_0 tau_1",
        "Fx Fz",
        "jointTorque1 ext_force_x",
        "current_0 temperature_0",
        "target_q_0 q_1_cmd",
        "dq_0 q_1_velocity",
        "a[Nm] b[rad/s]",
    ],
)
def test_loads_and_targets_are_left_out_in_one_line_and_brought_back(tmp_path, others):
    for n in (1, 2):
        write_table(tmp_path / f"{n}.csv", f"t q_0 q_1 {others}", np.hstack([JOINTS, 20 * JOINTS]))
    found, told = read(tmp_path)
    assert_motion(found[:1], "q_0 q_1", JOINTS)
    assert ", ".join(others.split()) in told and "\n" not in told
    assert len(read(tmp_path, outputs="*")[0][0].names) == 4


@pytest.mark.parametrize(
    "names", ["current_x current_y", "target_q_0 target_q_1", "force_x force_y", "load_joint j2"]
)
def test_the_only_motion_is_kept_whatever_it_is_called(tmp_path, names):
    assert_motion(read(write_table(tmp_path / "a.csv", f"t {names}", JOINTS))[0], names, JOINTS)


def test_wildcards_choose_and_ignore(tmp_path):
    values = np.column_stack([JOINTS, -JOINTS, np.ones(30)])
    path = write_table(tmp_path / "a.csv", "timestamp left1 left2 right1 right2 gripper", values)
    assert_motion(read(path, outputs=["left2", "left1"])[0], "left2 left1", JOINTS[:, ::-1])
    assert_motion(read(path, outputs="right?")[0], "right1 right2", -JOINTS)
    assert_motion(read(path, ignore=["r*", "*per"])[0], "left1 left2", JOINTS)
    with pytest.raises(UnknownOutputError, match=r"try --outputs left1$"):
        read(path, outputs="lift1")


def test_rtde_gives_the_actual_joints_or_on_request_the_tools_pose(tmp_path):
    stems = ("target_q", "actual_q", "actual_qd", "actual_TCP_pose", "target_current")
    header = f"timestamp {' '.join(map(numbered, stems))} robot_mode {numbered('target_current')}"
    values = np.column_stack([2 * SIX, SIX, -SIX, SIX / 4, 3 * SIX, np.full(30, 7), 3 * SIX])
    path = write_table(tmp_path / "a.csv", header, values, " ", 125)
    assert_motion(read(path)[0], numbered("actual_q"), SIX, 125)
    assert_motion(read(path, outputs="actual_TCP_pose*")[0], "x y z rx ry rz", SIX / 4, 125)


def test_frankas_matrix_is_a_pose(tmp_path):
    matrices = np.tile(np.eye(4), (30, 1, 1))
    matrices[:, 3, :3] = POSES[:, :3]  # it is stored by columns
    matrices[:, :3, :3] = Rotation.from_quat(POSES[:, 3:]).inv().as_matrix()
    values = np.hstack([JOINTS, matrices.reshape(30, 16)])
    path = write_table(tmp_path / "a.csv", f"t q_0 q_1 {numbered('O_T_EE', 16)}", values)
    assert_motion(read(path)[0], "q_0 q_1", JOINTS)
    assert_motion(read(path, outputs="O_T_EE")[0], POSE_NAMES, POSES)


@pytest.mark.parametrize("noise", [0, 3e-6, 2e-3])
def test_a_table_in_which_nothing_moves_is_refused_though_its_loads_change(tmp_path, noise):
    still = np.random.default_rng(0).normal([0.4, -1.2], noise, (30, 2))
    path = write_table(tmp_path / "a.csv", "t joint_0 joint_1 tau_0 tau_1", np.c_[still, JOINTS])
    with pytest.raises(FormatError, match="nothing moves"):
        read(path)


def test_all_converts_only_angles_or_lengths_and_says_which(tmp_path):
    values = np.column_stack([300 * JOINTS[:, 0], 90 * JOINTS, JOINTS[:, 0] > 0.5])
    path = write_table(tmp_path / "a.csv", "t tcp_x joint1 joint2 gripper", values)
    found, told = read(path, degrees="all", millimetres="all")
    expected = values * [1e-3, np.pi / 180, np.pi / 180, 1]
    assert_motion(found, "tcp_x joint1 joint2 gripper", expected)
    assert "converted to rad: joint1, joint2;" in told and "converted to m: tcp_x;" in told


def test_millimetres_are_warned_of_and_a_quaternion_is_no_angle(tmp_path):
    names = "x y z q1 q2 q3 q4"
    path = write_table(tmp_path / "a.csv", f"t {names}", POSES * [1e3, 1e3, 1e3, 1, 1, 1, 1])
    assert "--millimetres" in read(path)[1]
    assert_motion(read(path, degrees="all", millimetres="all")[0], names, POSES)


def test_outputs_that_only_repeat_others_are_told_of(tmp_path):
    speeds = np.gradient(JOINTS, 0.1, axis=0)
    path = write_table(tmp_path / "a.csv", f"t {numbered('c', 4)}", np.hstack([JOINTS, speeds]))
    assert read(path)[1].endswith("velocities of c_0, c_1; try --ignore c_2,c_3")
    write_table(path, f"t x y z {numbered('joint')}", np.hstack([POSES[:, :3], SIX]))
    assert read(path)[1].endswith("try --ignore x,y,z")
    assert not read(write_table(path, f"t {numbered('c')}", SIX))[1]
