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
from lfd_gp_ros.motion.supervision.handover import Command, Seam, continuing
from lfd_gp_ros.motion.supervision.supervisor import Supervisor
from lfd_gp_ros.motion.transitions import spliced
from lfd_gp_ros.nodes.policy_server.api.request import Request, read_task, read_via_points
from lfd_gp_ros.nodes.policy_server.robot.joint_mapping import JointMapping
from lfd_gp_ros.nodes.policy_server.waiting import Pulse, Worker
from lfd_gp_ros.skill import Plan, ViaPoint

_SAME_PHASE = 1e-4


@dataclass
class Motion:
    """A request that is being executed.

    Attributes:
        asked: the request as it first was.
        plan: the skill's latest plan.
        timed: the first trajectory, without its lead-in.
        sent: the same with it, as it went to the controller.
        mapping: from the skill's outputs to the controller's.
        supervisor: what watches the arm.
        warnings: what the client should know.
        speed: relative to `asked`.
    """

    asked: Request
    plan: Plan
    timed: Trajectory
    sent: Command
    mapping: JointMapping
    supervisor: Supervisor
    warnings: list[str]
    speed: float = 1.0

    async def change(self, message: Any, worker: Worker, pulse: Pulse) -> list[str]:
        """Splice in what an `UpdateMotion` request asks for, or raise. Returns warnings."""
        speed = float(finite_array("speed", message.speed)) or self.speed
        if speed < 0:
            raise InputError(f"speed cannot be negative: {speed:g}")
        added = read_via_points(message.via_points, self.asked.skill)
        trajectory, time = self.supervisor.trajectory, self.supervisor.commanded_time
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
        path = await worker.compute(self.mapping.path, plan.path, where, phase)
        change = self.supervisor.change(
            lambda seam: worker.submit(self._spliced, request, path, placed, seam)
        )
        await pulse.until(lambda: change.done)
        warnings = change.result().trajectory.warnings
        self.plan, self.speed = plan, speed
        return [*plan.warnings, *warnings]

    def _at_speed(self, request: Request, speed: float) -> Request:
        if speed < 1 and (request.fastest or self.timed.slowed):  # or it might not slow at all
            return replace(request, duration=self.timed.duration / speed, fastest=False)
        if request.fastest:
            return request
        duration = request.duration or replace(request, via_points=()).plan().path.duration
        return replace(request, duration=duration / speed)

    def _spliced(
        self, request: Request, path: Path, added: Sequence[ViaPoint], seam: Seam
    ) -> Command:
        _check_ahead(added, phase_at(seam.tail, seam.time))
        trajectory = spliced(
            replace(seam.tail, warnings=()),
            seam.time,
            path,
            self.mapping.limits,
            duration=request.duration,
            rate=request.rate,
            fastest=request.fastest,
        )
        return continuing(self.supervisor.link, seam, trajectory)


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
