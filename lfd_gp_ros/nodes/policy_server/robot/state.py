"""Where the arm is, in the terms that it is commanded in."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import JointState

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import quoted
from lfd_gp_ros.formats.recordings.messages import pose_values
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.supervision.link import Reading
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.clock import ArmClock, seconds
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
from lfd_gp_ros.nodes.policy_server.robot.measurements import Measurements
from lfd_gp_ros.nodes.policy_server.robot.tool_motion import tool_states
from lfd_gp_ros.nodes.policy_server.settings import Settings
from lfd_gp_ros.nodes.qos import any_publisher

_DEPTH = 10  # for publishers that interleave; any deeper would only hold old news


class RobotState:
    """Joints come from `joint_states`. A pose comes through kinematics, or from `current_pose`.

    Attributes:
        clock: the one that readings are timed by.
        joints: all that are heard, a gripper's too.
        corrections: by joint, from its measured position to the one that `read` gives.
    """

    def __init__(self, node: Node, robot: Robot, settings: Settings) -> None:
        self.clock, self._robot = ArmClock(node), robot
        poses = settings.general.output == "pose_setpoints"
        self._through_kinematics = poses and robot.has_kinematics
        kind, topics, callback = JointState, settings.general.joint_topics, self._on_joints
        if poses and not robot.has_kinematics:
            kind, topics, callback = PoseStamped, (settings.general.pose_topic,), self._on_pose
        names = [
            node.create_subscription(kind, topic, callback, any_publisher(_DEPTH)).topic_name
            for topic in dict.fromkeys(topics)
        ]
        self._measurements = Measurements(" or ".join(names), settings.safety.state_timeout)
        self.joints, self._frame = self._measurements, ""
        self.corrections: dict[str, Callable[[float], float]] = {}
        if kind is PoseStamped and settings.gripper.joint:
            topics = tuple(dict.fromkeys(settings.general.joint_topics))
            self.joints = Measurements(" or ".join(topics), settings.safety.state_timeout)
            for topic in topics:
                node.create_subscription(JointState, topic, self._on_joints, any_publisher(_DEPTH))

    def hears_anything(self) -> bool:
        """Whether any state is fresh."""
        return bool(self._measurements.fresh())

    def problem(self, names: Sequence[str]) -> str:
        """Why `names` cannot be read now; empty if they can."""
        through = self._through_kinematics
        return self._measurements.problem(self._robot.chain().joints if through else names)

    def read(self, names: Sequence[str]) -> Reading:
        """The latest state of `names`, which must have no `problem`."""
        if not self._through_kinematics:
            reading = self._measurements.read(names)
            for column, name in enumerate(names):
                if correct := self.corrections.get(name):
                    reading.positions[column] = correct(reading.positions[column])
            return reading
        chain = self._robot.chain()
        joints = self._measurements.read(chain.joints)
        rates = joints.velocities[None]
        poses, velocities, _ = tool_states(chain, joints.positions[None], rates, 0 * rates)
        return joints._replace(positions=poses[0], velocities=velocities[0])

    def joint_positions(self, joints: Sequence[str]) -> Floats:
        """(J,), or a refusal if they are not fresh."""
        if problem := self._measurements.problem(joints):
            raise RefusedError(Code.NO_JOINT_STATE, problem)
        return self._measurements.read(joints).positions

    def in_measured_frame(self, path: Path) -> Path:
        """The path, with the frame of `current_pose` if it has none. Another frame is refused."""
        if path.frame and self._frame and path.frame != self._frame:
            raise RefusedError(
                Code.NOT_CONFIGURED,
                f"the poses to send are in the frame {quoted(path.frame)}, but"
                f" {self._measurements.topic} is in {quoted(self._frame)}",
            )
        return replace(path, frame=path.frame or self._frame)

    def _on_joints(self, message: JointState) -> None:
        stamp, now = seconds(message.header.stamp), self.clock.now()
        self.joints.record(message.name, message.position, message.velocity, stamp=stamp, now=now)

    def _on_pose(self, message: PoseStamped) -> None:
        stamp, now, pose = (
            seconds(message.header.stamp),
            self.clock.now(),
            pose_values(message.pose),
        )
        if any(pose[3:]):
            self._frame = self._robot.measured_frame = message.header.frame_id
            self._measurements.record(POSE_NAMES, pose, (), stamp=stamp, now=now)
