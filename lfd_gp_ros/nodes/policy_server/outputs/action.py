"""The controller's `follow_joint_trajectory` action. Importing this needs control_msgs."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import uuid4

from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory
from unique_identifier_msgs.msg import UUID

from lfd_gp_ros.errors import quoted
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.supervision.endings import Outcome
from lfd_gp_ros.motion.supervision.link import Cue, News
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.conversion import time_message
from lfd_gp_ros.nodes.policy_server.api.messages import joint_trajectory_message
from lfd_gp_ros.nodes.policy_server.outputs.output import Output
from lfd_gp_ros.nodes.policy_server.outputs.watch import ControllerWatch


@dataclass(eq=False)
class _Goal:
    """One goal, and what has been heard of it."""

    handle: Any = None
    rejected: bool = False
    unwanted: bool = False
    over: bool = False
    failure: Outcome | None = None


class ActionOutput(Output):
    """A stop or a change is a new goal, since the controller answers a cancel with a dead halt."""

    cancels = True

    def __init__(self, node: Node, action: str, watch: ControllerWatch) -> None:
        self.name, self._watch = action, watch
        # The resolved name, because remapping does not reach actions on every distribution.
        self._client = ActionClient(node, FollowJointTrajectory, action)
        self._goals: list[_Goal] = []  # the last that was accepted, and any since

    def connected(self) -> bool:
        return self._client.server_is_ready()

    def begin(self, names: tuple[str, ...]) -> None:
        self._watch.begin(names)
        self._goals = []

    def encode(self, points: Trajectory) -> JointTrajectory:
        return joint_trajectory_message(points)

    def send(self, encoded: JointTrajectory, cue: Cue) -> None:
        encoded.header.stamp = time_message(cue.stamp)
        self._goals.append(goal := _Goal())
        self._watch.expect_goal(identity := uuid4().bytes)
        answer = self._client.send_goal_async(
            FollowJointTrajectory.Goal(trajectory=encoded),
            partial(self._on_feedback, goal),
            UUID(uuid=list(identity)),
        )
        answer.add_done_callback(partial(self._on_answer, goal))

    def news(self) -> News:
        news = self._watch.news()
        if not self._goals:
            return news
        goal = self._goals[-1]
        failure = news.failure or goal.failure
        if goal.rejected and len(self._goals) > 1:  # so the one before it still runs
            self._goals.pop()
        if not (failure or goal.over or self.connected()):
            failure = Outcome(Code.CONTROLLER_LOST, f"{self.name} has vanished")
        finished = goal.over and not failure
        return news._replace(accepted=goal.handle is not None, finished=finished, failure=failure)

    def release(self, *, cancel: bool) -> None:
        for goal in self._goals if cancel else ():
            goal.unwanted = True
            if goal.handle and not goal.over:
                goal.handle.cancel_goal_async()
        self._goals = []

    def _on_answer(self, goal: _Goal, answer: Future) -> None:
        handle = answer.result()
        if not handle.accepted:
            goal.rejected, goal.failure = (
                True,
                Outcome(
                    Code.CONTROLLER_REJECTED,
                    f"{self.name} rejected the trajectory, and logs why;"
                    " is it active, and are its joints those of parameter joints?",
                ),
            )
        elif goal.unwanted:  # too late: nobody supervises this goal any more
            handle.cancel_goal_async()
        else:
            goal.handle = handle
            handle.get_result_async().add_done_callback(partial(self._on_result, goal))
            if goal in self._goals:
                del self._goals[: self._goals.index(goal)]

    def _on_feedback(self, goal: _Goal, message: Any) -> None:
        if goal in self._goals:
            self._watch.take_feedback(message.feedback)

    def _on_result(self, goal: _Goal, answer: Future) -> None:
        status, result = answer.result().status, answer.result().result
        goal.over = True
        if status == GoalStatus.STATUS_CANCELED or re.search("pre-?empt", result.error_string):
            goal.failure = Outcome(
                Code.PREEMPTED, f"another client of {self.name} replaced or canceled the motion"
            )
        elif status != GoalStatus.STATUS_SUCCEEDED:
            goal.failure = Outcome(
                Code.CONTROLLER_ABORTED,
                f"{self.name} aborted with code {result.error_code}: {quoted(result.error_string)}",
            )
