"""From a logger's file to a trajectory, by the commands that a user would type."""

import shlex

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.cli.main import main
from test.formats.recordings.recorded import motion, tool_poses, write_table

ALONG = motion(60)[:, :1]
PLACES = tool_poses(60)[:, :3]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def generated(*arguments):
    """The outputs of the plan."""
    assert main(["fit", *arguments, "-o", "a.skill"]) == 0
    assert main(["generate", "a.skill", "--rate", "10", "-o", "plan.out"]) == 0
    return np.loadtxt("plan.out", delimiter=",", skiprows=1, ndmin=2)[:, 1:]


def turning(offset=0.0):
    """A tool that turns through half a turn about z, where every notation jumps."""
    return Rotation.from_rotvec((np.pi - 0.1 + offset + 0.2 * ALONG) * [0, 0, 1])


def assert_turns_as_taught(found):
    assert (found * turning()[30].inv()).magnitude().max() < 0.13
    assert (found[-1] * found[0].inv()).magnitude() == pytest.approx(0.2, abs=0.01)


def test_a_urs_rotation_vector_is_learnt_across_its_flip(tmp_path):
    header = "timestamp " + " ".join(f"actual_TCP_pose_{n}" for n in range(6))
    for n in (0, 1):
        vectors = turning(n / 50).as_rotvec()
        write_table(tmp_path / f"ur/{n}.csv", header, np.hstack([PLACES, vectors]), " ")
    assert_turns_as_taught(Rotation.from_rotvec(generated("ur")[:, 3:]))


@pytest.mark.parametrize("flags", [[], ["--degrees", "all", "--millimetres", "all"]])
def test_a_yaw_near_half_a_turn_does_not_go_through_zero(tmp_path, flags):
    for n in (0, 1):
        values = np.hstack([1000 * PLACES, turning(n / 50).as_euler("xyz", degrees=True)])
        write_table(tmp_path / f"takes/{n}.csv", "timestamp x y z roll pitch yaw", values)
    plan = generated("takes", *flags)
    assert_turns_as_taught(Rotation.from_euler("xyz", plan[:, 3:], degrees=not flags))
    assert plan[-1, 0] == pytest.approx(0.5 if flags else 500, rel=0.01)


def w_first():
    """With w kept positive, as controllers give it, so that the others change their sign."""
    quaternions = np.roll(turning().as_quat(), 1, axis=1)
    return quaternions * np.sign(quaternions[:, :1])


def test_two_arms_have_a_pose_each(tmp_path):
    parts = ("x", "y", "z", "qw", "qx", "qy", "qz")
    names = [f"{arm}_{part}" for arm in ("left", "right") for part in parts]
    write_table(tmp_path / "a.csv", f"t {' '.join(names)}", np.hstack([PLACES, w_first()] * 2))
    plan = generated("a.csv")
    for quaternions in (plan[:, 3:7], plan[:, 10:]):
        np.testing.assert_allclose(np.linalg.norm(quaternions, axis=1), 1, atol=1e-6)
        assert_turns_as_taught(Rotation.from_quat(np.roll(quaternions, -1, axis=1)))


def test_a_quaternion_of_unknown_order_names_the_flag_that_settles_it(tmp_path, capsys):
    header = "timestamp tcp_x tcp_y tcp_z tcp_q1 tcp_q2 tcp_q3 tcp_q4"
    write_table(tmp_path / "a.csv", header, np.hstack([PLACES, w_first()]))
    generated("a.csv")
    flag = "--output-groups quaternion=tcp_q2,tcp_q3,tcp_q4,tcp_q1"
    assert flag in capsys.readouterr().err
    assert_turns_as_taught(Rotation.from_quat(generated("a.csv", *flag.split())[:, [4, 5, 6, 3]]))


def test_a_long_session_of_waypoints_is_followed(tmp_path):
    waypoints = np.random.default_rng(0).uniform(-1, 1, 120)
    times = np.add.outer(6 * np.arange(120), [0, 4]).ravel()
    values = np.interp(np.arange(times[-1]), times, np.repeat(waypoints, 2))
    write_table(tmp_path / "a.csv", "t joint1", values, rate=1)
    travel = np.abs(np.diff(generated("a.csv")[:, 0])).sum()
    assert travel == pytest.approx(np.abs(np.diff(waypoints)).sum(), rel=0.02)


def test_takes_that_disagree_start_between_them_with_a_warning(tmp_path, capsys):
    for n, third in enumerate((1.9 - 1.1 * np.sin(np.pi * ALONG), 1.4 - 0.6 * ALONG)):
        write_table(tmp_path / f"takes/{n}.csv", "t q0 q1", np.hstack([2 * ALONG, third]))
    assert 1.4 < generated("takes")[0, 1] < 1.9
    assert "the takes disagree" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("", []),
        ("", ["--columns", "t,a,b,c"]),
        ("Zeit a b", []),
        ("n a b", []),
        ("t a a", []),
        ("t elbow wrist", ["--outputs", "elbw"]),
        ("t elbow wrist", ["--time-column", "time"]),
        ("t elbow wrist", ["--degrees", "elbw"]),
    ],
)
def test_a_refusal_ends_with_the_command_that_works(tmp_path, capsys, header, flags):
    write_table(tmp_path / "my take.csv", header, motion(30))
    assert main(["info", "my take.csv", *flags]) == 2
    program, *arguments = shlex.split(capsys.readouterr().err.rpartition("; try: ")[2])
    assert program == "lfd-gp" and main(arguments) == 0
