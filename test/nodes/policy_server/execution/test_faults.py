"""Each fault of the simulated arm and its controller, end to end."""

import signal
import time

import numpy as np
import pytest
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.conversion import duration_message
from test.nodes.faults import inject
from test.nodes.policy_server.skills import JOINTS

AT_THE_START = {"initial_positions": [0.1, 0.0, 0.0]}


def at_rest_soon(rig):
    """Where the arm is, once 50 more states have shown it standing."""
    rig.positions()
    rig.states.clear()
    rig.ros.wait_for(
        "the arm to rest",
        lambda: (
            len(rig.states) > 50
            and np.ptp([state.position for state in rig.states[-50:]], axis=0).max() < 1e-4
        ),
    )
    return rig.positions()


def assert_stays_when_freed(rig, **faults):
    held = at_rest_soon(rig)
    inject(rig.ros, **faults)
    assert at_rest_soon(rig) == pytest.approx(held, abs=0.002)


def test_a_little_lag_is_waited_for(rig, output):
    rig = rig(arm={"lag": 0.1})
    assert rig.execute().result().success
    assert rig.positions() == pytest.approx([0.8, 0.0, -0.3], abs=0.015)


def test_much_lag_is_a_tracking_error(rig, output):
    rig = rig({"safety.path_tolerance": 0.05}, arm={"lag": 0.8, **AT_THE_START})
    result = rig.execute().result()
    assert result.code == Code.TRACKING_ERROR and "path_tolerance" in result.message


def test_progress_follows_speed_scaling_and_not_the_clock(rig, output):
    rig = rig(arm={"speed_scaling": 0.4, **AT_THE_START})
    began, goal = time.monotonic(), rig.execute(duration=2.0)
    goal.wait_for_phase(0.5)
    assert time.monotonic() - began > 0.9 * 1.0 / 0.4 and rig.positions()[0] > 0.4
    assert goal.result().success, goal.result().message
    assert rig.positions()[0] == pytest.approx(0.8, abs=0.01)


def test_a_stop_under_speed_scaling_does_not_jump(rig, output):
    rig = rig(arm={"speed_scaling": 0.5, **AT_THE_START})
    goal = rig.execute().wait_for_phase(0.4)
    goal.handle.cancel_goal_async()
    assert goal.result().code == Code.CANCELED
    assert rig.positions()[0] < 0.7
    times, positions, _ = rig.measured()
    assert np.all(np.abs(np.diff(positions, axis=0)) < 0.5 * np.diff(times)[:, None] + 0.02)


def test_a_stall_ends_the_motion_and_the_arm_does_not_run_on_when_freed(rig, ros, output):
    rig = rig({"safety.stall_timeout": 1.0, "safety.path_tolerance": 0.1})
    goal = rig.execute(duration=4.0).wait_for_phase(0.25)
    inject(ros, stall=True)
    result = goal.result()
    # Only the action's feedback tells a blocked arm from a controller that has paused.
    assert result.code == (Code.TRACKING_ERROR if output == "action" else Code.STALLED)
    assert result.phase < 0.6
    assert_stays_when_freed(rig, stall=False)


def test_setpoints_go_back_to_a_blocked_arm(rig, ros):
    rig = rig({"output": "joint_setpoints", "joints": JOINTS, "safety.stall_timeout": 0.5})
    goal = rig.execute().wait_for_phase(0.25)
    inject(ros, stall=True)
    assert goal.result().code in (Code.TRACKING_ERROR, Code.STALLED)
    assert_stays_when_freed(rig, stall=False)


def test_a_tenth_of_the_speed_is_no_stall_but_none_is(rig, ros, output):
    rig = rig({"safety.stall_timeout": 1.0}, arm={"speed_scaling": 0.1, **AT_THE_START})
    goal = rig.execute().wait_for_phase(0.2)
    inject(ros, speed_scaling=0.0)
    assert goal.result().code == Code.STALLED
    assert_stays_when_freed(rig, speed_scaling=1.0)


def test_a_stop_that_comes_too_late_does_not_let_the_arm_run_on(rig, output):
    rig = rig({"safety.state_timeout": 0.5}, arm=AT_THE_START)
    goal = rig.execute(duration=12.0).wait_for_phase(0.2)
    rig.arm.process.send_signal(signal.SIGSTOP)
    try:
        assert not goal.result().success
    finally:
        rig.arm.process.send_signal(signal.SIGCONT)
    assert at_rest_soon(rig)[0] < 0.7


def test_simulated_time_with_no_clock_moves_nothing(rig):
    rig = rig({"use_sim_time": True})
    result = rig.execute().result()
    assert result.code == Code.NOT_CONFIGURED and "/clock" in result.message
    assert not rig.positions().any()


def test_silence_stops_the_arm(rig, ros, output):
    rig = rig({"safety.state_timeout": 0.8})
    goal = rig.execute(duration=6.0).wait_for_phase(0.2)
    inject(ros, silent=True)
    result = goal.result()
    assert result.code == Code.STALE_JOINT_STATE and "joint_states" in result.message
    assert rig.execute().result().code == Code.NO_JOINT_STATE
    inject(ros, silent=False)
    assert rig.positions()[0] < 0.7
    rig.assert_moved_smoothly_and_rests()


def test_a_controller_that_vanishes(rig, output):
    rig = rig({"safety.state_timeout": 30.0, "safety.stall_timeout": 30.0})
    goal = rig.execute(duration=10.0).wait_for_phase(0.05)
    rig.arm.stop()
    assert goal.result().code == Code.CONTROLLER_LOST


@pytest.mark.usefixtures("control_msgs")
def test_a_controller_that_aborts_and_then_rejects(rig, ros):
    rig = rig({"output": "action"})
    goal = rig.execute().wait_for_phase(0.2)
    inject(ros, active=False)
    assert goal.result().code == Code.CONTROLLER_ABORTED
    assert rig.execute().result().code == Code.CONTROLLER_REJECTED
    assert rig.generate(execute=True).code == Code.CONTROLLER_REJECTED
    inject(ros, active=True)
    assert rig.execute(fastest=True).result().success


@pytest.mark.usefixtures("control_msgs")
def test_another_client_pre_empts_and_is_left_alone(rig, ros):
    from control_msgs.action import FollowJointTrajectory

    rig = rig({"output": "action"})
    other = ros.action(FollowJointTrajectory, "follow_joint_trajectory")
    goal = rig.execute().wait_for_phase(0.2)
    point = JointTrajectoryPoint(positions=[-0.2] * 3, time_from_start=duration_message(1.0))
    trajectory = JointTrajectory(joint_names=JOINTS, points=[point])
    other.send_goal_async(FollowJointTrajectory.Goal(trajectory=trajectory))
    assert goal.result().code == Code.PREEMPTED
    ros.wait_for("the other goal", lambda: np.allclose(rig.positions(), -0.2))
