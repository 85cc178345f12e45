"""A change to a motion: worked out while the arm moves on, and handed over if still in time."""

from collections.abc import Callable
from concurrent.futures import Future

from lfd_gp_ros.motion.supervision.cursor import ON_COURSE
from lfd_gp_ros.motion.supervision.endings import Ending, RefusedError
from lfd_gp_ros.motion.supervision.evidence import Evidence
from lfd_gp_ros.motion.supervision.handover import (
    ON_ARRIVAL,
    PAUSED,
    Command,
    Fix,
    Seam,
    seam_at,
    transit_time,
)
from lfd_gp_ros.motion.supervision.link import Link, Style

# Starts work on what is to follow a seam; see `handover.continuing`.
Builder = Callable[[Seam], "Future[Command]"]

_ATTEMPTS = 5
_WORK = 0.15  # s first allowed for the work, on top of what its size needs
_WORK_PER_TRANSIT = 2.0  # planning, checking and encoding a point, over sending it
_LONGEST_TRANSIT = 0.15  # s of a command timed by its arrival, of which packing is under half
_PATIENCE = 2.0  # s of listening for a sure fix


class Change:
    """One request to change the motion. If it fails, the motion goes on as it was.

    Attributes:
        sent: the command, once it has been handed over.
        error: why it will not be.
    """

    def __init__(self, build: Builder, link: Link, evidence: Evidence, margin: float) -> None:
        self._build, self._link, self._evidence, self._margin = build, link, evidence, margin
        self.sent: Command | None = None
        self.error: BaseException | None = None
        self._job: Future[Command] | None = None
        self._transit = transit_time(evidence.track.trajectory)
        self._work = _WORK + _WORK_PER_TRANSIT * self._transit
        self._attempts, self._began = 0, 0.0
        self._waiting_since = evidence.attention.time

    @property
    def done(self) -> bool:
        """Whether it has been sent, or has failed."""
        return self.sent is not None or self.error is not None

    def result(self) -> Command:
        """The command that was sent, once it is `done`; or raise its error."""
        if self.sent is None:
            raise self.error or RefusedError(Ending.BUSY, "the change is still being worked out")
        return self.sent

    def ready(self) -> tuple[Command, Fix] | None:
        """Move the work on. Returns the command, and the fix to time it by, when it can be sent."""
        attention = self._evidence.attention
        if self._job and not self._job.done():
            self._waiting_since = attention.time
            return None
        if self._job and (error := self._job.exception()):
            self.error = error
            return None
        if not self._job:  # the work can begin on a guess
            self._attempt(self._evidence.last_fix())
            return None
        waited = attention.time - self._waiting_since
        if (fix := self._evidence.fix(waited)) is None or self._evidence.fallen_silent:
            if waited > _PATIENCE:
                self._refuse(Ending.BUSY, f"it is not sure where {self._link.name} is")
            return None
        command = self._job.result()
        self._transit = transit_time(command.trajectory)
        if command.seam and self._fits(command.seam, fix):
            return command, fix
        self._work = max(self._work, min(1.5 * (attention.now - self._began), 4 * self._work))
        self._attempt(fix)
        return None

    def _attempt(self, fix: Fix) -> None:
        evidence, now = self._evidence, self._evidence.attention.now
        latest = now + self._work + self._margin + self._transit
        seam = seam_at(evidence.track.trajectory, fix, latest, self._link.style)
        self._attempts += 1
        if seam.time >= seam.tail.duration:
            self._refuse(Ending.NOT_MOVING, "the motion is too near its end to be changed")
        elif seam.style in ON_ARRIVAL and transit_time(seam.tail) > _LONGEST_TRANSIT:
            self._refuse(
                Ending.NOT_CONFIGURED,
                f"{len(seam.tail.times):,} points are too many to hand over with no stamp: ask"
                " for a lower rate, or set safety.stamp_handovers and, after version 6.9, the"
                " controller's interpolate_from_desired_state to true",
            )
        elif self._attempts > _ATTEMPTS:
            self._refuse(Ending.BUSY, "the change could not be worked out in time")
        else:
            self._job, self._began = self._build(seam), now
            self._waiting_since = evidence.attention.time

    def _fits(self, seam: Seam, fix: Fix) -> bool:
        """Whether it would arrive before the seam, at the rate that it was made for."""
        span = self._evidence.attention.now + self._margin + self._transit - fix.when
        if seam.style in (Style.PAST_STAMP, Style.FUTURE_STAMP) and fix.stamp <= 0:
            return False
        if seam.style is Style.PAST_STAMP:
            speed = (abs(seam.tail.velocities) / self._link.units).max() / seam.scale
            # The tolerance of an arm's own rate is wider than that of a controller's reports.
            slack = ON_COURSE if self._evidence.reported else 10 * ON_COURSE
            if abs(max(fix.rate, PAUSED) - seam.scale) * span * speed > slack:
                return False
        return fix.at(fix.when + span) <= seam.due

    def _refuse(self, code: int, message: str) -> None:
        self.error = RefusedError(code, message)
