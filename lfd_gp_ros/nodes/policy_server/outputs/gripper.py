"""The gripper: its state among the joints', and its action if it has one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future

from lfd_gp_ros.errors import MissingDependencyError, quoted
from lfd_gp_ros.motion.gripping.gripper import Gripper, GripperLink, Reply
from lfd_gp_ros.motion.gripping.sequence import GripSequence, NoGrips
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.execution.link import RosLink
from lfd_gp_ros.nodes.policy_server.robot.state import RobotState
from lfd_gp_ros.nodes.policy_server.settings import GripperSettings, Settings
from lfd_gp_ros.nodes.policy_server.waiting import Pulse
from lfd_gp_ros.nodes.steady import steady_timer

ACTION_TYPES = ("GripperCommand", "ParallelGripperCommand")

_DISCOVERY_TIME = 5.0  # s
_SEARCH_PERIOD = 1.0  # s between looks for the action, so that its client is known before a goal
_LOOSENS = (
    "the controller starts each trajectory from the measured state, which loosens a grasp for a"
    " moment; set its interpolate_from_desired_state, or on Humble open_loop_control, to true"
)


class JointGripper(GripperLink):
    """One that is a joint of the arm's controller."""

    follows_arm = True

    def __init__(self, joint: str, state: RobotState) -> None:
        self.name = self._joint = joint
        self._state = state

    def problem(self) -> str:
        """Why it cannot be used now; empty if it can."""
        return self._state.joints.problem([self._joint])

    def read(self) -> tuple[float, float] | None:
        if self._state.joints.problem([self._joint]):
            return None
        reading = self._state.joints.read([self._joint])
        return reading.time, float(reading.positions[0])

    def send(self, position: float) -> None:
        """The arm's trajectory does it."""

    def reply(self) -> Reply:
        return Reply.ENDED


class ActionGripper(JointGripper):
    """One with an action of either type. Both go by one name, so the ROS graph tells which."""

    follows_arm = False

    def __init__(self, node: Node, settings: GripperSettings, state: RobotState) -> None:
        if not find_spec("control_msgs"):
            raise MissingDependencyError(
                "gripper.action needs control_msgs: sudo apt install ros-$ROS_DISTRO-control-msgs"
            )
        super().__init__(settings.joint, state)
        self.name = node.resolve_topic_name(settings.action)
        self._node, self._effort = node, settings.effort
        self._client: Any = None
        self._type: Any = None
        self._replies = [Reply.ENDED]  # a new list for each goal, so a late answer changes nothing
        self._search = steady_timer(node, _SEARCH_PERIOD, self._connect)

    def problem(self) -> str:
        self._connect()
        if not (self._client and self._client.server_is_ready()):
            return f"no gripper offers the action {self.name}; see parameter gripper.action"
        return super().problem()

    def send(self, position: float) -> None:
        goal = self._type.Goal()
        if hasattr(goal.command, "max_effort"):
            goal.command.position, goal.command.max_effort = position, self._effort
        else:
            goal.command.name, goal.command.position = [self._joint], [position]
            goal.command.effort = [self._effort]
        self._replies = replies = [Reply.PENDING]

        def on_result(answer: Future) -> None:
            done = answer.result()
            ended = done.status == GoalStatus.STATUS_SUCCEEDED or done.result.stalled
            replies.append(Reply.ENDED if ended else Reply.ABORTED)

        def on_answer(answer: Future) -> None:
            if (handle := answer.result()).accepted:
                handle.get_result_async().add_done_callback(on_result)
            else:
                replies.append(Reply.REJECTED)

        self._client.send_goal_async(goal).add_done_callback(on_answer)

    def reply(self) -> Reply:
        return self._replies[-1]

    def _connect(self) -> None:
        if self._client:
            return
        offered = dict(self._node.get_service_names_and_types())
        for name in ACTION_TYPES:
            service = f"control_msgs/action/{name}_SendGoal"
            if service in offered.get(f"{self.name}/_action/send_goal", ()):
                with suppress(AttributeError):  # Humble has only the first
                    self._type = getattr(import_module("control_msgs.action"), name)
                    self._client = ActionClient(self._node, self._type, self.name)
                    self._search.cancel()
                    return


class GripperOutput:
    """The gripper that the parameters describe, if there is one."""

    def __init__(self, node: Node, settings: Settings, state: RobotState, pulse: Pulse) -> None:
        self._settings, self._state, self._pulse = settings, state, pulse
        own = settings.gripper
        self._link = (
            ActionGripper(node, own, state) if own.action else JointGripper(own.joint, state)
        )
        self._gripper = Gripper(self._link, own.stroke()) if own.joint else None
        if self._gripper and not own.action:
            state.corrections[own.joint] = self._gripper.pressed

    async def sequence(self, outputs: Sequence[str], link: RosLink) -> NoGrips:
        """Its part in a motion of a skill with these outputs, or a refusal."""
        gripper, own = self._gripper, self._settings.gripper
        output = own.output or own.joint
        is_driven = output in outputs and output not in self._settings.general.ignored_outputs
        if not (gripper and (is_driven or (gripper.listen() and gripper.holds()))):
            return NoGrips(link)
        await self._pulse.until(lambda: not self._link.problem(), _DISCOVERY_TIME)
        if problem := self._link.problem():
            raise RefusedError(Code.NO_GRIPPER, f"the gripper cannot be used: {problem}")
        if own.action and own.joint in link.mapping.names:
            raise RefusedError(
                Code.NOT_CONFIGURED,
                f"the arm's controller has {quoted(own.joint)}, so leave gripper.action empty",
            )
        gripper.listen()
        clock = self._state.clock.both
        return GripSequence(gripper, output * is_driven, link, link.read, clock, own.timeout)

    def warnings(self, parameters: Mapping[str, Any] | None) -> list[str]:
        """About the arm's controller, which has these parameters."""
        exact = ("interpolate_from_desired_state", "open_loop_control")
        is_joint = self._gripper and self._link.follows_arm
        return [_LOOSENS] if is_joint and parameters and not any(map(parameters.get, exact)) else []
