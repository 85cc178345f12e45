"""The simulated Panda's topics and actions. Importing this needs control_msgs and tf2_msgs."""

from dataclasses import dataclass
from typing import Any

from control_msgs.action import GripperCommand
from rclpy.action import ActionServer
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Header, String
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import JointTrajectory

from lfd_gp_ros.nodes.conversion import time_message
from lfd_gp_ros.nodes.parameters import declare, parameter
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.nodes.runtime import LfdNode
from lfd_gp_ros.nodes.sim_arm.acceptance import rejection
from lfd_gp_ros.nodes.sim_arm.action import StateTopic, TrajectoryAction
from lfd_gp_ros.nodes.sim_panda import cell
from lfd_gp_ros.nodes.sim_panda.frames import frames_message, poses_in
from lfd_gp_ros.nodes.sim_panda.physics import Panda

_CAMERA_PERIOD = 0.035  # s between the objects' frames


@dataclass(frozen=True)
class Settings:
    """How it is run."""

    rate: float = parameter(50.0, "States per second.", minimum=10, maximum=1 / cell.STEP)


class SimPanda(LfdNode):
    """The simulated arm's trajectory interfaces, with `gripper_cmd` and the objects on `/tf`.

    A `TFMessage` on `placements` puts the cube or the tray somewhere.
    """

    def __init__(self) -> None:
        super().__init__("sim_panda")
        settings = declare(self, Settings)
        self.declare_parameter("joints", list(cell.JOINTS))  # which the server asks a controller
        self._panda = panda = Panda(self._now())
        self._grips: list[Future] = []
        self._seen = 0.0
        self._joint_states = self.create_publisher(JointState, "joint_states", 10)
        self._frames = self.create_publisher(TFMessage, "/tf", 10)
        description = self.create_publisher(String, "robot_description", LATCHED)
        description.publish(String(data=cell.urdf_file().read_text()))
        self.create_subscription(JointTrajectory, "joint_trajectory", self._on_trajectory, 1)
        self.create_subscription(TFMessage, "placements", self._on_placements, 1)
        self._state = StateTopic(self, panda)
        self._action = TrajectoryAction(self, panda, self._accepts)
        self._hand = ActionServer(
            self, GripperCommand, "gripper_cmd", self._grip, callback_group=ReentrantCallbackGroup()
        )
        self.create_timer(1 / settings.rate, self._cycle)

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9

    def _cycle(self) -> None:
        panda = self._panda
        panda.advance(self._now())
        self._action.conclude()
        self._state.publish()
        if panda.stalled is not None:
            self._end_grip(panda.stalled)
        header = Header(stamp=time_message(panda.now), frame_id=cell.BASE)
        state = JointState(header=header, name=[*cell.JOINTS, cell.FINGER, cell.OTHER_FINGER])
        state.position, state.velocity = panda.data.qpos[:9].tolist(), panda.data.qvel[:9].tolist()
        self._joint_states.publish(state)
        if panda.now - self._seen > _CAMERA_PERIOD:
            self._seen = panda.now
            self._frames.publish(frames_message(panda.objects(), header))

    def _accepts(self, message: JointTrajectory) -> bool:
        self._panda.advance(now := self._now())
        if reason := rejection(message, self._panda.joints, now=now, allow_partial=False):
            self.get_logger().error(f"rejected: {reason}")
        return not reason

    def _on_trajectory(self, message: JointTrajectory) -> None:
        if self._accepts(message):
            self._panda.follow(message)

    def _on_placements(self, message: TFMessage) -> None:
        self._panda.place(poses_in(message))

    async def _grip(self, goal: Any) -> Any:
        """As ros2_control's gripper controllers do by default, it aborts a goal that stalls."""
        self._end_grip(None)
        self._panda.grip(goal.request.command.position, goal.request.command.max_effort)
        self._grips.append(end := Future(executor=self.executor))
        stalled = await end
        is_reached = stalled is False
        (goal.succeed if is_reached else goal.abort)()
        opening = self._panda.opening
        return GripperCommand.Result(
            position=opening, stalled=bool(stalled), reached_goal=is_reached
        )

    def _end_grip(self, stalled: bool | None) -> None:
        """None is for a goal that another replaces."""
        while self._grips:
            self._grips.pop().set_result(stalled)
