"""The controller's action and its `controller_state`. Importing this needs control_msgs."""

from collections.abc import Callable
from math import inf
from typing import Any

from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTrajectoryControllerState
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.task import Future

from lfd_gp_ros.nodes.conversion import duration_message, time_message
from lfd_gp_ros.nodes.sim_arm.arm import Arm
from lfd_gp_ros.nodes.sim_arm.controller import Result

Reply = FollowJointTrajectory.Result

_FEEDBACK_PERIOD = 0.05  # s
_REPLIES = {
    Result.SUCCEEDED: ("succeed", Reply.SUCCESSFUL, ""),
    Result.CANCELED: ("canceled", Reply.SUCCESSFUL, ""),
    Result.REPLACED: ("abort", Reply.INVALID_GOAL, "pre-empted by a new goal"),
    Result.DEACTIVATED: ("abort", Reply.INVALID_GOAL, "the controller was deactivated"),
    Result.OFF_PATH: ("abort", Reply.PATH_TOLERANCE_VIOLATED, "path tolerance violated"),
}


class TrajectoryAction:
    """Passes goals and cancels to the arm's controller, and its results back."""

    def __init__(self, node: Node, arm: Arm, accepts: Callable[[Any], bool]) -> None:
        self._node, self._arm = node, arm
        self._goals: dict[Any, tuple[Any, Future]] = {}
        self._server = ActionServer(
            node,
            FollowJointTrajectory,
            "follow_joint_trajectory",
            self._result_of,
            goal_callback=lambda goal: (
                GoalResponse.ACCEPT if accepts(goal.trajectory) else GoalResponse.REJECT
            ),
            handle_accepted_callback=self._start,
            cancel_callback=lambda _goal: CancelResponse.ACCEPT,
        )
        node.create_timer(_FEEDBACK_PERIOD, self._publish_feedback)

    def conclude(self) -> None:
        """End the goals that this control cycle has decided."""
        controller = self._arm.controller
        if controller.goal and self._goals[controller.goal][0].is_cancel_requested:
            controller.cancel(controller.goal, self._arm.positions)
        while controller.results:
            key, result = controller.results.pop(0)
            self._goals[key][1].set_result(result)

    def _start(self, goal: Any) -> None:
        key = bytes(goal.goal_id.uuid)
        self._goals[key] = goal, Future(executor=self._node.executor)
        self._arm.follow(goal.request.trajectory, key)
        goal.execute()

    async def _result_of(self, goal: Any) -> Any:
        key = bytes(goal.goal_id.uuid)
        ending, code, reason = _REPLIES[await self._goals[key][1]]
        del self._goals[key]
        getattr(goal, ending)()
        return Reply(error_code=code, error_string=reason)

    def _publish_feedback(self) -> None:
        if key := self._arm.controller.goal:
            feedback = FollowJointTrajectory.Feedback()
            _describe(self._arm, feedback, feedback.desired, feedback.actual)
            self._goals[key][0].publish_feedback(feedback)


class StateTopic:
    """Says what the controller commands, as often as its version does."""

    def __init__(self, node: Node, arm: Arm) -> None:
        self._arm, self._published = arm, -inf
        self._publisher = node.create_publisher(
            JointTrajectoryControllerState, "controller_state", 1
        )
        self._state = JointTrajectoryControllerState()

    def publish(self) -> None:
        """Once in each control cycle."""
        arm, state = self._arm, self._state
        if abs(arm.now - self._published) >= arm.controller.version.state_period:
            self._published = arm.now
            _describe(arm, state, state.reference, state.feedback)
            self._publisher.publish(state)


def _describe(arm: Arm, message: Any, desired: Any, actual: Any) -> None:
    reference = arm.controller.reference
    message.header.stamp, message.joint_names = time_message(arm.now), arm.joints
    desired.positions, desired.velocities, desired.accelerations = reference.tolist()
    desired.time_from_start = duration_message(arm.controller.elapsed)
    actual.positions, actual.velocities = arm.positions.tolist(), arm.velocities.tolist()
    message.error.positions = (reference[0] - arm.positions).tolist()
