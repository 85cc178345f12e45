"""The `execute_skill` action."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

from lfd_gp_ros.action import ExecuteSkill
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import explain
from lfd_gp_ros.nodes.policy_server.api.preview import Preview
from lfd_gp_ros.nodes.policy_server.api.request import Request
from lfd_gp_ros.nodes.policy_server.execution.commander import Commander
from lfd_gp_ros.nodes.policy_server.execution.motion import Motion
from lfd_gp_ros.nodes.policy_server.waiting import Pulse

Feedback = ExecuteSkill.Feedback
# A publish can fail on an overloaded host. Lost news must not end a goal whose arm moves on,
# nor replace its result.
_may_be_lost = suppress(rclpy_implementation.RCLError)


class SkillAction:
    """Every goal is accepted, since a rejection could not say why; a bad one is then aborted."""

    def __init__(
        self,
        node: Node,
        read: Callable[[Any], Awaitable[Request]],
        *,
        commander: Commander,
        preview: Preview,
        pulse: Pulse,
    ) -> None:
        self._node, self._read = node, read
        self._commander, self._preview, self._pulse = commander, preview, pulse
        self._server = ActionServer(
            node,
            ExecuteSkill,
            "execute_skill",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=lambda _goal: CancelResponse.ACCEPT,
        )

    async def _execute(self, goal: Any) -> Any:
        result = ExecuteSkill.Result()
        try:
            await self._run(goal, result)
        except Exception as error:
            result.code, result.message = explain(error)
            self._node.get_logger().warning(f"execute_skill refused: {result.message}")
        result.success = result.code == Code.OK
        end = {Code.OK: goal.succeed, Code.CANCELED: goal.canceled}.get(result.code, goal.abort)
        with _may_be_lost:  # the state changes before it is published
            end()
        return result

    async def _run(self, goal: Any, result: Any) -> None:
        motion = await self._commander.start(
            lambda: self._read(goal.request), lambda: goal.is_cancel_requested
        )
        self._preview.show(motion.plan, motion.bent)
        supervisor = motion.supervisor
        while (outcome := supervisor.outcome) is None:
            with _may_be_lost:
                goal.publish_feedback(_feedback(motion))
            await self._pulse.next()
        result.code, result.message = outcome
        result.phase, result.warnings = supervisor.phase, motion.warnings + supervisor.warnings
        result.duration, result.slowed = motion.timed.duration, bool(motion.timed.slowed)
        result.novelty, result.revision = float(motion.plan.novelty), motion.asked.revision


def _feedback(motion: Motion) -> Any:
    supervisor = motion.supervisor
    running = Feedback.RUNNING if supervisor.phase > 0 else Feedback.LEADING_IN
    return Feedback(
        state=Feedback.STOPPING if supervisor.cause else running,
        phase=supervisor.phase,
        remaining=motion.remaining,
        tracking_error=float(supervisor.tracking_error),
    )
