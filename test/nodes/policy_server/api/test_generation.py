import math

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import String
from trajectory_msgs.msg import JointTrajectory

from lfd_gp_ros.msg import Code, TaskVariable, ViaPoint
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.nodes.sim_arm.acceptance import rejection
from lfd_gp_ros.srv import DescribeSkill, GenerateTrajectory, ListSkills
from test.nodes.policy_server.rig import VELOCITY, arrays, reach_request, task
from test.nodes.policy_server.skills import JOINTS, wipe

URDF = """<robot name="arm"><link name="a"/><link name="b"/>
<joint name="shoulder" type="revolute"><parent link="a"/><child link="b"/>
<limit lower="-1" upper="{upper}" velocity="0.2" effort="1"/></joint></robot>"""


def via(phase=0.5, **values):
    return ViaPoint(phase=phase, names=list(values), positions=list(values.values()))


def test_a_reply_suits_the_controller_and_moves_nothing(rig, ros):
    sent = ros.listen(JointTrajectory, "joint_trajectory", 10)
    rig = rig()
    reply = rig.generate(via_points=[via(elbow=0.35)], duration=4.0, rate=50.0)
    assert reply.success and not reply.slowed, reply.message
    assert rejection(reply.trajectory, JOINTS, now=0.0, allow_partial=False) is None
    times, positions, velocities, _ = arrays(reply.trajectory)
    assert times[-1] == pytest.approx(4.0) == reply.duration
    assert 200 <= len(times) <= 205
    assert not velocities[[0, -1]].any()
    assert positions[-1] == pytest.approx([0.8, 0, -0.3], abs=0.01)
    assert positions[list(reply.phases).index(0.5), 1] == pytest.approx(0.35, abs=1e-6)
    assert len(reply.std) == positions.size and reply.std_names == JOINTS

    hurried = rig.generate(duration=0.5)
    assert hurried.slowed and hurried.duration > 0.7 and "longer" in hurried.message
    assert np.abs(arrays(hurried.trajectory)[2]).max() <= VELOCITY
    assert rig.generate(fastest=True).duration < 2.0
    assert not sent and not rig.positions().any()


def test_calls_at_once_each_get_their_own_points(rig, ros):
    assert rig(arm=None).generate().success
    client = ros.node.create_client(GenerateTrajectory, "generate_trajectory")
    ros.wait_for("the service", client.service_is_ready)
    durations = [12.0, 3.0, 5.0, 4.0, 11.0]
    requests = [GenerateTrajectory.Request(**reach_request(duration=each)) for each in durations]
    calls = [client.call_async(request) for request in requests]
    ros.wait_for("the replies", lambda: all(call.done() for call in calls))
    for call, duration in zip(calls, durations, strict=True):
        times, positions, _, _ = arrays(call.result().trajectory)
        assert times[-1] == pytest.approx(duration) and np.all(np.diff(times) > 0)
        assert np.interp(duration / 2, times, positions[:, 0]) == pytest.approx(0.45, abs=0.02)


def test_each_bad_request_gets_its_code_and_is_told_what_is_valid(rig):
    rig = rig(arm=None)
    left = {"side": "left"}
    cases = [
        ({"skill": "raech"}, Code.UNKNOWN_SKILL, "did you mean 'reach'"),
        ({"skill": ""}, Code.UNKNOWN_SKILL, "valid: reach"),
        ({"task": task(**left, distance=1, mass=1)}, Code.UNKNOWN_VARIABLE, "distance, side"),
        ({"task": task(**left)}, Code.MISSING_VARIABLE, "0.6 to 1"),
        ({"task": task(side="up", distance=1)}, Code.UNKNOWN_CATEGORY, "left, right"),
        ({"task": task(**left, distance="nan")}, Code.NOT_FINITE, "distance"),
        ({"task": task(**left, distance="far")}, Code.INVALID_REQUEST, "not a number"),
        ({"task": task(**left, distance=5)}, Code.TOO_NOVEL, "'distance' is 5"),
        ({"via_points": [via(knee=0.0)]}, Code.UNKNOWN_JOINT, "shoulder, elbow, wrist"),
        ({"via_points": [via(elbow=math.inf)]}, Code.NOT_FINITE, "elbow"),
        ({"via_points": [via(elbow=0.1), via(elbow=0.2)]}, Code.BAD_VIA_POINT, "contradict"),
        ({"via_points": [via(2.0, elbow=0.1)]}, Code.BAD_VIA_POINT, "0 to 1"),
        ({"via_points": [ViaPoint(positions=[0.0])]}, Code.BAD_VIA_POINT, "3 names"),
        ({"via_points": [via(elbow=3.0)]}, Code.OUTSIDE_LIMITS, "elbow"),
        ({"via_points": [via(elbow=0.1)] * 101}, Code.TOO_LARGE, "100"),
        ({"duration": 1e9}, Code.TOO_LARGE, "duration"),
        ({"duration": math.nan}, Code.NOT_FINITE, "duration"),
        ({"duration": -1.0}, Code.INVALID_REQUEST, "duration"),
        ({"duration": 1.0, "fastest": True}, Code.INVALID_REQUEST, "not both"),
        ({"rate": 1e12}, Code.TOO_LARGE, "limit"),
        ({"execute": True}, Code.NO_JOINT_STATE, "joint_states"),
    ]
    for fields, code, words in cases:
        reply = rig.generate(**fields)
        assert (reply.success, reply.code) == (False, code), (fields, reply.message)
        assert words in reply.message and not reply.trajectory.points
    assert rig.execute(skill="raech").result().code == Code.UNKNOWN_SKILL
    assert rig.update(speed=2.0).code == Code.NOT_MOVING
    assert rig.generate().success


