"""The controller's `joint_trajectory` topic."""

from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory

from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.api.messages import joint_trajectory_message
from lfd_gp_ros.nodes.policy_server.outputs.output import Command, Cue, Output
from lfd_gp_ros.nodes.policy_server.outputs.stamping import stamped


class TopicOutput(Output):
    """The controller says nothing back, so a trajectory that it rejects shows as a stall."""

    def __init__(self, node: Node, topic: str) -> None:
        self._publisher = node.create_publisher(JointTrajectory, topic, 10)
        self.name = self._publisher.topic_name

    def _encode(self, trajectory: Trajectory) -> JointTrajectory:
        return joint_trajectory_message(trajectory)

    def connected(self) -> bool:
        return self._publisher.get_subscription_count() > 0

    def send(self, command: Command, cue: Cue) -> None:
        self._publisher.publish(stamped(command.encoded, cue))

    def failure(self, listening_since: float) -> RefusedError | None:
        if self.connected():
            return None
        return RefusedError(Code.CONTROLLER_LOST, f"nothing subscribes to {self.name} any more")
