"""The controller's `follow_joint_trajectory` action. Importing this needs control_msgs."""

from collections.abc import Callable
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.task import Future
from rclpy.time import Time

from lfd_gp_ros.nodes.sim_arm.arm import Arm

Result = FollowJointTrajectory.Result

_STOPPED_VELOCITY = 0.01  # the controller's default tolerance
_FEEDBACK_PERIOD = 0.05  # s


class TrajectoryAction:
    """One goal at a time: a new one pre-empts the old, and a cancel holds the arm at once."""

    def __init__(
        self, node: Node, arm: Arm, accepts: Callable[[Any], bool], path_tolerance: float
    ) -> None:
        self._node, self._arm, self._path_tolerance = node, arm, path_tolerance
        self._goal: Any = None
        self._results: dict[bytes, Future] = {}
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

    def supervise(self, active: bool) -> None:
        """End the goal, if this control cycle has decided it."""
        arm = self._arm
        if self._goal is None:
            return
        if self._goal.is_cancel_requested:
            self._end(self._goal.canceled, Result.SUCCESSFUL, "")
        elif not active:
            self._end(self._goal.abort, Result.INVALID_GOAL, "the controller was deactivated")
        elif 0 < self._path_tolerance < np.abs(arm.commanded - arm.positions).max():
            self._end(self._goal.abort, Result.PATH_TOLERANCE_VIOLATED, "path tolerance violated")
        else:
            if arm.finished and np.abs(arm.velocities).max() < _STOPPED_VELOCITY:
                self._end(self._goal.succeed, Result.SUCCESSFUL, "")
            return
        arm.hold(arm.positions)

    def _start(self, goal: Any) -> None:
        if self._goal is not None:
            self._end(self._goal.abort, Result.INVALID_GOAL, "pre-empted by a new goal")
        self._goal = goal
        self._results[bytes(goal.goal_id.uuid)] = Future(executor=self._node.executor)
        self._arm.follow(goal.request.trajectory)
        goal.execute()

    def _end(self, set_state: Callable[[], None], code: int, reason: str) -> None:
        outcome = set_state, Result(error_code=code, error_string=reason)
        self._results[bytes(self._goal.goal_id.uuid)].set_result(outcome)
        self._goal = None

    async def _result_of(self, goal: Any) -> Any:
        key = bytes(goal.goal_id.uuid)
        set_state, result = await self._results[key]
        del self._results[key]
        set_state()
        return result

    def _publish_feedback(self) -> None:
        if self._goal is None:
            return
        feedback = FollowJointTrajectory.Feedback(joint_names=self._arm.joints)
        feedback.header.stamp = Time(nanoseconds=round(self._arm.now * 1e9)).to_msg()
        feedback.desired.positions = self._arm.commanded.tolist()
        feedback.actual.positions = self._arm.positions.tolist()
        feedback.error.positions = (self._arm.commanded - self._arm.positions).tolist()
        self._goal.publish_feedback(feedback)
