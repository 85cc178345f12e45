"""Turning bytes into messages without ROS, and without the definitions that a bag may lack."""

from functools import cache
from typing import Any

from lfd_gp_ros.errors import MissingDependencyError

DEMONSTRATION = "lfd_gp_ros/msg/Demonstration"
DEMONSTRATIONS_TOPIC = "/demonstrations"
TF_MESSAGES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
TASK_VARIABLE = "lfd_gp_ros/msg/TaskVariable"

# The fields of those in msg/, which an install need not have. A test holds the two equal.
_DEFINITIONS = {
    TASK_VARIABLE: """
        uint8 AUTO=0
        uint8 REAL=1
        uint8 INTEGER=2
        uint8 CATEGORICAL=3
        uint8 POSE=4
        uint8 ANGLE=5
        string name
        string value
        uint8 kind
    """,
    DEMONSTRATION: """
        std_msgs/Header header
        string skill
        string id
        TaskVariable[] task
        trajectory_msgs/JointTrajectory trajectory
        geometry_msgs/PoseStamped[] poses
    """,
}


@cache
def typestore(ros1: bool = False, own_type: str = "", definition: str = "") -> Any:
    """The standard types, which no ROS 2 release has changed, and this package's.

    Given a bag's `definition` of a type of its own, there are only those that it defines.
    """
    try:  # here, so that the nodes start without it
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore
    except ImportError:
        raise MissingDependencyError.of("reading or exporting a bag", "rosbags") from None
    if own_type:
        store = get_typestore(Stores.EMPTY)
        store.register(get_types_from_msg(definition, own_type))
        return store
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    transforms = dict.fromkeys(TF_MESSAGES, "geometry_msgs/TransformStamped[] transforms")
    for name, fields in (_DEFINITIONS | transforms).items():
        store.register(get_types_from_msg(fields.strip(), name))
    return store


def decode(data: bytes, message_type: str, ros1: bool, store: Any = None) -> Any | None:
    """The message, or None if the bytes are not one."""
    store = store or typestore(ros1)
    try:
        definition = store.get_msgdef(message_type)
        if ros1:
            return store.deserialize_ros1(data, message_type)
        # Unlike deserialize_cdr, these put up with the padding that rclpy leaves at the end.
        by_header = {b"\0\0": definition.deserialize_cdr_be, b"\0\1": definition.deserialize_cdr_le}
        return by_header[data[:2]](data[4:], 0, definition.cls, store)[0]
    except Exception:  # its generated code fails in any way on garbage
        return None
