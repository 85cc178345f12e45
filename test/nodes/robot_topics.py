"""A robot's publishers as the recorder meets them, and the recorder's services."""

import math
import time

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from lfd_gp_ros.msg import TaskVariable
from lfd_gp_ros.nodes.conversion import pose_message
from lfd_gp_ros.srv import StartRecording, StopRecording

BEST_EFFORT = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
EPOCH = 1_700_000_000.0


def start_recording(ros, skill="wiping", id="", **task):
    variables = [TaskVariable(name=name, value=value) for name, value in task.items()]
    request = StartRecording.Request(skill=skill, task=variables, id=id)
    return ros.call(StartRecording, "start_recording", request)


def stop_recording(ros):
    return ros.call(StopRecording, "stop_recording", StopRecording.Request())


def discard_recording(ros):
    return ros.call(Trigger, "discard_recording", Trigger.Request())


def set_stamp(stamp, seconds):
    stamp.sec, stamp.nanosec = divmod(round(seconds * 1e6) * 1000, 10**9)


def joint_state(stamp, **positions):
    message = JointState(name=list(positions), position=list(map(float, positions.values())))
    message.velocity = [math.nan] * len(positions)
    set_stamp(message.header.stamp, stamp)
    return message


def pose(stamp, x, frame="base"):
    message = PoseStamped(pose=pose_message([x, 0, 0, 0, 0, 0, 1]))
    message.header.frame_id = frame
    set_stamp(message.header.stamp, stamp)
    return message


def clock(seconds):
    message = Clock()
    set_stamp(message.clock, seconds)
    return message


def publisher(ros, message_type=JointState, topic="joint_states", qos=1000):
    made = ros.node.create_publisher(message_type, topic, qos)
    ros.discover(f"a subscriber to {topic}", made.get_subscription_count)
    return made


def wait_until_heard(ros, *samples):
    """Discovery is not mutual at once, so send each (publisher, message) until a start is calm."""

    def is_heard():
        for sender, message in samples:
            sender.publish(message)
        return (
            "nothing is coming" not in start_recording(ros).message + discard_recording(ros).message
        )

    ros.wait_for("the recorder to hear", is_heard)


def play(events, rate=1.0):
    """Publish each (time, publisher, message) when it is due."""
    began = time.monotonic()
    for due, sender, message in sorted(events, key=lambda event: event[0]):
        time.sleep(max(began + due / rate - time.monotonic(), 0))
        sender.publish(message)


def stroke(sender, size=1.0, seconds=0.3, hertz=200):
    """Events of a motion whose joint `a` is `size` times the time."""
    times = np.arange(round(seconds * hertz)) / hertz
    return [(t, sender, joint_state(EPOCH + t, a=size * t, b=math.sin(t))) for t in times]