def test_seeded_malformed_requests_never_hurt_the_server(rig):
    rig, rng = rig(arm=None), np.random.default_rng(0)
    numbers = [0.0, 0.0, 0.3, 0.5, 1.0, -1.0, 1e-300, 1e-9, 1e9, 1e300, math.nan, -math.inf]
    words = ["side", "distance", "left", "0.7", "1e400", "", " ", "../x", "\n", "é" * 300, *JOINTS]

    def pick(choices):
        return choices[rng.integers(len(choices))]

    def some(make):
        return [make() for _ in range(rng.integers(3))]

    def any_via():
        names = some(lambda: pick(JOINTS + words[:1]))
        return ViaPoint(
            phase=pick(numbers),
            names=names,
            positions=[pick(numbers) for _ in names],
            velocities=[pick(numbers) for _ in names if rng.random() < 0.2],
            tolerance=pick(numbers[:8]),
            nearest=bool(rng.random() < 0.2),
        )

    def any_variable():
        return TaskVariable(name=pick(words), value=pick(words), kind=int(rng.integers(5)))

    makers = {
        "skill": lambda: pick(words),
        "task": lambda: some(any_variable),
        "via_points": lambda: some(any_via),
        "duration": lambda: pick(numbers),
        "rate": lambda: pick(numbers),
    }
    codes = set()
    for _ in range(300):
        chosen = {pick(list(makers)), pick(["via_points", "duration", "rate"])}
        reply = rig.generate(**{field: makers[field]() for field in sorted(chosen)})
        codes.add(reply.code)
        assert reply.message and "\n" not in reply.message
        if reply.success:
            assert rejection(reply.trajectory, JOINTS, now=0.0, allow_partial=False) is None
            assert all(np.isfinite(each).all() for each in arrays(reply.trajectory))
    assert Code.INTERNAL_ERROR not in codes and Code.OK in codes and len(codes) > 6
    assert "Warning" not in rig.server.output()


def test_a_planner_can_find_out_what_to_ask_for(rig, ros):
    reports = ros.listen(DiagnosticArray, "/diagnostics", 10)
    rig(arm=None)
    assert ros.call(ListSkills, "list_skills", ListSkills.Request()).skills == ["reach"]
    found = ros.call(DescribeSkill, "describe_skill", DescribeSkill.Request(skill="reach"))
    distance, side = found.variables
    assert (distance.kind, distance.minimum, distance.maximum) == (TaskVariable.REAL, 0.6, 1.0)
    assert side.categories == ["left", "right"]
    assert (found.names, found.demonstrations, found.conditions) == (JOINTS, 12, 6)
    status = ros.wait_for("diagnostics", lambda: reports)[0].status[0]
    assert ("skills", "reach") in [(each.key, each.value) for each in status.values]


def test_limits_come_from_the_description_and_then_the_file(rig, ros, tmp_path):
    file = tmp_path / "joint_limits.yaml"
    file.write_text("joint_limits:\n  elbow: {has_velocity_limits: true, max_velocity: 0.1}\n")
    description = ros.node.create_publisher(String, "robot_description", LATCHED)
    rig = rig(arm=None, limits={"limits.file": file})
    description.publish(String(data=URDF.format(upper=0.5)))
    ros.wait_for("the position limit", lambda: rig.generate().code == Code.OUTSIDE_LIMITS)
    description.publish(String(data="<robot"))
    ros.wait_for("a refusal", lambda: rig.generate().code == Code.NOT_CONFIGURED)
    description.publish(String(data=URDF.format(upper=1.5)))
    ros.wait_for("the new description", lambda: rig.generate().success)
    fastest = np.abs(arrays(rig.generate().trajectory)[2]).max(axis=0)
    assert 0.15 < fastest[0] <= 0.2 and 0.07 < fastest[1] <= 0.1


def test_a_pose_skill_gives_poses_with_their_twists(rig):
    rig = rig(wipe=wipe())
    reply = rig.generate(skill="wipe", task=[])
    points = reply.pose_trajectory.points
    assert reply.pose_trajectory.header.frame_id == "base_link"
    assert points[-1].transforms[0].translation.y == pytest.approx(0.2, abs=1e-3)
    times = arrays(reply.trajectory)[0]
    turning = np.array([point.velocities[0].angular.z for point in points])
    assert turning[1:] @ np.diff(times) == pytest.approx(0.4, abs=0.01)
    refusal = rig.generate(skill="wipe", task=[], execute=True)
    assert refusal.code == Code.NOT_CONFIGURED and "tip_link" in refusal.message


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"output": "joint_setpoints"}, "joints"),
        ({"limits.velocity": [1.0, 2.0], "joints": JOINTS}, "2 values for 3 names"),
        ({"limits.file": "/no/such/limits.yaml"}, "limits.yaml"),
        ({"safety.path_tolerance": -1}, "safety.path_tolerance"),
    ],
)
def test_bad_parameters_end_the_server_with_their_cause(start, tmp_path, parameters, words):
    server = start("policy_server", {"store": tmp_path, **parameters})
    assert server.process.wait(60) == 2
    assert words in server.output()
