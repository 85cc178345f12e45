"""`lfd-gp doctor`, on running nodes."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String

from lfd_gp_ros.cli.main import main
from lfd_gp_ros.nodes.doctor.examination import Examination
from lfd_gp_ros.nodes.doctor.finding import Verdict
from lfd_gp_ros.nodes.doctor.gripper import gripper_findings
from lfd_gp_ros.nodes.doctor.sensing import clock_finding, disputed, rate_findings
from lfd_gp_ros.nodes.doctor.survey import Heard
from lfd_gp_ros.nodes.policy_server.settings import GripperSettings
from lfd_gp_ros.nodes.qos import LATCHED
from test.nodes.robot_topics import EPOCH, clock, joint_state

START = [0.0, -1.6, 1.9, -1.87, -1.57, -1.57]


def states(rate=100, offset=0.0, **positions):
    times = EPOCH + np.arange(20) / rate
    return [Heard(joint_state(t - offset, **positions), t + 0.05 * (t > EPOCH)) for t in times]


@pytest.mark.parametrize(
    ("offset", "ticking", "use_sim_time", "verdict", "words"),
    [
        (0.001, False, False, Verdict.OK, "1.0 ms behind"),
        (-0.3, False, False, Verdict.PROBLEM, "300.0 ms ahead of"),
        (EPOCH - 50, True, False, Verdict.PROBLEM, "use_sim_time:=true"),
        (EPOCH - 50, True, True, Verdict.OK, "simulated"),
        (0.0, False, True, Verdict.PROBLEM, "nothing comes on /clock"),
        (0.0, True, True, Verdict.PROBLEM, "stamps real time"),
    ],
)
def test_clocks(offset, ticking, use_sim_time, verdict, words):
    ticks = [Heard(clock(50), EPOCH)] * ticking
    finding = clock_finding(states(offset=offset, a=1), ticks, use_sim_time)
    assert finding.verdict is verdict and words in finding.text


def test_only_the_arm_must_be_quick_and_zeros_from_a_second_publisher_are_noticed():
    heard = states(30, a=1) + states(15, finger=0)
    verdicts = [finding.verdict for finding in rate_findings("/t", heard, ["a"])]
    assert verdicts == [Verdict.WARNING, Verdict.OK]
    assert not disputed(heard)
    assert disputed(heard + states(10, a=0)) == ["a"]


@pytest.mark.parametrize(
    ("changes", "verdict", "words"),
    [
        ({}, Verdict.OK, "through /hand/cmd"),
        ({"joint": "", "action": ""}, Verdict.WARNING, "to use /hand/cmd"),
        ({"action": "/cmd"}, Verdict.PROBLEM, "gripper.action to one of /hand/cmd"),
        ({"action": ""}, Verdict.PROBLEM, "lacks finger"),
        ({"joint": "thumb"}, Verdict.PROBLEM, "one of finger"),
        ({"open": 0.01}, Verdict.PROBLEM, "is at 0.04"),
        ({"output": "gripper"}, Verdict.WARNING, "will lack gripper"),
    ],
)
def test_the_gripper_s_parameters_are_held_to_the_robot(changes, verdict, words):
    own = GripperSettings(**{"joint": "finger", "action": "/hand/cmd", "open": 0.04} | changes)
    found = gripper_findings(own, ["/hand/cmd"], {"a": 0, "finger": 0.04}, ["a"], ["a", "finger"])
    assert any(each.verdict is verdict and words in each.text for each in found)


def test_an_empty_domain_is_told_what_to_start(ros, capsys):
    assert main(["doctor", "--timeout", "0.1"]) == 1
    report = capsys.readouterr().out
    assert "robot.launch.py" in report and "nothing comes on /joint_states" in report


def test_it_finds_a_wrong_controller_and_tool_and_sends_nothing(
    ros, control_msgs, start, tmp_path, monkeypatch
):
    pytest.importorskip("pinocchio")
    from benchmarks.execution._robots import UR5
    from lfd_gp_ros.motion import Pose
    from lfd_gp_ros.motion.kinematics import Chain

    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    chain = Chain(UR5.urdf, "base", "tool0")
    flange = chain.poses([START])[0]
    tool = Pose(flange[:3], flange[3:]) @ Pose([0, 0, 0.11])  # as set on a pendant
    arm = {"joints": chain.joints, "initial_positions": START, "frame": "base"}
    start("sim_arm", arm | {"initial_pose": list(map(float, tool.numbers))})
    start("policy_server", {"controller": "mistyped", "kinematics.tip_link": "tool0"})
    start("recorder", {"source": "pose"})
    start("learner")
    ros.node.create_publisher(String, "robot_description", LATCHED).publish(String(data=UR5.urdf))
    ros.discover("the arm", ros.listen(PoseStamped, "current_pose", 1).__len__)
    before = len([*ros.node.publishers])

    findings = list(Examination(ros, 60).findings())
    problems = {subject: f.text for subject, f in findings if f.verdict is Verdict.PROBLEM}
    problems.pop("clock", None)  # a loaded host can hold up every message
    assert problems.keys() == {"controller", "frames"}
    assert "set controller to one of /" in problems["controller"]
    assert "110.0 mm and 0.0° from tool0" in problems["frames"]
    assert len([*ros.node.publishers]) == before
