"""The gripper's ROS side. Its logic is in test/motion/gripping, and GripperCommand in the demo."""

from functools import cache

import numpy as np
import pytest
from rclpy.action import ActionServer
from sensor_msgs.msg import JointState

from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.msg import Code
from lfd_gp_ros.skill import Skill
from test.motion.gripping.rig import GRASP, OBJECT, OPEN, RELEASE, pick
from test.nodes.policy_server.rig import LIMITS, arrays

PICK = {"skill": "pick", "task": []}
GRIPPER = {"gripper.joint": "finger", "gripper.open": OPEN}
OWN_LIMITS = LIMITS | {"limits.names": ["arm", "finger"]}


@cache
def picking():
    path, phases = pick()[0], np.linspace(0, 1, 300)
    return Skill.fit([Demonstration(4 * phases, path.spline(phases), path.names)])


def test_a_parallel_gripper_is_commanded_with_its_effort(control_msgs, rig, ros):
    from control_msgs.action import ParallelGripperCommand

    fingers, commands = JointState(name=["finger"], position=[OPEN]), []
    states = ros.node.create_publisher(JointState, "hand", 1)
    ros.node.create_timer(0.03, lambda: states.publish(fingers))

    def grip(goal):
        command = goal.request.command
        commands.append((*command.position, *command.effort, made.states[-1].position[0]))
        fingers.position = [max(command.position[0], OBJECT)]
        goal.abort() if (stalled := command.position[0] < OBJECT) else goal.succeed()
        return ParallelGripperCommand.Result(stalled=stalled)

    own = {
        "gripper.action": "cmd",
        "gripper.effort": 12.0,
        "joint_topics": ["joint_states", "hand"],
    }
    made = rig(GRIPPER | own, {"joints": ["arm"]}, limits=OWN_LIMITS, pick=picking())
    refusal = made.execute(**PICK).result()
    assert refusal.code == Code.NO_GRIPPER and "/cmd" in refusal.message

    ActionServer(ros.node, ParallelGripperCommand, "cmd", grip)
    result = made.execute(**PICK).result()
    assert result.success, result.message
    expected = np.array([(0, 12, GRASP), (OPEN, 12, RELEASE)])
    assert np.array(commands) == pytest.approx(expected, abs=0.02)


def test_a_joint_of_the_arm_squeezes_and_notices_an_empty_hand(rig, ros):
    felt, half_width = ros.node.create_publisher(JointState, "felt", 10), [OBJECT]

    def feel(state):
        position = [state.position[0], max(state.position[1], half_width[0])]
        felt.publish(JointState(header=state.header, name=state.name, position=position))

    ros.node.create_subscription(JointState, "joint_states", feel, 10)
    arm = {"joints": ["arm", "finger"], "initial_positions": [0.0, OPEN]}
    own = {"joint_topics": ["felt"], "gripper.squeeze": 0.015}  # past the goal tolerance
    made = rig(GRIPPER | own, arm, limits=OWN_LIMITS, pick=picking())
    result = made.execute(**PICK).result()
    assert result.success, result.message
    assert any("interpolate_from_desired_state" in warning for warning in result.warnings)
    assert made.measured()[1][:, 1].min() == pytest.approx(OBJECT - 0.015, abs=1e-3)

    half_width[0] = 0.0
    reply = made.generate(**PICK, execute=True)
    times, positions, *_ = arrays(reply.trajectory)
    assert (np.diff(times) > 0).all() and positions[-1] == pytest.approx([1.2, OPEN], abs=5e-3)
    ros.wait_for("the miss", lambda: "closed on nothing" in made.server.output())
    assert made.positions()[0] == pytest.approx(GRASP, abs=0.02)
