"""Watching the way ahead while the arm moves: go round what comes into it, or stop in time."""

from collections.abc import Awaitable, Callable
from functools import reduce
from time import monotonic
from typing import NamedTuple

from rclpy.node import Node

from lfd_gp_ros.motion.collision.sweep import Hit
from lfd_gp_ros.motion.excerpts import joined
from lfd_gp_ros.motion.supervision.supervisor import State
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import explain
from lfd_gp_ros.nodes.policy_server.execution.motion import Motion
from lfd_gp_ros.nodes.policy_server.robot.scene import Scene
from lfd_gp_ros.nodes.policy_server.waiting import Pulse

_PERIOD = 0.1  # s between looks at frames that may move, and between tries at a way round
_NOT_NOW = Code.BUSY, Code.NOT_MOVING  # as while the gripper moves; a later try may succeed


class _Danger(NamedTuple):
    """A hit ahead, and the s that are left of the motion when the arm must be told to stop."""

    hit: Hit
    deadline: float


class Lookout:
    """For one motion. `go_round` splices in a clear way, or raises; `delay` is a stop's, in s."""

    def __init__(
        self,
        node: Node,
        motion: Motion,
        scene: Scene,
        go_round: Callable[[], Awaitable[object]],
        delay: float,
    ) -> None:
        self._node, self._motion, self._scene = node, motion, scene
        self._go_round, self._delay = go_round, delay
        self._checked = motion.guard.proximity, motion.changes
        self._danger: _Danger | None = None
        self._is_trying = False

    async def run(self, pulse: Pulse) -> None:
        """Until the motion ends, or is being stopped."""
        supervisor, seen, due = self._motion.supervisor, None, 0.0
        while not (supervisor.outcome or supervisor.cause):
            is_due = seen is not self._scene.obstacles or monotonic() > due
            try:
                if is_due:
                    seen, due = self._scene.obstacles, monotonic() + _PERIOD
                    await self._motion.guard.look(patient=False)
                await self._check()
                self._react(may_try=is_due)
            except Exception as error:  # a way that cannot be checked must not be followed
                supervisor.stop(*explain(error))
            await pulse.next()

    @property
    def _knows_the_way(self) -> bool:
        """While a leg waits to be sent, it is neither the one under way nor a later one."""
        return self._motion.supervisor.state in (State.RUNNING, State.WAITING)

    async def _check(self) -> None:
        motion, supervisor = self._motion, self._motion.supervisor
        subject = motion.guard.proximity, motion.changes
        if subject == self._checked or not self._knows_the_way:
            return
        legs, now = [supervisor.trajectory, *motion.grips.later()], supervisor.arm_time

        def danger() -> _Danger | None:
            way = reduce(joined, legs)
            if (hit := motion.guard.hit(way, now)) is None:
                return None
            # Braking covers about half its own time of the path, so this is twice what it needs.
            _, acceleration, jerk = motion.mapping.limits.bounds(way.names).rates
            speeds = abs(way.velocities[way.times <= hit.time + _PERIOD]).max(axis=0)
            braking = float((speeds / acceleration + acceleration / jerk).max())
            return _Danger(hit, way.duration - hit.time + braking + self._delay + _PERIOD)

        self._danger, self._checked = await self._scene.worker.compute(danger), subject
        if remarks := subject[0] and subject[0].warnings:
            motion.warn(remarks)

    def _react(self, *, may_try: bool) -> None:
        motion, supervisor = self._motion, self._motion.supervisor
        if not (self._danger and self._knows_the_way) or self._checked[1] != motion.changes:
            return
        hit, deadline = self._danger
        if motion.remaining - (supervisor.commanded_time - supervisor.arm_time) <= deadline:
            supervisor.stop(Code.OBSTACLE_AHEAD, f"{hit}, which is too near to go round")
        elif may_try and not self._is_trying and supervisor.state is State.RUNNING:
            self._is_trying = True
            self._node.executor.create_task(self._try, hit)

    async def _try(self, hit: Hit) -> None:
        try:
            await self._go_round()
        except Exception as error:
            code, cause = explain(error)
            if code not in _NOT_NOW and self._danger:
                cause = cause if code == Code.IN_COLLISION else f"{hit}, and {cause}"
                self._motion.supervisor.stop(Code.OBSTACLE_AHEAD, cause)
        finally:
            self._is_trying = False
