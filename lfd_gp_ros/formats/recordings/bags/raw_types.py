"""The message types that hold a raw motion, and where in each the motion is."""

from typing import Any

from lfd_gp_ros.formats.recordings.bags.contents import Topic
from lfd_gp_ros.formats.recordings.messages import nanoseconds, pose_values
from lfd_gp_ros.formats.recordings.streams.stream import Stream
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, POSITION_NAMES

USUAL_TYPES = ("sensor_msgs/msg/JointState", "geometry_msgs/msg/PoseStamped")
# Read where a bag has none of the usual ones, or when their topic is named.
OTHER_TYPES = (
    "geometry_msgs/msg/Pose",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/PointStamped",
    "geometry_msgs/msg/TransformStamped",
    "nav_msgs/msg/Odometry",
)


def add_message(stream: Stream, topic: Topic, message: Any, arrival: int) -> None:
    """Add a message of one of these types."""
    if hasattr(message, "name"):
        stream.add_joint_state(message, arrival, topic.name)
        return
    if not hasattr(message, "header"):
        stream.add(POSE_NAMES, pose_values(message), arrival, arrival)
        return
    stream.frames.add(message.header.frame_id)
    stamp = nanoseconds(message.header.stamp)
    if hasattr(message, "point"):
        point = message.point
        stream.add(POSITION_NAMES, (point.x, point.y, point.z), stamp, arrival)
    elif hasattr(message, "transform"):
        p, q = message.transform.translation, message.transform.rotation
        stream.add(POSE_NAMES, (p.x, p.y, p.z, q.x, q.y, q.z, q.w), stamp, arrival)
    else:
        pose = getattr(message.pose, "pose", message.pose)  # one with a covariance is nested
        stream.add(POSE_NAMES, pose_values(pose), stamp, arrival)
