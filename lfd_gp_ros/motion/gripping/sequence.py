"""A motion in legs, each ending where a change of the gripper does.

A change begins when the arm is measured at its first phase. The next leg is only sent once it has
succeeded, so a slow gripper, or a server that dies, cannot let the arm run on.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.motion.excerpts import at_rest_before_start, phase_at
from lfd_gp_ros.motion.gripping.gripper import Gripper
from lfd_gp_ros.motion.gripping.grips import SAME_WIDTH, Grip, find_grips, squeezing
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.supervision.endings import Ending, Outcome, RefusedError
from lfd_gp_ros.motion.supervision.handover import Command, Seam, continuing, from_rest
from lfd_gp_ros.motion.supervision.link import Clock, Link, Reading
from lfd_gp_ros.motion.supervision.supervisor import State, Supervisor
from lfd_gp_ros.motion.trajectory import Trajectory
from lfd_gp_ros.motion.transitions.pausing import paused

_LONGEST_LOOK = 0.1  # s that count between two looks: the rest is the server's own hold-up
_SILENCE = 0.5  # s of looking with no fresh reading, in which one that was queued comes in
_ON_PATH = 0.02  # rad from its path, past which an arm is not where the gripper was taught to move


class Leg(NamedTuple):
    """A command, and the change that must be over before the next one, if there is any."""

    command: Command
    grip: Grip | None


class Route(NamedTuple):
    """A path of the controller's joints, and the gripper's changes along it."""

    path: Path
    grips: Sequence[Grip] = ()


class NoGrips:
    """A motion in which no gripper has a part: it is one leg."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._legs: list[Leg] = []  # from the one under way

    def route(self, planned: Path, mapped: Path) -> Route:
        """For the skill's path, which is `mapped` to the controller's joints. For any thread."""
        return Route(mapped)

    def legs(self, whole: Trajectory, route: Route, seam: Seam | None = None) -> list[Leg]:
        """The route's trajectory from rest, or from a seam, as checked commands. For any thread."""
        return [Leg(_command(self._link, whole, seam, last=True), None)]

    def follow(self, legs: Sequence[Leg]) -> None:
        """The first of these has just been given to the supervisor."""
        self._legs = list(legs)

    def later(self) -> list[Trajectory]:
        """The legs after the one under way."""
        return [leg.command.trajectory for leg in self._legs[1:]]

    def look(self, supervisor: Supervisor) -> None:
        """Do what is due. Call it after each look of the arm's supervisor."""


