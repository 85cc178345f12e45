"""The one way to move the arm. One motion runs at a time: a second is refused, not queued."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
from rclpy.node import Node

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import quoted
from lfd_gp_ros.motion.collision.avoidance import Cleared
from lfd_gp_ros.motion.gripping.sequence import Leg, NoGrips
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.supervision.endings import Outcome
from lfd_gp_ros.motion.supervision.evidence import at_rest
from lfd_gp_ros.motion.supervision.link import Reading, Rules
from lfd_gp_ros.motion.supervision.supervisor import Supervisor
from lfd_gp_ros.motion.transitions import with_lead_in
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError, explain
from lfd_gp_ros.nodes.policy_server.api.request import Request
from lfd_gp_ros.nodes.policy_server.execution.guard import Guard
from lfd_gp_ros.nodes.policy_server.execution.link import RosLink
from lfd_gp_ros.nodes.policy_server.execution.lookout import Lookout
from lfd_gp_ros.nodes.policy_server.execution.motion import Motion
from lfd_gp_ros.nodes.policy_server.outputs.controller import Controller
from lfd_gp_ros.nodes.policy_server.outputs.gripper import GripperOutput
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
from lfd_gp_ros.nodes.policy_server.robot.joint_mapping import JointMapping
from lfd_gp_ros.nodes.policy_server.robot.objects import Objects
from lfd_gp_ros.nodes.policy_server.robot.scene import Scene
from lfd_gp_ros.nodes.policy_server.robot.state import RobotState
from lfd_gp_ros.nodes.policy_server.settings import Settings
from lfd_gp_ros.nodes.policy_server.waiting import Pulse, Worker
from lfd_gp_ros.skill import Plan

_DISCOVERY_TIME = 5.0  # s
_START_UP_TIME = 60.0  # s for the process that plays setpoints, on a host that is busy
_SETTLING_TIME = 1.0  # s


class Commander:
    """Starts, changes and stops motions.

    Attributes:
        motion: the one under way.
        last_outcome: how the one before ended.
        on_change: is given the plan, and its bend if any, after each change to a motion.
    """

    def __init__(
        self,
        node: Node,
        settings: Settings,
        robot: Robot,
        state: RobotState,
        scene: Scene,
        pulse: Pulse,
    ) -> None:
        self._node, self._settings, self._robot, self._state = node, settings, robot, state
        self._scene, self._pulse, self._worker = scene, pulse, Worker(node)
        self.controller = Controller(node, settings.general, pulse, state.clock)
        self._gripper = GripperOutput(node, settings, state, pulse)
        self._rules = Rules(*(getattr(settings.safety, field.name) for field in fields(Rules)))
        self.on_change: Callable[[Plan, Path | None], None] = lambda _plan, _bent: None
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
        supervisor = motion.supervisor
        self._node.executor.create_task(self._supervise, motion, canceled)
        delay = 2 * self._rules.handover_time + supervisor.link.delay
        lookout = Lookout(self._node, motion, self._scene, partial(self._go_round, motion), delay)
        self._node.executor.create_task(lookout.run, self._pulse)
        await self._pulse.until(lambda: supervisor.outcome or supervisor.accepted)
        if supervisor.outcome and supervisor.outcome.code != Code.OK:
            raise RefusedError(*supervisor.outcome)
        return motion

    async def change(self, message: Any, objects: Objects) -> tuple[Motion, list[str]]:
        """Apply an `UpdateMotion` request. Returns the motion, and warnings."""
        if (motion := self.motion) is None:
            raise RefusedError(Code.NOT_MOVING, "no motion is under way")
        with self._only_change(motion):
            return motion, await motion.change(message, objects, self._worker, self._pulse)

    def stop(self, code: int, message: str) -> None:
        """Stop the motion that is under way, or being prepared."""
        if not self._veto or code == Code.SHUTDOWN:
            self._veto = Outcome(code, message)
        if self.motion:
            self.motion.supervisor.stop(code, message)

    async def _go_round(self, motion: Motion) -> None:
        with self._only_change(motion):
            await motion.go_round(self._worker, self._pulse)

    @contextmanager
    def _only_change(self, motion: Motion) -> Iterator[None]:
        if self._changing:
            raise RefusedError(Code.BUSY, "another change is being worked out")
        self._changing = True
        try:
            yield
        finally:
            self._changing = False
        self.on_change(motion.plan, motion.bent)

    async def _begin(self, request: Request, canceled: Callable[[], bool]) -> Motion:
        plan = await self._worker.compute(request.plan)
        link, guard = await self._link(request)
        grips = await self._gripper.sequence(request.skill.names, link)
        start = await self._resting(link)
        await self._check_clock()
        warnings = await link.synchronise(self._pulse)
        await guard.look()
        (timed, bent), legs = await self._worker.compute(
            self._prepare, request, plan, link, guard, grips, start.positions
        )
        if await guard.look():  # the scene has changed while this was planned
            for leg in legs:
                await self._worker.compute(guard.check, leg.command.trajectory)
        command = legs[0].command
        moved = link.distance((await self._read(link)).positions, start.positions)
        if self._veto or canceled():
            raise RefusedError(*(self._veto or (Code.CANCELED, "canceled before the arm moved")))
        if moved > self._settings.safety.goal_tolerance:
            raise RefusedError(Code.BUSY, f"the arm moved by {moved:.3g} while this was planned")
        link.output.begin(link.mapping.names)
        supervisor = Supervisor(link, command, self._rules, self._state.clock.both)
        grips.follow(legs)
        warnings = [*plan.warnings, *command.trajectory.warnings, *link.mapping.warnings, *warnings]
        self._node.get_logger().info(f"executing {quoted(request.name)} on {link.name}")
        for warning in warnings:
            self._node.get_logger().warning(warning)
        return Motion(
            request,
            plan,
            timed,
            legs,
            link.mapping,
            supervisor,
            warnings,
            grips,
            request.frames,
            guard,
            bent,
        )

    async def _link(self, request: Request) -> tuple[RosLink, Guard]:
        def all_found() -> bool:
            heard = self._state.hears_anything() and not self._robot.description_is_due()
            output = self.controller.connected()
            return bool(self._veto or (heard and output and not output.discovering()))

        await self._pulse.until(
            lambda: self._veto or not self.controller.starting(), _START_UP_TIME
        )
        await self._pulse.until(all_found, _DISCOVERY_TIME)
        parameters = await self.controller.parameters()
        joints = self._settings.general.joints or tuple((parameters or {}).get("joints", ()))
        mapping = JointMapping(request.skill, self._robot, self._settings, joints)
        mapping.warnings += self._gripper.warnings(parameters)
        if not self._state.hears_anything():
            self._check_state(mapping)
        guard = Guard(self._scene, request.skill, mapping)
        link = RosLink(
            self.controller.output(),
            mapping,
            self._state,
            parameters=parameters,
            stamps=self._settings.safety.stamp_handovers,
            checks=[guard.check],
        )
        return link, guard

    async def _resting(self, link: RosLink) -> Reading:
        def resting() -> bool:
            reading = link.read()
            return reading is not None and at_rest(reading, link, self._rules)

        await self._pulse.until(resting, _SETTLING_TIME)
        reading = await self._read(link)
        if not at_rest(reading, link, self._rules):
            raise RefusedError(Code.BUSY, "the arm is moving faster than safety.rest_velocity")
        return reading

    async def _check_clock(self) -> None:
        now = self._state.clock.now
        then = now()
        await self._pulse.until(lambda: 0 < then < now(), _SETTLING_TIME)
        if not 0 < then < now():
            raise RefusedError(
                Code.NOT_CONFIGURED, "the clock stands still: use_sim_time needs a running /clock"
            )

    async def _read(self, link: RosLink) -> Reading:
        """If the server has been held up, the state that is waiting for it gets time to come in."""
        await self._pulse.until(link.read, _SETTLING_TIME)
        self._check_state(link.mapping)
        return self._state.read(link.mapping.names)

    def _check_state(self, mapping: JointMapping) -> None:
        if problem := self._state.problem(mapping.names):
            raise RefusedError(Code.NO_JOINT_STATE, f"there is no fresh state: {problem}")

    def _prepare(
        self,
        request: Request,
        plan: Plan,
        link: RosLink,
        guard: Guard,
        grips: NoGrips,
        start: Floats,
    ) -> tuple[Cleared, list[Leg]]:
        mapping = link.mapping
        route = grips.route(plan.path, mapping.path(plan.path, start))
        path = route.path
        distances = np.abs(mapping.nearest(path.spline(0.0), start) - start) / mapping.units
        if distances.max() > (allowed := self._settings.safety.max_start_distance):
            raise RefusedError(
                Code.START_TOO_FAR,
                f"the motion starts {distances.max():.3g} from the arm in"
                f" {mapping.names[distances.argmax()]},"
                f" past safety.max_start_distance of {allowed:g}",
            )
        timed = partial(request.timed, limits=mapping.limits)
        cleared = guard.cleared(self._state.in_measured_frame(path), timed)
        whole = with_lead_in(cleared.trajectory, start, mapping.limits, request.rate)
        return cleared, grips.legs(whole, route)

    async def _supervise(self, motion: Motion, canceled: Callable[[], bool]) -> None:
        supervisor = motion.supervisor
        while supervisor.outcome is None:
            await self._pulse.next()
            if canceled():
                supervisor.stop(Code.CANCELED, "the goal was canceled")
            try:
                supervisor.look()
            except Exception as error:  # an arm that cannot be watched must not go on
                supervisor.abandon(Outcome(*explain(error)))
            try:
                motion.grips.look(supervisor)
            except Exception as error:
                supervisor.stop(*explain(error))
        self.motion, self.last_outcome = None, supervisor.outcome
        self._node.get_logger().info(f"the motion has ended: {supervisor.outcome.message}")
