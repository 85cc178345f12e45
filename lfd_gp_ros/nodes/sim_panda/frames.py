"""Objects' poses as TF messages. Importing this needs tf2_msgs."""

from collections.abc import Mapping

from geometry_msgs.msg import TransformStamped
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from lfd_gp_ros.motion import Pose


def frames_message(objects: Mapping[str, Pose], header: Header) -> TFMessage:
    """A frame for each, in that of the header."""
    message = TFMessage()
    for name, pose in objects.items():
        message.transforms.append(each := TransformStamped(header=header, child_frame_id=name))
        p, q = each.transform.translation, each.transform.rotation
        p.x, p.y, p.z, q.x, q.y, q.z, q.w = pose.numbers
    return message


def poses_in(message: TFMessage) -> dict[str, Pose]:
    """The inverse of `frames_message`."""
    poses = {}
    for each in message.transforms:
        p, q = each.transform.translation, each.transform.rotation
        poses[each.child_frame_id] = Pose([p.x, p.y, p.z], [q.x, q.y, q.z, q.w])
    return poses
