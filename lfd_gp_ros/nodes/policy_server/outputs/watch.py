"""Listening to a joint_trajectory_controller: what it commands, and who else commands it."""

from collections import deque
from importlib.util import find_spec
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatusArray
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from trajectory_msgs.msg import JointTrajectory

from lfd_gp_ros.motion.supervision.endings import Outcome
from lfd_gp_ros.motion.supervision.link import MAX_CLOCK_OFFSET, News, Reading
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.policy_server.clock import ArmClock, seconds
from lfd_gp_ros.nodes.qos import LATCHED, any_publisher

_REMEMBERED = 16  # of our own messages that may still be on their way back to us
_ENCAPSULATION = 4  # bytes before a message's own, which the middleware may change
_FORESEEN = 2e-5  # by which jerk may move a position from where its rates lead, in one cycle


class ControllerWatch:
    """Hears `controller_state`, the trajectory `topic`, and the status of the `action`.

    Attributes:
        cycle: the controller's period, in s; 0 if that is unknown.
    """

    def __init__(self, node: Node, clock: ArmClock, topic: str, action: str) -> None:
        self._clock, self._topic, self._action = clock, topic, action
        self.cycle = 0.0
        self._names: tuple[str, ...] = ()
        self._began, self._rivals = float("inf"), 0
        self._published: deque[bytes] = deque(maxlen=_REMEMBERED)
        self._goals: set[bytes] = set()
        self._rival_goal = self._has_state = False
        self._state: tuple[bytes, float] | None = None
        self._report: Reading | None = None
        # Raw, as the state comes at the control rate, and our own trajectories may be huge.
        node.create_subscription(
            JointTrajectory, topic, self._on_trajectory, any_publisher(10), raw=True
        )
        status = f"{action}/_action/status"
        node.create_subscription(GoalStatusArray, status, self._on_status, LATCHED)
        if find_spec("control_msgs"):
            from control_msgs import msg

            if kind := getattr(msg, "JointTrajectoryControllerState", None):
                self._kind, name = kind, f"{topic.rpartition('/')[0]}/controller_state"
                node.create_subscription(kind, name, self._on_state, any_publisher(1), raw=True)

    def begin(self, names: tuple[str, ...]) -> None:
        """A motion of these joints is about to start."""
        self._names, self._began = names, self._clock.ros_time()
        self._rivals, self._rival_goal, self._has_state = 0, False, False
        self._state = self._report = None

    def expect_message(self, data: bytes) -> None:
        """This trajectory is our own."""
        self._published.append(data[_ENCAPSULATION:])

    def expect_goal(self, identity: bytes) -> None:
        """This goal is our own."""
        self._goals.add(identity)

    def take_feedback(self, feedback: Any) -> None:
        """A goal's feedback stands in for a state that is not heard. It comes less often."""
        if not self._has_state:
            self._take(feedback, feedback.desired, self._clock.now())

    def news(self) -> News:
        """The latest report, and any rivals."""
        if self._state:
            (data, arrival), self._state = self._state, None
            state = deserialize_message(data, self._kind)
            lead = self.cycle if _is_ahead(state, self.cycle) else 0.0
            if lead:
                state.reference.positions = state.output.positions
            self._has_state |= self._take(state, state.reference, arrival, lead)
        failure = None
        if self._rival_goal:
            failure = Outcome(Code.PREEMPTED, f"another client has sent {self._action} a goal")
        return News(report=self._report, failure=failure, rivals=self._rivals)

    def _take(self, message: Any, point: Any, arrival: float, lead: float = 0.0) -> bool:
        commanded = dict(zip(message.joint_names, point.positions, strict=False))
        positions = np.array([commanded.get(name, np.nan) for name in self._names])
        stamp, last = seconds(message.header.stamp), self._report
        stamp += lead if stamp else 0.0
        if not np.isfinite(positions).all() or (last and stamp and stamp == last.stamp):
            return False
        elapsed = seconds(point.time_from_start)
        self._report = Reading(arrival, stamp, positions, 0 * positions, elapsed)
        return True

    def _on_state(self, data: bytes) -> None:
        self._state = data, self._clock.now()

    def _on_trajectory(self, data: bytes) -> None:
        own = next(
            (each for each in self._published if data.startswith(each, _ENCAPSULATION)), None
        )
        if own is not None:
            self._published.remove(own)
            return
        message = deserialize_message(data, JointTrajectory)
        # The controller rejects one with no points, or with none of its joints.
        self._rivals += bool(message.points and set(message.joint_names) & set(self._names))

    def _on_status(self, message: GoalStatusArray) -> None:
        """Humble leaves replaced goals listed as executing, so only one that is new counts."""
        for status in message.status_list:
            identity = bytes(status.goal_info.goal_id.uuid)
            if identity not in self._goals:
                self._goals.add(identity)
                recent = seconds(status.goal_info.stamp) > self._began - MAX_CLOCK_OFFSET
                self._rival_goal |= recent


def _is_ahead(state: Any, cycle: float) -> bool:
    """Whether the output is the reference of one cycle later, as it is from Jazzy on.

    That lead is not scaled with the speed. A hand-over that continued the reference would then
    step the output back, by up to a cycle of the unscaled motion.
    """
    point = state.reference
    rows = state.output.positions, point.positions, point.velocities, point.accelerations
    if len({len(row) for row in rows}) > 1 or rows[0] == rows[1]:
        return False
    output, positions, velocities, accelerations = np.array(rows)
    foreseen = positions + cycle * (velocities + cycle * accelerations / 2)
    return bool(np.abs(output - foreseen).max() <= _FORESEEN)
