"""The recorder with TF: objects as task variables, and a frame as the tool."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped

from lfd_gp_ros import msg
from lfd_gp_ros.formats.recordings.messages import demonstration_from_message
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.nodes.qos import LOSSLESS
from lfd_gp_ros.srv import StartRecording
from test.nodes.broadcaster import Broadcaster
from test.nodes.robot_topics import discard_recording, joint_state, pose, publisher, stop_recording

QUARTER_TURN = [0, 0, 0.5**0.5, 0.5**0.5]


@pytest.fixture(autouse=True)
def ros_home(tf2_msgs, ros, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))


def start_with(ros, frame):
    task = [msg.TaskVariable(name="cup", value=frame, kind=msg.TaskVariable.POSE)]
    return ros.call(StartRecording, "start_recording", StartRecording.Request(task=task))


def start_once_heard(ros, send):
    def started():
        send()
        reply = start_with(ros, "mug")
        if "nothing is coming" in reply.message:
            return not discard_recording(ros)
        return reply.success

    ros.wait_for("the recorder to hear", started)


def recorded(ros, published):
    reply = stop_recording(ros)
    assert reply.success, reply.message
    return demonstration_from_message(ros.wait_for("the take", lambda: published)[0], {})


def test_a_frame_as_the_tool_with_its_gripper_and_an_object(ros, start):
    published = ros.listen(msg.Demonstration, "demonstrations", LOSSLESS)
    parameters = {"source": "pose_and_joints", "tool_frame": "tip", "transform_timeout": 30}
    start("recorder", parameters | {"joints": ["finger"]})
    tf, hand = Broadcaster(ros), publisher(ros)
    tf.fix("camera", "base_link", Pose([1, 0, 0], QUARTER_TURN))
    tf.fix("tip", "hand", Pose([0, 0, 0.1]))
    began = tf.now()

    def send(step=0):
        tf.send("hand", "base_link", Pose([step / 100, 0, 0]), began + step / 100)
        hand.publish(joint_state(began + step / 100, finger=step / 1000))
        tf.send("mug", "camera", Pose([0.2 + step / 100, 0, 0]))

    start_once_heard(ros, send)
    for step in range(1, 30):
        send(step)
        ros.spin_once(0.01)
    take = recorded(ros, published)
    assert (take.names, take.frame) == ((*POSE_NAMES, "finger"), "base_link")
    assert np.allclose(take.values[:, 0], 10 * take.values[:, 7], atol=1e-6)
    assert np.allclose(take.values[:, 2], 0.1)
    assert np.ptp(take.values[:, 0]) > 0.2
    assert np.allclose(take.task["cup"].numbers, [1, 0.2, 0, *QUARTER_TURN])

    tf.send("jug", "camera", Pose([0, 0, 0]), tf.now() - 100)
    stale = ros.wait_for(
        "the jug", lambda: "stale" in (reply := start_with(ros, "jug")).message and reply
    )
    for reply, name in (stale, "jug"), (start_with(ros, "plate"), "plate"):
        assert (reply.success, reply.code) == (False, msg.Code.NO_TRANSFORM)
        assert name in reply.message


def test_objects_are_in_the_frame_of_the_recorded_poses(ros, start):
    published = ros.listen(msg.Demonstration, "demonstrations", LOSSLESS)
    start("recorder", {"source": "pose", "transform_timeout": 30})
    tf, tool = Broadcaster(ros), publisher(ros, PoseStamped, "current_pose")
    tf.fix("base", "base_link", Pose([0, 0, 0], [0, 0, 1, 0]))

    def send(step=0):
        tool.publish(pose(1 + step / 100, step / 100, frame="base"))
        tf.send("mug", "base_link", Pose([0.5, 0.1, 0]))

    start_once_heard(ros, send)
    for step in range(1, 30):
        send(step)
        ros.spin_once(0.01)
    take = recorded(ros, published)
    assert take.frame == "base"
    assert np.allclose(take.task["cup"].position, [-0.5, -0.1, 0])
