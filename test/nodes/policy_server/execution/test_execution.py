import time

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from lfd_gp_ros.action import ExecuteSkill
from lfd_gp_ros.msg import Code, ViaPoint
from lfd_gp_ros.nodes.conversion import time_message
from test.nodes.policy_server.rig import arrays, task
from test.nodes.policy_server.skills import JOINTS, reach, spin

GOAL = [0.8, 0.0, -0.3]


def test_the_arm_leads_in_follows_and_arrives(rig, output):
    rig = rig(arm={"initial_positions": [-0.3, 0.2, 0.0]})
    goal = rig.execute().wait_for_phase(0.1)
    assert rig.execute().result().code == rig.generate(execute=True).code == Code.BUSY
    assert rig.generate().success
    result = goal.result()
    assert (result.success, result.phase, result.warnings) == (True, 1.0, []), result.message
    assert goal.outcome.result().status == GoalStatus.STATUS_SUCCEEDED
    assert rig.positions() == pytest.approx(GOAL, abs=0.01)
    rig.assert_moved_smoothly_and_rests()
    assert goal.feedback[0].state == ExecuteSkill.Feedback.LEADING_IN
    assert np.all(np.diff([each.phase for each in goal.feedback]) >= 0)
    used = "follow_joint_trajectory" in rig.server.output()
    assert used == (output == "action")


def test_the_service_publishes_what_it_returns_and_the_stop_service_ends_it(rig, ros):
    sent = ros.listen(JointTrajectory, "joint_trajectory", 10)
    rig = rig()
    ros.wait_for("the server's topic", lambda: ros.node.count_publishers("/joint_trajectory"))
    reply = rig.generate(execute=True)
    assert reply.success, reply.message
    assert ros.wait_for("the trajectory", lambda: sent)[0] == reply.trajectory
    times, positions, _, _ = arrays(reply.trajectory)
    assert times[0] > 0 and not positions[0].any() and len(reply.phases) == len(times)
    ros.wait_for("the arm to be under way", lambda: rig.positions()[0] > 0.2)
    assert ros.call(Trigger, "stop_motion", Trigger.Request()).success
    assert rig.positions()[0] < 0.7
    rig.assert_moved_smoothly_and_rests()
    assert rig.execute(fastest=True).result().success


def test_a_cancel_stops_smoothly(rig, output):
    rig = rig()
    goal = rig.execute().wait_for_phase(0.3)
    goal.handle.cancel_goal_async()
    result = goal.result()
    assert (result.success, result.code) == (False, Code.CANCELED), result.message
    assert goal.outcome.result().status == GoalStatus.STATUS_CANCELED
    assert 0.3 < result.phase < 0.9 and rig.positions()[0] < 0.78
    assert goal.feedback[-1].state == ExecuteSkill.Feedback.STOPPING
    rig.assert_moved_smoothly_and_rests()


def test_a_cancel_in_the_lead_in_and_a_stop_without_stamps(rig):
    rig = rig({"safety.stamp_handovers": False}, arm={"initial_positions": [-1.2, 0.0, 0.0]})
    goal = rig.execute()
    rig.ros.wait_for("the lead-in", lambda: rig.positions()[0] > -1.1)
    goal.handle.cancel_goal_async()
    assert (goal.result().code, goal.result().phase) == (Code.CANCELED, 0.0)
    _, positions, velocities = rig.measured()
    assert positions[-1, 0] < 0.05 and np.abs(velocities[-1]).max() < 0.02


def test_half_speed_slows_a_motion_that_the_limits_hold_back(rig):
    rig = rig({"limits.velocity": [0.15]}, arm={"initial_positions": [0.1, 0.0, 0.0]})
    goal = rig.execute().wait_for_phase(0.1)
    due = time.monotonic() + goal.feedback[-1].remaining
    assert rig.update(speed=0.5).remaining > 1.5 * (due - time.monotonic())


def test_shutdown_stops_the_arm_first(rig, output):
    rig = rig()
    goal = rig.execute().wait_for_phase(0.3)
    assert rig.server.stop() == 0
    assert goal.result().code == Code.SHUTDOWN
    assert rig.positions()[0] < 0.78
    rig.assert_moved_smoothly_and_rests()


