"""The one way to move the arm. One motion runs at a time: a second is refused, not queued."""

from collections.abc import Awaitable, Callable
from typing import Any

import numpy as np
from rclpy.node import Node

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import quoted
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.transitions import with_lead_in
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError, explain
from lfd_gp_ros.nodes.policy_server.api.request import Request
from lfd_gp_ros.nodes.policy_server.execution.execution import Execution, Outcome
from lfd_gp_ros.nodes.policy_server.execution.motion import Motion
from lfd_gp_ros.nodes.policy_server.execution.tracking_monitor import at_rest
from lfd_gp_ros.nodes.policy_server.outputs.controller import Controller
from lfd_gp_ros.nodes.policy_server.outputs.output import Command, Output
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
from lfd_gp_ros.nodes.policy_server.robot.joint_mapping import JointMapping
from lfd_gp_ros.nodes.policy_server.robot.measurements import Reading, seconds_now
from lfd_gp_ros.nodes.policy_server.robot.state import RobotState
from lfd_gp_ros.nodes.policy_server.settings import Settings
from lfd_gp_ros.nodes.policy_server.waiting import Pulse, Worker
from lfd_gp_ros.skill import Plan

_DISCOVERY_TIME = 5.0  # s
_SETTLING_TIME = 1.0  # s
_UNSTAMPED = (
    "the arm's state is not stamped by this node's clock, so a stop or change may be less smooth;"
    " check use_sim_time, and that the hosts' clocks agree"
)


