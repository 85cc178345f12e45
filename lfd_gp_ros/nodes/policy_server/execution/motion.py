"""A motion as its client knows it: what was asked for, and the changes made on the way."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any

from lfd_gp_ros.arrays import finite_array
from lfd_gp_ros.capacity import MAX_VIA_POINTS
from lfd_gp_ros.errors import InputError, ViaPointError
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.excerpts import joined, phase_at
from lfd_gp_ros.motion.gripping.sequence import Leg, NoGrips, Route
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.supervision.handover import Command, Seam
from lfd_gp_ros.motion.supervision.supervisor import Supervisor
from lfd_gp_ros.motion.transitions import spliced
from lfd_gp_ros.nodes.policy_server.api.request import Request, read_via_points
from lfd_gp_ros.nodes.policy_server.execution.guard import Guard
from lfd_gp_ros.nodes.policy_server.robot.joint_mapping import JointMapping
from lfd_gp_ros.nodes.policy_server.robot.objects import Objects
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
        sent: the same with it, as the legs that go to the controller one by one.
        mapping: from the skill's outputs to the controller's.
        supervisor: what watches the arm.
        warnings: what the client should know.
        grips: what works the gripper, and sends each leg after the first.
        frames: by pose variable, the TF frame that it last named.
        guard: what keeps it clear of the scene.
        bent: the latest path, if it was bent to keep clear.
        speed: relative to `asked`.
        changes: how many have been handed over.
    """

    asked: Request
    plan: Plan
    timed: Trajectory
    sent: list[Leg]
    mapping: JointMapping
    supervisor: Supervisor
    warnings: list[str]
    grips: NoGrips
    frames: Mapping[str, str]
    guard: Guard
    bent: Path | None
    speed: float = 1.0
    changes: int = 0
    _latest: Request | None = field(default=None, init=False)

    @property
    def remaining(self) -> float:
        """In s at full speed, without any wait for the gripper."""
        return float(self.supervisor.remaining + sum(leg.duration for leg in self.grips.later()))

    def as_sent(self) -> tuple[Trajectory, Any]:
        """The points of all of `sent`, and their form on the wire if they went as one."""
        first, *later = (leg.command for leg in self.sent)
        points = reduce(joined, (each.trajectory for each in later), first.points)
        return points, None if later else first.encoded

    async def change(
        self, message: Any, objects: Objects, worker: Worker, pulse: Pulse
    ) -> list[str]:
        """Splice in what an `UpdateMotion` request asks for, or raise. Returns warnings."""
        speed = float(finite_array("speed", message.speed)) or self.speed
        if speed < 0:
            raise InputError(f"speed cannot be negative: {speed:g}")
        added = read_via_points(message.via_points, self.asked.skill)
        ahead = phase_at(self.supervisor.trajectory, self.supervisor.commanded_time)
        looked = await objects.changed(message, self.asked.skill, self.frames, self.plan, ahead)
        trajectory, time = self.supervisor.trajectory, self.supervisor.commanded_time
        phase = phase_at(trajectory, time)
        _check_ahead(added, phase)
        kept = _kept(self.plan.via_points, added, phase, message.replace_via_points)
        request = replace(self.asked, task=looked.task, via_points=(*kept, *added))
        request = await worker.compute(self._at_speed, request, speed)
        plan = await worker.compute(request.plan)
        placed = plan.via_points[len(kept) :]
        _check_ahead(placed, phase)
        warnings = await self._splice(request, plan, placed, worker, pulse)
        self.speed, self.frames = speed, looked.frames
        return [*looked.warnings, *plan.warnings, *warnings]

    async def go_round(self, worker: Worker, pulse: Pulse) -> None:
        """Splice in the same plan, bent clear of the scene as it is now; or raise."""
        self.warn(await self._splice(self._latest or self.asked, self.plan, (), worker, pulse))

    def warn(self, warnings: Iterable[str]) -> None:
        """Add those that are new."""
        self.warnings += [each for each in warnings if each not in self.warnings]

    async def _splice(
        self, request: Request, plan: Plan, added: Sequence[ViaPoint], worker: Worker, pulse: Pulse
    ) -> tuple[str, ...]:
        trajectory, time = self.supervisor.trajectory, self.supervisor.commanded_time
        where, phase = sample(trajectory, time).positions, phase_at(trajectory, time)
        path = await worker.compute(self.mapping.path, plan.path, where, phase)
        route = await worker.compute(self.grips.route, plan.path, path)
        legs: list[Leg] = []
        bent = None

        def build(seam: Seam) -> Command:
            nonlocal legs, bent
            legs, bent = self._spliced(request, route, added, seam)
            return legs[0].command

        change = self.supervisor.change(lambda seam: worker.submit(build, seam))
        await pulse.until(lambda: change.done)
        warnings = change.result().trajectory.warnings
        self.grips.follow(legs)
        self._latest, self.plan, self.bent = request, plan, bent
        self.changes += 1
        return warnings

    def _at_speed(self, request: Request, speed: float) -> Request:
        if speed < 1 and (request.fastest or self.timed.slowed):  # or it might not slow at all
            return replace(request, duration=self.timed.duration / speed, fastest=False)
        if request.fastest:
            return request
        duration = request.duration or replace(request, via_points=()).plan().path.duration
        return replace(request, duration=duration / speed)

    def _spliced(
        self, request: Request, route: Route, added: Sequence[ViaPoint], seam: Seam
    ) -> tuple[list[Leg], Path | None]:
        _check_ahead(added, phase_at(seam.tail, seam.time))
        onto = partial(
            spliced,
            replace(seam.tail, warnings=()),
            seam.time,
            limits=self.mapping.limits,
            duration=request.duration,
            rate=request.rate,
            fastest=request.fastest,
        )
        trajectory, bent = self.guard.cleared(route.path, onto, seam.time)
        return self.grips.legs(trajectory, route, seam), bent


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
