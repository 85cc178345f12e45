"""Synthetic logs in the forms that robots write, from the file to the motion."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.cli.main import main
from lfd_gp_ros.formats import load_skill

TIMES = np.linspace(0, 3, 30)
S = (1 - np.cos(np.pi * TIMES / 3)) / 2
PLACES = np.c_[0.3 + 0.2 * S, 0.3 * S, 0.2 + 0.1 * np.sin(np.pi * S)]
AXIS = np.array([0.6, 0.64, 0.48])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def turns(s, offset=0.0):
    """Across half a turn, where every form wraps."""
    return Rotation.from_rotvec(np.outer(np.pi + offset + 0.4 * (s - 0.5), AXIS))


def w_first(rotations):
    quaternions = np.roll(rotations.as_quat(), 1, axis=1)
    return quaternions * np.sign(quaternions[:, :1])


def fitted(header, takes, *flags):
    files = [f"take{number}.csv" for number in range(len(takes))]
    for file, values in zip(files, takes, strict=True):
        np.savetxt(file, np.c_[TIMES, values], "%.5f", ",", header=f"t,{header}", comments="")
    assert main(["fit", *files, "-o", "a.skill", *flags]) == 0
    return load_skill("a.skill")


@pytest.mark.parametrize(
    ("header", "write", "flags"),
    [
        (",".join(f"actual_TCP_pose_{n}" for n in range(6)), Rotation.as_rotvec, []),
        ("x,y,z,roll,pitch,yaw", lambda r: r.as_euler("xyz", degrees=True), []),
        ("x,y,z,q1,q2,q3,q4", w_first, ["--output-groups", "quaternion=q2,q3,q4,q1"]),
        (
            "x,y,z,a,b,c",
            lambda r: r.as_euler("ZYX", degrees=True),
            ["--output-groups", "rpy:deg=c,b,a"],
        ),
    ],
)
def test_a_robots_own_form_of_pose_is_learnt_as_a_pose(header, write, flags):
    takes = [np.c_[PLACES, write(turns(S, offset))] for offset in (-0.05, 0.05)]
    skill = fitted(header, takes, *flags)
    poses = skill.coordinates.pose_trajectory(skill.generate()).positions
    errors = Rotation.from_quat(poses[:, 3:]) * turns(poses[:, 1] / 0.3).inv()
    assert not skill.warnings and errors.magnitude().max() < 0.02


@pytest.mark.parametrize(
    "parts",
    [
        "x y z qw qx qy qz",
        "position.x position.y position.z orientation.w orientation.x orientation.y orientation.z",
    ],
)
def test_two_arms_are_two_poses(parts, capsys):
    header = ",".join(f"{arm}_{part}" for arm in ("left", "right") for part in parts.split())
    skill = fitted(header, [np.c_[PLACES, w_first(turns(S)), -PLACES, w_first(turns(1 - S))]])
    assert [body.is_pose for body in skill.coordinates.bodies] == [True, True]
    assert capsys.readouterr().out.count(": quaternion") == 2
    assert not skill.warnings and np.abs(skill.generate().velocities).max() < 0.3


def test_a_quaternion_of_unknown_order_gets_the_flag_to_give(capsys):
    fitted("x,y,z,q1,q2,q3,q4", [np.c_[PLACES, w_first(turns(S))]])
    assert "--output-groups quaternion=q2,q3,q4,q1" in capsys.readouterr().err


def test_takes_that_disagree_start_between_their_starts_and_are_said_to(capsys):
    first = np.c_[2 * S, 0.8 + 1.1 * np.exp(-60 * S)]
    second = np.c_[1.9 * S, 1.65 - 0.25 * np.exp(-60 * S**2)]
    skill = fitted("q0,q1", [first, second])
    assert 1.4 <= skill.generate().positions[0, 1] <= 1.9
    assert "the takes disagree" in capsys.readouterr().err


def test_an_aborted_take_is_named_by_its_file_and_may_be_kept(capsys):
    takes = [PLACES, PLACES + 0.002, PLACES[0] + 0.4 * np.outer(S, PLACES[12] - PLACES[0])]
    assert fitted("x,y,z", takes).counts == (2,)
    assert "'take2' may have been aborted" in capsys.readouterr().err
    assert fitted("x,y,z", takes, "--outliers", "keep").counts == (3,)