class Commander:
    """Starts, changes and stops motions.

    Attributes:
        motion: the one under way.
        last_outcome: how the one before ended.
    """

    def __init__(
        self, node: Node, settings: Settings, robot: Robot, state: RobotState, pulse: Pulse
    ) -> None:
        self._node, self._settings, self._robot, self._state = node, settings, robot, state
        self._pulse, self._worker = pulse, Worker(node)
        self.controller = Controller(node, settings.general, pulse)
        self.motion: Motion | None = None
        self.last_outcome: Outcome | None = None
        self._preparing = self._changing = False
        self._veto: Outcome | None = None  # against the motion being prepared

    @property
    def busy(self) -> bool:
        """Whether a motion is under way, or about to be."""
        return self._preparing or self.motion is not None

    async def start(
        self, read: Callable[[], Awaitable[Request]], canceled: Callable[[], bool] = bool
    ) -> Motion:
        """Returns once the controller has taken the motion, or raises and leaves the arm alone.

        The request is read here, so that a stop that comes meanwhile is not missed.
        """
        if self._veto and self._veto.code == Code.SHUTDOWN:
            raise RefusedError(*self._veto)
        if self.busy:
            raise RefusedError(Code.BUSY, "another motion is under way; wait for it, or stop it")
        self._preparing, self._veto = True, None
        try:
            self.motion = motion = await self._begin(await read(), canceled)
        finally:
            self._preparing = False
        execution = motion.execution
        self._node.executor.create_task(self._supervise, execution, canceled)
        await self._pulse.until(lambda: execution.outcome or execution.output.accepted())
        if execution.outcome and execution.outcome.code != Code.OK:
            raise RefusedError(*execution.outcome)
        return motion

    async def change(self, message: Any) -> tuple[Motion, list[str]]:
        """Apply an `UpdateMotion` request. Returns the motion, and warnings."""
        if (motion := self.motion) is None:
            raise RefusedError(Code.NOT_MOVING, "no motion is under way")
        if self._changing:
            raise RefusedError(Code.BUSY, "another change is being worked out")
        self._changing = True
        try:
            margin = self._settings.safety.handover_time
            return motion, await motion.change(message, self._worker, margin)
        finally:
            self._changing = False

    def stop(self, code: int, message: str) -> None:
        """Stop the motion that is under way, or being prepared."""
        if not self._veto or code == Code.SHUTDOWN:
            self._veto = Outcome(code, message)
        if self.motion:
            try:
                self.motion.execution.stop(code, message)
            except Exception as error:  # halting, as the controller's cancel does, beats going on
                _give_up(
                    self.motion.execution, Outcome(code, f"{message}; no smooth stop: {error}")
                )

    async def _begin(self, request: Request, canceled: Callable[[], bool]) -> Motion:
        plan = await self._worker.compute(request.plan)
        mapping = await self._mapping(request)
        start = await self._resting(mapping)
        await self._check_clock()
        output = self.controller.output()
        timed, command = await self._worker.compute(
            self._prepare, request, plan, mapping, start.positions, output
        )
        if self._veto or canceled():
            raise RefusedError(*(self._veto or (Code.CANCELED, "canceled before the arm moved")))
        moved = _distances(mapping, self._read(mapping).positions, start.positions).max()
        if moved > self._settings.safety.goal_tolerance:
            raise RefusedError(Code.BUSY, f"the arm moved by {moved:.3g} while this was planned")
        warnings = [*plan.warnings, *command.trajectory.warnings, *mapping.warnings]
        warnings += [] if start.stamped or output.streams else [_UNSTAMPED]
        execution = Execution(
            self._node,
            command,
            output=output,
            mapping=mapping,
            state=self._state,
            safety=self._settings.safety,
        )
        self._node.get_logger().info(f"executing {quoted(request.name)} on {output.name}")
        for warning in warnings:
            self._node.get_logger().warning(warning)
        return Motion(request, plan, timed, command, execution, warnings)

    async def _mapping(self, request: Request) -> JointMapping:
        def all_found() -> bool:
            heard = self._state.hears_anything() and not self._robot.description_is_due()
            output = self.controller.connected()
            return bool(self._veto or (heard and output and not output.discovering()))

        await self._pulse.until(all_found, _DISCOVERY_TIME)
        return JointMapping(
            request.skill, self._robot, self._settings, await self.controller.joints()
        )

    async def _resting(self, mapping: JointMapping) -> Reading:
        def resting() -> bool:
            return not self._state.problem(mapping.names) and at_rest(
                self._state.read(mapping.names), mapping.units, self._settings.safety
            )

        await self._pulse.until(resting, _SETTLING_TIME if self._state.hears_anything() else 0.0)
        reading = self._read(mapping)
        if not at_rest(reading, mapping.units, self._settings.safety):
            raise RefusedError(Code.BUSY, "the arm is moving faster than safety.rest_velocity")
        return reading

    async def _check_clock(self) -> None:
        then = seconds_now(self._node)
        await self._pulse.until(lambda: 0 < then < seconds_now(self._node), _SETTLING_TIME)
        if not 0 < then < seconds_now(self._node):
            raise RefusedError(
                Code.NOT_CONFIGURED, "the clock stands still: use_sim_time needs a running /clock"
            )

    def _read(self, mapping: JointMapping) -> Reading:
        if problem := self._state.problem(mapping.names):
            raise RefusedError(Code.NO_JOINT_STATE, f"there is no fresh state: {problem}")
        return self._state.read(mapping.names)

    def _prepare(
        self, request: Request, plan: Plan, mapping: JointMapping, start: Floats, output: Output
    ) -> tuple[Trajectory, Command]:
        path = mapping.path(plan.path, start)
        distances = _distances(mapping, path.spline(0.0), start)
        if distances.max() > (allowed := self._settings.safety.max_start_distance):
            raise RefusedError(
                Code.START_TOO_FAR,
                f"the motion starts {distances.max():.3g} from the arm in"
                f" {mapping.names[distances.argmax()]},"
                f" past safety.max_start_distance of {allowed:g}",
            )
        timed = request.timed(self._state.in_measured_frame(path), mapping.limits)
        whole = with_lead_in(timed, start, mapping.limits, request.rate)
        return timed, output.prepare(whole, mapping.limits)

    async def _supervise(self, execution: Execution, canceled: Callable[[], bool]) -> None:
        while execution.outcome is None:
            await self._pulse.next()
            try:
                if canceled():
                    execution.stop(Code.CANCELED, "the goal was canceled")
                if execution.outcome is None:
                    execution.supervise()
            except Exception as error:  # an arm that cannot be watched must not go on
                _give_up(execution, Outcome(*explain(error)))
        self.motion, self.last_outcome = None, execution.outcome
        self._node.get_logger().info(f"the motion has ended: {execution.outcome.message}")


def _distances(mapping: JointMapping, positions: Floats, others: Floats) -> Floats:
    return np.abs(mapping.nearest(positions, others) - others) / mapping.units


def _give_up(execution: Execution, outcome: Outcome) -> None:
    try:
        execution.halt(outcome)
    except Exception as error:
        outcome = Outcome(outcome.code, f"{outcome.message}; halting failed too: {error}")
    execution.end(outcome, arrived=False)
