"""The simulated arm's topics."""

from importlib.util import find_spec

import numpy as np
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.msg import ParameterDescriptor
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, Header
from trajectory_msgs.msg import JointTrajectory

from lfd_gp_ros.formats.recordings.messages import pose_values
from lfd_gp_ros.nodes.conversion import pose_message
from lfd_gp_ros.nodes.parameters import declare, declare_changeable
from lfd_gp_ros.nodes.runtime import LfdNode
from lfd_gp_ros.nodes.sim_arm.acceptance import rejection
from lfd_gp_ros.nodes.sim_arm.arm import Arm
from lfd_gp_ros.nodes.sim_arm.controller import VERSIONS, Controller
from lfd_gp_ros.nodes.sim_arm.settings import Faults, Settings
from lfd_gp_ros.nodes.sim_arm.tool import Tool


class SimArm(LfdNode):
    """Takes trajectories and setpoints, and publishes `joint_states` and `current_pose`."""

    def __init__(self) -> None:
        super().__init__("sim_arm")
        self._settings = settings = declare(self, Settings)
        self._faults = declare_changeable(self, Faults)
        start = settings.initial_positions or [0.0] * len(settings.joints)
        version = VERSIONS[settings.version]
        if version.replacement:  # which is how a client tells it from the others
            descriptor = ParameterDescriptor(description=version.replacement, read_only=True)
            self.declare_parameter("allow_trajectory_replacement", True, descriptor)
        self._controller = Controller(
            np.array(start, dtype=float),
            version,
            path_tolerance=settings.path_tolerance,
            from_command=settings.interpolate_from_desired_state,
        )
        self._arm = Arm(settings.joints, self._controller, self._now())
        self._tool = Tool(settings.initial_pose, self._now())
        self._joint_states = self.create_publisher(JointState, "joint_states", 10)
        self._current_pose = self.create_publisher(PoseStamped, "current_pose", 10)
        self.create_subscription(JointTrajectory, "joint_trajectory", self._on_trajectory, 1)
        self.create_subscription(Float64MultiArray, "commands", self._on_command, 1)
        self.create_subscription(PoseStamped, "target_pose", self._on_target, 1)
        self._action = self._state = None
        if find_spec("control_msgs"):
            from lfd_gp_ros.nodes.sim_arm.action import StateTopic, TrajectoryAction

            self._state = StateTopic(self, self._arm)
            if settings.offer_action:
                self._action = TrajectoryAction(self, self._arm, self._accepts)
        self.create_timer(1 / settings.rate, self._cycle)

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9

    def _cycle(self) -> None:
        now, faults, arm = self.get_clock().now(), self._faults(), self._arm
        arm.advance(now.nanoseconds * 1e-9, faults)
        self._tool.advance(now.nanoseconds * 1e-9, faults)
        if self._action is not None:
            self._action.conclude()
        if self._state is not None and faults.active:
            self._state.publish()
        if faults.silent:
            return
        header = Header(stamp=now.to_msg(), frame_id=self._settings.frame)
        state = JointState(header=header, name=arm.joints)
        state.position, state.velocity = arm.positions.tolist(), arm.velocities.tolist()
        self._joint_states.publish(state)
        pose = pose_message(self._tool.pose.tolist())
        self._current_pose.publish(PoseStamped(header=header, pose=pose))

    def _accepts(self, message: JointTrajectory) -> bool:
        now, partial = self._now(), self._settings.allow_partial_joints_goal
        self._arm.advance(now, self._faults())
        return self._passes(rejection(message, self._arm.joints, now=now, allow_partial=partial))

    def _passes(self, reason: str | None) -> bool:
        reason = reason if self._faults().active else "the controller is inactive"
        if reason:
            self.get_logger().error(f"rejected: {reason}")
        return not reason

    def _on_trajectory(self, message: JointTrajectory) -> None:
        if self._accepts(message):
            self._arm.follow(message)

    def _on_command(self, message: Float64MultiArray) -> None:
        positions, reason = np.array(message.data), None
        if len(positions) != len(self._arm.joints):
            reason = f"the command has {len(positions)} values for {len(self._arm.joints)} joints"
        elif not np.isfinite(positions).all():
            reason = "the command is not finite"
        if self._passes(reason):
            self._controller.hold(positions)

    def _on_target(self, message: PoseStamped) -> None:
        target, reason = np.array(pose_values(message.pose)), None
        if message.header.frame_id != self._settings.frame:
            reason = f"the target is in {message.header.frame_id!r}, not {self._settings.frame!r}"
        elif not np.isfinite(target).all() or not target[3:].any():
            reason = "the target is not a pose"
        if self._passes(reason):
            self._tool.target = target
