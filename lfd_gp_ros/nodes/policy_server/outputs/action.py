"""The controller's `follow_joint_trajectory` action. Importing this needs control_msgs."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory

from lfd_gp_ros.errors import quoted
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.api.messages import joint_trajectory_message
from lfd_gp_ros.nodes.policy_server.outputs.output import Command, Cue, Output
from lfd_gp_ros.nodes.policy_server.outputs.stamping import stamped
from lfd_gp_ros.nodes.policy_server.robot.measurements import Measurements, Reading, seconds_now

_LONGEST_SILENCE = 2.0  # s; the controller gives feedback 20 times a second by default
_FEEDBACK_LIFE = 0.25  # s


@dataclass
class _Goal:
    """One goal, and what has been heard of it."""

    names: tuple[str, ...]
    heard: float
    handle: Any = None
    gives_feedback: bool = False
    succeeded: bool = False
    failure: RefusedError | None = None


class ActionOutput(Output):
    """A stop or a change is a new goal, since the controller answers a cancel with a dead halt."""

    cancels = True

    def __init__(self, node: Node, action: str) -> None:
        self._node = node
        self.name = node.resolve_topic_name(action)
        # The resolved name, because remapping does not reach actions on every distribution.
        self._client = ActionClient(node, FollowJointTrajectory, self.name)
        self._desired = Measurements(self.name, _FEEDBACK_LIFE)
        self._goal: _Goal | None = None
        self._running: _Goal | None = None

    def _encode(self, trajectory: Trajectory) -> JointTrajectory:
        return joint_trajectory_message(trajectory)

    def connected(self) -> bool:
        return self._client.server_is_ready()

    def send(self, command: Command, cue: Cue) -> None:
        self._goal = goal = _Goal(command.trajectory.names, heard=cue.now)
        answer = self._client.send_goal_async(
            FollowJointTrajectory.Goal(trajectory=stamped(command.encoded, cue)),
            partial(self._on_feedback, goal),
        )
        answer.add_done_callback(partial(self._on_answer, goal))

    def accepted(self) -> bool:
        return self._goal is not None and self._goal.handle is not None

    def commanded(self) -> Reading | None:
        if self._goal is None or self._desired.problem(self._goal.names):
            return None
        return self._desired.read(self._goal.names)

    def failure(self, listening_since: float) -> RefusedError | None:
        goal = self._goal
        if goal is None or goal.succeeded:
            return None
        silence = seconds_now(self._node) - max(goal.heard, listening_since)
        silent = silence > _LONGEST_SILENCE and (goal.gives_feedback or goal.handle is None)
        if goal.failure is None and (silent or not self.connected()):
            # Humble's controller gives no result for a goal that another has replaced.
            goal.failure = RefusedError(
                Code.CONTROLLER_LOST, f"{self.name} has vanished, or has dropped the goal unasked"
            )
        return goal.failure

    def release(self, *, arrived: bool) -> None:
        if self._running is not None and not (arrived and self._running is self._goal):
            self._running.handle.cancel_goal_async()
        self._goal = self._running = None
        self._desired = Measurements(self.name, _FEEDBACK_LIFE)

    def _on_answer(self, goal: _Goal, answer: Future) -> None:
        handle = answer.result()
        if not handle.accepted:
            goal.failure = RefusedError(
                Code.CONTROLLER_REJECTED,
                f"{self.name} rejected the trajectory, and logs why;"
                " is it active, and are its joints those of parameter joints?",
            )
        elif self._goal is None:  # too late: nobody supervises this goal any more
            handle.cancel_goal_async()
        else:
            goal.handle, goal.heard, self._running = handle, seconds_now(self._node), goal
            handle.get_result_async().add_done_callback(partial(self._on_result, goal))

    def _on_feedback(self, goal: _Goal, message: Any) -> None:
        feedback, now = message.feedback, seconds_now(self._node)
        goal.heard, goal.gives_feedback = now, True
        if goal is self._goal:
            names, positions = feedback.joint_names, feedback.desired.positions
            self._desired.record(names, positions, (), stamp=feedback.header.stamp, now=now)

    def _on_result(self, goal: _Goal, answer: Future) -> None:
        status, result = answer.result().status, answer.result().result
        if goal is self._running:
            self._running = None
        if status == GoalStatus.STATUS_SUCCEEDED:
            goal.succeeded = True
        elif status == GoalStatus.STATUS_CANCELED or re.search("pre-?empt", result.error_string):
            goal.failure = RefusedError(
                Code.PREEMPTED, f"another client of {self.name} replaced or canceled the motion"
            )
        else:
            goal.failure = RefusedError(
                Code.CONTROLLER_ABORTED,
                f"{self.name} aborted with code {result.error_code}: {quoted(result.error_string)}",
            )