class GripSequence(NoGrips):
    """The gripper's part in one motion.

    Args:
        gripper: which has just listened.
        output: the skill's output that it follows; empty if it is only to keep what it holds.
        read_arm: gives the arm's latest state, if that is fresh.
        timeout: how long the arm waits for it, in s.
    """

    def __init__(
        self,
        gripper: Gripper,
        output: str,
        link: Link,
        read_arm: Callable[[], Reading | None],
        clock: Clock,
        timeout: float,
    ) -> None:
        super().__init__(link)
        self._gripper, self._output, self._read_arm = gripper, output, read_arm
        self._clock, self._timeout = clock, timeout
        self._first: Grip | None = None
        self._begun, self._is_busy, self._holding = 0, False, gripper.holds()
        self._waited = self._silence = 0.0
        self._looked = clock.now()

    def route(self, planned: Path, mapped: Path) -> Route:
        gripper, grips = self._gripper, self._grips(planned)
        if grips and gripper.link.follows_arm:
            mapped = squeezing(mapped, gripper.link.name, gripper.stroke, grips)
        marks = tuple(grip.first for grip in self._ahead(grips)[:1] if grip.first)
        if marks and self._legs:  # so that the arm has joined a changed path by its next grip
            pins = {name: (*mapped.pins_of(name), *marks) for name in mapped.names}
            mapped = replace(mapped, marks=tuple(sorted({*mapped.marks, *marks})), pins=pins)
        return Route(mapped, grips)

    def legs(self, whole: Trajectory, route: Route, seam: Seam | None = None) -> list[Leg]:
        link, legs, ahead = self._link, [], self._ahead(route.grips)
        either = [*ahead, *(leg.grip for leg in self._legs if leg.grip)]
        if seam and any(0 < grip.first <= phase_at(whole, seam.time) for grip in either):
            raise _too_late()
        for phase, grip in self._halts(ahead):
            time = float(np.interp(phase, whole.phases, whole.times))
            time = time if phase > 0 else at_rest_before_start(whole)
            head, whole = paused(whole, time, link.limits, seam.time if seam else 0.0)
            legs.append(Leg(_command(link, head, seam, last=False), grip))
            seam = None
        return [*legs, *super().legs(whole, route, seam)]

    def look(self, supervisor: Supervisor) -> None:
        """Command the gripper, send the next leg or stop the arm, whichever is due."""
        if supervisor.state not in (State.RUNNING, State.WAITING):
            return
        now, gripper = self._clock.now(), self._gripper
        step, self._looked = min(max(now - self._looked, 0.0), _LONGEST_LOOK), now
        self._silence = 0.0 if gripper.listen() else self._silence + step
        if self._silence > _SILENCE:
            supervisor.stop(Ending.GRIPPER_FAILED, "the gripper's joint state has stopped coming")
        elif self._silence:
            pass
        elif self._holding and not gripper.holds():
            cause = f"the gripper lost its object at phase {supervisor.phase:.2f}"
            supervisor.stop(Ending.OBJECT_LOST, f"{cause}: {gripper.whereabouts}")
        else:
            self._go_on(supervisor, step)

    def _go_on(self, supervisor: Supervisor, step: float) -> None:
        gripper, grip, waits = self._gripper, self._legs[0].grip, supervisor.state is State.WAITING
        if grip and not self._is_busy and (waits or self._is_due(grip, supervisor)):
            self._begun, self._is_busy, self._holding, self._waited = (
                self._begun + 1,
                True,
                False,
                0,
            )
            gripper.begin(grip)
        if not waits:
            return
        if grip:
            self._waited += step
            if (verdict := gripper.verdict() or self._overdue()) is None:
                return
            if verdict.code != Ending.OK:
                supervisor.stop(*verdict)
                return
            self._is_busy, self._holding = False, gripper.holds()
        del self._legs[0]
        supervisor.resume(self._legs[0].command)

    def _is_due(self, grip: Grip, supervisor: Supervisor) -> bool:
        if self._gripper.link.follows_arm:  # the trajectory moves it in any case
            return grip.opens or supervisor.phase > grip.first
        if supervisor.phase <= grip.first or (arm := self._read_arm()) is None:
            return False
        place = sample(supervisor.trajectory, supervisor.arm_time).positions
        return self._link.distance(arm.positions, place) <= _ON_PATH

    def _grips(self, path: Path) -> list[Grip]:
        """The changes in the skill's path, from the one to its start."""
        gripper = self._gripper
        if not self._output:
            return []
        width = self._first.before if self._first else gripper.width
        first, *later = find_grips(path, self._output, gripper.stroke, width)
        if self._first is None and self._holding and gripper.grip:
            if gripper.would_drop(first.after):
                raise RefusedError(
                    Ending.START_TOO_FAR,
                    "the gripper holds something, which it would drop, as the skill starts with it"
                    " open; take the object and open the gripper first",
                )
            first = replace(first, before=first.after, target=gripper.grip.target)
        self._first = self._first or first
        return [self._first, *later]

    def _overdue(self) -> Outcome | None:
        if self._waited <= self._timeout:
            return None
        return Outcome(
            Ending.GRIPPER_FAILED,
            f"the arm waited for gripper.timeout, {self._timeout:g} s, and the gripper has not"
            f" finished: {self._gripper.whereabouts}",
        )

    def _ahead(self, grips: Sequence[Grip]) -> list[Grip]:
        """Those that have not begun, and that change anything."""
        if self._is_busy:
            raise _too_late()
        needed = [grip for grip in grips if abs(grip.after - grip.before) > SAME_WIDTH]
        if self._legs:
            left = [leg.grip.opens for leg in self._legs if leg.grip]
            if [grip.opens for grip in needed[self._begun :]] != left:
                raise RefusedError(
                    Ending.NOT_MOVING, "the changed motion would open and close in another order"
                )
        return needed[self._begun :]

    def _halts(self, grips: Sequence[Grip]) -> list[tuple[float, Grip | None]]:
        """A joint of the arm also halts before it opens, or a stop could run on into that."""
        halts: list[tuple[float, Grip | None]] = []
        for grip in grips:
            if self._gripper.link.follows_arm and grip.opens and grip.first:
                halts.append((grip.first, None))
            halts.append((grip.last, grip))
        return halts


def _command(link: Link, trajectory: Trajectory, seam: Seam | None, *, last: bool) -> Command:
    if seam:
        return continuing(link, seam, trajectory, last=last)
    return from_rest(link, trajectory, last=last)


def _too_late() -> RefusedError:
    return RefusedError(Ending.BUSY, "the gripper moves before a change could take effect")
