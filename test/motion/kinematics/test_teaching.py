"""Taught in joints, learnt at the tool."""

from importlib import metadata

import numpy as np
import pytest

pytest.importorskip("pinocchio")

from benchmarks.execution._robots import PANDA, UR5
from lfd_gp_ros.cli.main import main
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.formats import load_skill, write_demonstrations
from lfd_gp_ros.motion import Demonstration, Limits, Pose
from lfd_gp_ros.motion.kinematics import Chain, at_the_tool
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.skill import Skill
from test.motion.paths import smooth_step

pytestmark = pytest.mark.skipif(
    not any(metadata.distributions(name="example-robot-data")), reason="needs example-robot-data"
)

TIMES = np.linspace(0, 3, 150)
ELBOW_OUT = [0.6, -0.5, -0.7, -2.1, -0.3, 1.7, 0.8]
SWING = [-0.7, 0.6, 1.1, 0.2, 0.3, 0.3, 0.0]  # which takes the elbow to the other side


def taught(robot, start, change, task=None, frame=""):
    joints = start + np.outer(smooth_step(TIMES / 3), change)
    return Demonstration(TIMES, joints, robot.chain().joints, task, frame=frame)


def learnt(robot, *demonstrations):
    return Skill.fit(at_the_tool(demonstrations, robot.urdf, robot.tip, robot.base))


def test_a_spare_joint_moves_as_it_was_taught_wherever_the_arm_starts():
    shown = taught(PANDA, ELBOW_OUT, SWING)
    path = PANDA.chain().joint_path(learnt(PANDA, shown).plan().path, PANDA.home, Limits())
    assert path.spline([0, 0.5, 1]) == pytest.approx(shown.values[[0, 75, -1]], abs=0.05)


def test_with_a_moved_object_the_tool_is_exact_and_the_elbow_stays_on_its_side():
    chain, end = PANDA.chain(), np.add(ELBOW_OUT, SWING)
    place = chain.poses([end])[0, :3]
    skill = learnt(PANDA, taught(PANDA, ELBOW_OUT, SWING, {"cup": Pose(place)}))
    moved = place + np.array([0.05, -0.08, 0])
    last = chain.joint_path(skill.plan({"cup": Pose(moved)}).path, PANDA.home, Limits()).spline(1)
    assert chain.poses([last])[0, :3] == pytest.approx(moved, abs=2e-3)
    assert last == pytest.approx(end, abs=0.25)


def test_six_joints_take_the_branch_that_most_takes_were_on():
    start, change = np.array([0.3, -1.2, 1.4, -1.8, -1.5, 0.2]), [0.4, 0.1, -0.2, 0, 0, 0]
    flipped = start * [1, 1, 1, 1, -1, 1] + [0, 0, 0, np.pi, 0, np.pi]
    takes = [taught(UR5, each, change) for each in (flipped, start, start + 0.01)]
    skill = Skill.fit(at_the_tool(takes, UR5.urdf, UR5.tip), outliers="keep")
    assert skill.posture.positions[0] == pytest.approx(start, abs=0.02)
    path = UR5.chain().joint_path(learnt(UR5, takes[1]).plan().path, flipped, Limits())
    assert path.spline(1) == pytest.approx(takes[1].values[-1], abs=0.01)


def test_the_tool_is_in_the_frame_of_the_objects():
    shown = taught(UR5, UR5.home, [0.4] * 6, {"cup": Pose([0.5, 0, 0])}, frame="base")
    (own,) = at_the_tool([shown], UR5.urdf, "tool0", "base_link")
    assert own.frame == "base"
    assert own.values == pytest.approx(Chain(UR5.urdf, "base", "tool0").poses(shown.values))


def test_mistakes_are_named():
    shown = taught(PANDA, ELBOW_OUT, SWING)
    for words, wrong in {
        "degrees": Demonstration(TIMES, np.degrees(shown.values), shown.names),
        "lacks panda_joint7": Demonstration(TIMES, shown.values[:, :6], shown.names[:6]),
        "'camera'": taught(PANDA, ELBOW_OUT, SWING, {"cup": Pose([0, 0, 0])}, frame="camera"),
    }.items():
        with pytest.raises(InputError, match=words):
            learnt(PANDA, wrong)
    flange = Chain(PANDA.urdf, PANDA.base, "panda_link8")
    with pytest.raises(InputError, match="pose of 'panda_hand_tcp'"):
        flange.joint_path(learnt(PANDA, shown).plan().path, PANDA.home, Limits())


def test_the_flags_make_a_file_that_keeps_its_posture_through_a_refit(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    write_demonstrations("joints.csv", [taught(PANDA, ELBOW_OUT, SWING)])
    (tmp_path / "panda.urdf").write_text(PANDA.urdf)
    fit = ["fit", "joints.csv", "-o", "a.skill", "--urdf", "panda.urdf"]
    assert main(fit) and "--tip-link" in capsys.readouterr().err
    assert not main([*fit, "--tip-link", PANDA.tip])
    assert not main(["fit", "a.skill", "-o", "b.skill"])
    skill = load_skill("b.skill")
    assert (skill.names, skill.frame) == (POSE_NAMES, PANDA.base)
    assert skill.posture.positions[0] == pytest.approx(ELBOW_OUT)
