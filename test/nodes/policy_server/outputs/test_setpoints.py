import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Float64MultiArray

from lfd_gp_ros.formats.recordings.messages import nanoseconds, pose_values
from lfd_gp_ros.msg import Code
from test.nodes.policy_server.skills import JOINTS, reach, wipe

# The other sign of the taught quaternion, and a little to one side.
TOOL = {"initial_pose": [0.4, 0.0, 0.3, -1.0, 0.0, 0.0, 0.0]}


def test_joint_setpoints_come_in_the_configured_order_and_can_be_stopped(rig, ros):
    order = JOINTS[::-1]
    commands = ros.listen(Float64MultiArray, "commands", 1000)
    rig = rig({"output": "joint_setpoints", "joints": order}, arm={"joints": order})
    assert not commands
    assert rig.execute().result().success
    assert rig.positions() == pytest.approx([-0.3, 0.0, 0.8], abs=0.01)
    assert len(commands) > 150 and list(commands[0].data) == [0.0] * 3

    goal = rig.execute().wait_for_phase(0.3)
    goal.handle.cancel_goal_async()
    assert goal.result().code == Code.CANCELED
    setpoints = np.array([command.data for command in commands])
    assert 0.15 < setpoints[-1, 2] < 0.78
    assert np.abs(setpoints[-1] - setpoints[-2]).max() < 1e-3


def test_pose_setpoints_are_fresh_and_in_the_right_frame(rig, ros):
    targets, ages = [], []

    def note(target):
        targets.append(target)
        ages.append(ros.node.get_clock().now().nanoseconds - nanoseconds(target.header.stamp))

    ros.node.create_subscription(PoseStamped, "target_pose", note, 1000)
    skills = {"wipe": wipe(), "elsewhere": wipe("camera"), "reach": reach()}
    rig = rig({"output": "pose_setpoints"}, arm=TOOL, **skills)
    assert rig.execute().result().code == Code.JOINT_MISMATCH
    refusal = rig.execute(skill="elsewhere", task=[]).result()
    assert refusal.code == Code.NOT_CONFIGURED and "camera" in refusal.message
    assert not targets

    result = rig.execute(skill="wipe", task=[]).result()
    assert result.success, result.message
    poses = np.array([pose_values(target.pose) for target in targets])
    assert {target.header.frame_id for target in targets} == {"base_link"}
    assert poses[0] == pytest.approx(TOOL["initial_pose"])
    assert poses[-1, :3] == pytest.approx([0.45, 0.2, 0.3], abs=0.003)
    assert np.linalg.norm(poses[:, 3:], axis=1) == pytest.approx(1.0)
    assert poses[:, 3].max() < -0.9
    stamps = [nanoseconds(target.header.stamp) for target in targets]
    assert min(ages) >= 0 and np.all(np.diff(stamps) > 0)
    assert "rejected" not in rig.arm.output()
