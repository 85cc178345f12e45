"""TF as a robot and a camera publish it. It needs the tf2_msgs fixture."""

from geometry_msgs.msg import Quaternion, TransformStamped, Vector3

from lfd_gp_ros.nodes.qos import LATCHED
from test.nodes.robot_topics import set_stamp


class Broadcaster:
    def __init__(self, ros):
        from tf2_msgs.msg import TFMessage

        self._ros, self._type, self._fixed = ros, TFMessage, []
        self._timed = ros.node.create_publisher(TFMessage, "/tf", 100)
        self._static = ros.node.create_publisher(TFMessage, "/tf_static", LATCHED)
        ros.discover("a listener to TF", self._timed.get_subscription_count)

    def now(self):
        return self._ros.node.get_clock().now().nanoseconds / 1e9

    def fix(self, frame, parent, pose):
        self._fixed.append(transform(frame, parent, pose, 0))
        self._static.publish(self._type(transforms=self._fixed))

    def send(self, frame, parent, pose, stamp=None):
        stamped = transform(frame, parent, pose, stamp or self.now())
        self._timed.publish(self._type(transforms=[stamped]))


def transform(frame, parent, pose, stamp):
    message = TransformStamped(child_frame_id=frame)
    message.header.frame_id = parent
    set_stamp(message.header.stamp, stamp)
    message.transform.translation = Vector3(**dict(zip("xyz", pose.position, strict=True)))
    message.transform.rotation = Quaternion(**dict(zip("xyzw", pose.orientation, strict=True)))
    return message