def test_a_via_point_a_goal_and_a_speed_are_spliced_in(rig, output):
    rig = rig()
    goal = rig.execute(duration=5.0).wait_for_phase(0.1)
    passed = rig.update(via_points=[ViaPoint(phase=0.05, names=["elbow"], positions=[0.0])])
    assert passed.code == Code.BAD_VIA_POINT and "passed" in passed.message
    beyond = rig.update(via_points=[ViaPoint(phase=0.9, names=["elbow"], positions=[2.5])])
    assert beyond.code == Code.OUTSIDE_LIMITS
    assert rig.update(speed=-1.0).code == Code.INVALID_REQUEST

    detour = rig.update(via_points=[ViaPoint(phase=0.8, names=["wrist"], positions=[-0.5])])
    assert detour.success, detour.message
    slower = rig.update(speed=0.7, task=task(distance=0.9))
    assert slower.success and slower.remaining > detour.remaining, slower.message
    assert rig.update(via_points=[ViaPoint(phase=1.0, names=["elbow"], positions=[0.1])]).success
    assert goal.result().success, goal.result().message
    assert rig.positions() == pytest.approx([1.0, 0.1, -0.3], abs=0.02)
    assert rig.measured()[1][:, 2].min() < -0.499
    rig.assert_moved_smoothly_and_rests()


def test_a_start_too_far_away_is_refused(rig):
    rig = rig({"safety.max_start_distance": 0.5}, arm={"initial_positions": [0.0, 0.7, 0.0]})
    result = rig.execute().result()
    assert result.code == Code.START_TOO_FAR and "elbow" in result.message
    assert rig.positions().tolist() == [0.0, 0.7, 0.0]


def test_it_needs_a_controller_and_an_arm_at_rest(rig, ros):
    rig, state = rig(arm=None), JointState(name=JOINTS, position=[0.0] * 3)
    publisher = ros.node.create_publisher(JointState, "joint_states", 1)
    ros.node.create_timer(0.02, lambda: publisher.publish(state))
    ros.wait_for("the server to listen", lambda: publisher.get_subscription_count() == 2)
    assert rig.generate(execute=True).code == Code.NO_CONTROLLER
    sent = ros.listen(JointTrajectory, "joint_trajectory", 10)
    state.velocity = [0.3, 0.0, 0.0]
    assert "moving" in rig.generate(execute=True).message
    assert not sent
    state.velocity = [float("nan")] * 3
    drift = ros.node.create_timer(0.02, lambda: state.position.append(state.position.pop() + 0.01))
    ros.wait_for("some drift", lambda: state.position[2] > 0.25)
    assert "moving" in rig.generate(execute=True).message
    drift.cancel()
    state.position = [0.0] * 3
    reply = rig.generate(execute=True)
    assert reply.success and "use_sim_time" in reply.warnings[-1]


def test_unknown_limits_are_cautious_and_said_so(rig):
    rig = rig(limits={})
    result = rig.execute(fastest=True).result()
    assert result.success and any("no velocity limit" in each for each in result.warnings)
    assert 0.4 < np.abs(rig.measured()[2]).max() <= 0.5


def test_joints_that_the_skill_lacks_hold_still_and_extra_ones_are_refused(rig):
    joints = ["wrist", "rail", "elbow", "shoulder"]
    arm = {"joints": joints, "initial_positions": [0.0, 0.4, 0.0, 0.0]}
    skills = {"reach": reach((*JOINTS, "finger")), "grasp": reach((*JOINTS, "thumb"))}
    rig = rig({"ignored_outputs": ["finger"]}, arm=arm, **skills)
    refusal = rig.execute(skill="grasp").result()
    assert refusal.code == Code.JOINT_MISMATCH and "thumb" in refusal.message
    assert rig.execute(fastest=True).result().success
    assert rig.positions() == pytest.approx([-0.3, 0.4, 0.0, 0.8], abs=0.01)
    assert np.ptp(rig.measured()[1][:, 1]) < 1e-9


def test_a_continuous_joint_does_not_unwind(rig):
    start = 2.9 - 2 * np.pi
    rig = rig(arm={"joints": ["wrist"], "initial_positions": [start]}, limits={}, spin=spin())
    assert rig.execute(skill="spin", task=[]).result().success
    assert rig.positions() == pytest.approx([start + 0.6], abs=0.01)


def test_a_clock_that_is_too_far_off_is_refused(rig, ros):
    rig, state = rig({"safety.handover_time": 0.05}, arm=None), JointState(name=JOINTS)
    state.position, behind = [0.0] * 3, 2.0
    sent = ros.listen(JointTrajectory, "joint_trajectory", 10)
    publisher = ros.node.create_publisher(JointState, "joint_states", 1)

    def publish():
        state.header.stamp = time_message(time.time() - behind)
        publisher.publish(state)

    ros.node.create_timer(0.02, publish)
    ros.discover("the server", lambda: publisher.get_subscription_count() == 2)
    refusal = rig.generate(execute=True)
    assert refusal.code == Code.CLOCK_OFFSET and "behind" in refusal.message and not sent
    behind = -0.1
    reply = rig.generate(execute=True)
    assert reply.success, reply.message
    assert ros.wait_for("the trajectory", lambda: sent)[0] == reply.trajectory
    assert len(reply.phases) == len(reply.trajectory.points)
