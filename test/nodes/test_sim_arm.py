import ast
from pathlib import Path

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from scipy.interpolate import BPoly
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from lfd_gp_ros.nodes import sim_arm
from lfd_gp_ros.nodes.conversion import duration_message, pose_message
from lfd_gp_ros.nodes.sim_arm.acceptance import rejection
from lfd_gp_ros.nodes.sim_arm.arm import Arm
from lfd_gp_ros.nodes.sim_arm.controller import Controller
from lfd_gp_ros.nodes.sim_arm.settings import Faults
from test.nodes.faults import inject, try_to_inject

JOINTS = ["a", "b"]


def point(time, positions=(1.0, 2.0), **fields):
    return JointTrajectoryPoint(
        time_from_start=duration_message(time), positions=positions, **fields
    )


def trajectory(*points, names=JOINTS, stamp=0):
    message = JointTrajectory(joint_names=names, points=list(points))
    message.header.stamp.sec = stamp
    return message


def after(seconds, message, faults=None, now=100.0):
    arm = Arm(JOINTS, Controller(np.zeros(2)), now)
    arm.follow(message)
    for time in np.linspace(now, now + seconds, 101)[1:]:
        arm.advance(time, faults or Faults())
    return arm


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (trajectory(point(1), names=[]), "no joint names"),
        (trajectory(point(1, [1.0]), names=["a"]), "1 joints"),
        (trajectory(point(1), names=["a", "c"]), "no joint 'c'"),
        (trajectory(), "no points"),
        (trajectory(point(1, velocities=[0.0, 2e-7])), "not zero"),
        (trajectory(point(1), stamp=98), "in the past"),
        (trajectory(point(1), point(1)), "not later"),
        (trajectory(point(1, [])), "0 positions"),
        (trajectory(point(1, accelerations=[0.0])), "1 accelerations"),
        (trajectory(point(1, effort=[0.0, 0.0])), "efforts"),
    ],
)
def test_rejects_what_the_controller_rejects(message, reason):
    assert reason in rejection(message, JOINTS, now=100.0)


def test_accepts_what_the_controller_accepts():
    careless = trajectory(point(0), point(1, [np.nan, 1e9]), names=["b", "a"])
    assert rejection(careless, JOINTS, now=100.0) is None
    assert rejection(trajectory(point(1, [1.0]), names=["b"]), JOINTS, allow_partial=True) is None


@pytest.mark.parametrize("orders", [1, 2, 3])
def test_interpolates_by_the_derivatives_given(orders):
    states = np.random.default_rng(orders).normal(size=(2, orders, 2))
    fields = ("positions", "velocities", "accelerations")
    points = [
        point(time, **dict(zip(fields, state.tolist(), strict=False)))
        for time, state in zip((0, 2), states, strict=True)
    ]
    arm, expected = after(0.7, trajectory(*points)), BPoly.from_derivatives([0, 2], states)
    np.testing.assert_allclose(arm.positions, expected(0.7), atol=1e-9)
    np.testing.assert_allclose(arm.velocities, expected(0.7, 1), atol=1e-9)


def test_a_future_stamp_stretches_the_approach_and_a_past_one_skips():
    assert after(1, trajectory(point(1), stamp=103)).positions == pytest.approx([0.25, 0.5])
    late = trajectory(point(0, [0.0, 0.0]), point(4), stamp=98)
    assert after(1e-6, late).positions == pytest.approx([0.5, 1.0], abs=1e-5)


def test_joints_left_out_hold_still():
    assert after(2, trajectory(point(1, [3.0]), names=["b"])).positions.tolist() == [0, 3]


def test_faults_slow_or_stop_the_arm():
    ramp = trajectory(point(10, [10.0, 0.0]))
    assert after(2, ramp, Faults(speed_scaling=0.25)).positions[0] == pytest.approx(0.5)
    assert after(2, ramp, Faults(lag=0.2)).positions[0] == pytest.approx(1.8, abs=0.02)
    stalled = after(2, ramp, Faults(stall=True))
    assert (stalled.positions[0], stalled.controller.reference[0, 0]) == pytest.approx((0, 2))


def test_shares_no_checks_with_the_server():
    for file in Path(sim_arm.__file__).parent.glob("*.py"):
        imports = [
            n for n in ast.walk(ast.parse(file.read_text())) if isinstance(n, ast.ImportFrom)
        ]
        assert not [n.module for n in imports if ".motion" in n.module or "server" in n.module]


def send(ros, topic, message):
    publisher = ros.node.create_publisher(type(message), topic, 1)
    ros.wait_for(topic, publisher.get_subscription_count)
    publisher.publish(message)


def test_node_follows_each_kind_of_input_and_logs_rejections(ros, start):
    node = start("sim_arm", {"joints": JOINTS})
    states = ros.listen(JointState, "joint_states", 10)
    poses = ros.listen(PoseStamped, "current_pose", 10)
    ros.wait_for("states", lambda: states and poses)

    send(ros, "joint_trajectory", trajectory(point(0.2)))
    ros.wait_for("arrival", lambda: list(states[-1].position) == [1, 2])
    send(ros, "commands", Float64MultiArray(data=[3.0, 4.0]))
    ros.wait_for("the setpoint", lambda: list(states[-1].position) == [3, 4])
    target = PoseStamped(pose=pose_message([0.5, 0, 0, 0, 0, 0, 1]))
    send(ros, "target_pose", target)
    ros.wait_for("a rejection", lambda: "rejected: the target is in ''" in node.output())
    target.header.frame_id = "base_link"
    send(ros, "target_pose", target)
    ros.wait_for("the pose", lambda: poses[-1].pose.position.x == 0.5)

    (refusal,) = try_to_inject(ros, speed_scaling=2.0)
    assert "at most 1" in refusal.reason
    assert node.stop() == 0


def test_a_bad_parameter_ends_the_node_with_one_line(start):
    node = start("sim_arm", {"rate": "fast"})
    assert node.process.wait(60) == 2
    assert "parameter rate must be a number, not 'fast'" in node.output()


def test_action_succeeds_is_preempted_cancels_aborts_and_rejects(control_msgs, ros, start):
    from control_msgs.action import FollowJointTrajectory

    start("sim_arm", {"joints": JOINTS, "path_tolerance": 0.1})
    client = ros.action(FollowJointTrajectory, "follow_joint_trajectory")

    def finished(future):
        ros.wait_for("the controller", future.done)
        return future.result()

    def goal(*points):
        request = FollowJointTrajectory.Goal(trajectory=trajectory(*points))
        return finished(client.send_goal_async(request))

    def outcome(handle):
        reply = finished(handle.get_result_async())
        return reply.status, reply.result.error_code

    assert not goal().accepted
    slow, quick = goal(point(600)), goal(point(0.2))
    assert outcome(slow) == (GoalStatus.STATUS_ABORTED, -1)
    assert outcome(quick) == (GoalStatus.STATUS_SUCCEEDED, 0)
    cancelled = goal(point(600, [0.0, 0.0]))
    cancelled.cancel_goal_async()
    assert outcome(cancelled) == (GoalStatus.STATUS_CANCELED, 0)
    inject(ros, stall=True)
    assert outcome(goal(point(1, [0.0, 0.0]))) == (GoalStatus.STATUS_ABORTED, -4)
