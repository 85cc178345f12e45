"""The controller's `joint_trajectory` topic."""

from rclpy.node import Node
from rclpy.serialization import serialize_message
from trajectory_msgs.msg import JointTrajectory

from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.supervision.endings import Outcome
from lfd_gp_ros.motion.supervision.link import Cue, News
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.conversion import time_message
from lfd_gp_ros.nodes.policy_server.api.messages import joint_trajectory_message
from lfd_gp_ros.nodes.policy_server.outputs.output import Output
from lfd_gp_ros.nodes.policy_server.outputs.watch import ControllerWatch


class TopicOutput(Output):
    """The controller gives no answer, so a trajectory that it rejects shows as a stall."""

    def __init__(self, node: Node, topic: str, watch: ControllerWatch) -> None:
        self._publisher = node.create_publisher(JointTrajectory, topic, 10)
        self.name, self._watch = self._publisher.topic_name, watch

    def connected(self) -> bool:
        return self._publisher.get_subscription_count() > 1  # one is the watch

    def begin(self, names: tuple[str, ...]) -> None:
        self._watch.begin(names)

    def encode(self, points: Trajectory) -> JointTrajectory:
        return joint_trajectory_message(points)

    def send(self, encoded: JointTrajectory, cue: Cue) -> None:
        encoded.header.stamp = time_message(cue.stamp)
        data = serialize_message(encoded)
        self._watch.expect_message(data)
        self._publisher.publish(data)

    def news(self) -> News:
        news = self._watch.news()
        if self.connected():
            return news
        gone = Outcome(Code.CONTROLLER_LOST, f"nothing subscribes to {self.name} any more")
        return news._replace(failure=gone)
