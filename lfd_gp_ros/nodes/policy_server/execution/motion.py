"""A motion as its client knows it: what was asked for, and the changes made on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from lfd_gp_ros.arrays import finite_array
from lfd_gp_ros.capacity import MAX_VIA_POINTS
from lfd_gp_ros.errors import InputError, ViaPointError
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.excerpts import phase_at
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.transitions import spliced
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.api.request import Request, read_task, read_via_points
from lfd_gp_ros.nodes.policy_server.execution.execution import Execution
from lfd_gp_ros.nodes.policy_server.outputs.output import Command
from lfd_gp_ros.nodes.policy_server.waiting import Worker
from lfd_gp_ros.skill import Plan, ViaPoint

_ATTEMPTS = 4
_SAME_PHASE = 1e-4


@dataclass
class Motion:
    """A request that is being executed.

    Attributes:
        asked: the request as it first was.
        plan: the skill's latest plan.
        timed: the first trajectory, without its lead-in.
        sent: the same with it, as it went to the controller.
        execution: what watches the arm.
        warnings: what the client should know.
        speed: relative to `asked`.
    """

    asked: Request
    plan: Plan
    timed: Trajectory
    sent: Command
    execution: Execution
    warnings: list[str]
    speed: float = 1.0

    async def change(self, message: Any, worker: Worker, handover_time: float) -> list[str]:
        """Splice in what an `UpdateMotion` request asks for, or raise. Returns warnings."""
        speed = float(finite_array("speed", message.speed)) or self.speed
        if speed < 0:
            raise InputError(f"speed cannot be negative: {speed:g}")
        added = read_via_points(message.via_points, self.asked.skill)
        trajectory, time = self.execution.trajectory, self.execution.commanded_time()
        phase = phase_at(trajectory, time)
        _check_ahead(added, phase)
        kept = _kept(self.plan.via_points, added, phase, message.replace_via_points)
        request = replace(
            self.asked,
            task={**self.plan.task, **read_task(message.task, self.asked.skill)},
            via_points=(*kept, *added),
        )
        request = await worker.compute(self._at_speed, request, speed)
        plan = await worker.compute(request.plan)
        placed = plan.via_points[len(kept) :]
        _check_ahead(placed, phase)
        where = sample(trajectory, time).positions
        path = await worker.compute(self.execution.mapping.path, plan.path, where, phase)
        warnings = await self._splice(request, path, placed, worker, handover_time)
        self.plan, self.speed = plan, speed
        return [*plan.warnings, *warnings]

    def _at_speed(self, request: Request, speed: float) -> Request:
        if speed < 1 and (request.fastest or self.timed.slowed):  # or it might not slow at all
            return replace(request, duration=self.timed.duration / speed, fastest=False)
        if request.fastest:
            return request
        duration = request.duration or replace(request, via_points=()).plan().path.duration
        return replace(request, duration=duration / speed)

    async def _splice(
        self, request: Request, path: Path, added: Sequence[ViaPoint], worker: Worker, margin: float
    ) -> tuple[str, ...]:
        """The splice must lie ahead of the controller when it arrives, so a slow one is redone."""
        execution, lead = self.execution, 2 * margin
        for _ in range(_ATTEMPTS):
            self._check_running()
            origin, tail = execution.tail()
            began = max(execution.commanded_time() - origin, 0.0)
            if began + lead >= tail.duration:
                raise RefusedError(Code.NOT_MOVING, "the motion is too near its end to be changed")
            _check_ahead(added, phase_at(tail, began + lead))
            command = await worker.compute(self._spliced, request, tail, began + lead, path)
            self._check_running()
            spent = execution.commanded_time() - origin - began
            if spent + margin <= lead:
                execution.hand_over(origin, command)
                return command.trajectory.warnings
            lead = 2 * spent + margin
        raise RefusedError(Code.BUSY, "the change could not be worked out in time")

    def _spliced(self, request: Request, tail: Trajectory, time: float, path: Path) -> Command:
        limits = self.execution.mapping.limits
        trajectory = spliced(
            replace(tail, warnings=()),
            time,
            path,
            limits,
            duration=request.duration,
            rate=request.rate,
            fastest=request.fastest,
        )
        return self.execution.output.prepare(trajectory, limits)

    def _check_running(self) -> None:
        if ending := self.execution.cause or self.execution.outcome:
            raise RefusedError(Code.NOT_MOVING, f"the motion is over: {ending.message}")


def _check_ahead(via_points: Sequence[ViaPoint], phase: float) -> None:
    for via in via_points:
        if via.phase is not None and via.phase <= phase:
            raise ViaPointError(
                f"the via-point at phase {via.phase:g} is already passed: a change cannot take"
                f" effect before phase {phase:.3g}"
            )


def _kept(
    old: Sequence[ViaPoint], added: Sequence[ViaPoint], phase: float, drop_ahead: bool
) -> list[ViaPoint]:
    """What is left of the old via-points. Those behind stay, so that the path changes least."""
    behind, ahead = [], []
    for via in sorted(old, key=lambda via: via.phase or 0.0):
        at = via.phase or 0.0
        rivals = [new for new in added if new.phase and abs(new.phase - at) < _SAME_PHASE]
        taken = {name for new in rivals for name in new.values}
        values = {name: value for name, value in via.values.items() if name not in taken}
        if at <= phase:
            behind.append(via)
        elif values and not drop_ahead:
            rates = {name: rate for name, rate in via.velocities.items() if name in values}
            ahead.append(replace(via, values=values, velocities=rates))
    surplus = len(behind) + len(ahead) + len(added) - MAX_VIA_POINTS
    return behind[max(surplus, 0) :] + ahead
