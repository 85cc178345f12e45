"""The state machine of one motion.

RUNNING  -> WAITING                   at the end of a leg
WAITING  -> RESUMING -> RUNNING       on `resume`; then once the controller is surely still ours
RUNNING  -> STOPPING -> BRAKING       on `stop`, or a fault; then once there is a sure fix
BRAKING  -> STOPPING                  if the controller did not take the stop
BRAKING  -> RETURNING                 if the arm stands away from the command
any      -> HALTING                   in doubt, or if no smooth stop passes the check
any      -> ENDED                     at rest, or when the controller is no longer ours
"""

from enum import Enum, auto
from typing import Any

from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.motion.excerpts import phase_at, since
from lfd_gp_ros.motion.supervision import handover
from lfd_gp_ros.motion.supervision.change import Builder, Change
from lfd_gp_ros.motion.supervision.dating import GAP
from lfd_gp_ros.motion.supervision.endings import Ending, Outcome, RefusedError
from lfd_gp_ros.motion.supervision.evidence import LONGEST_WAIT, Evidence
from lfd_gp_ros.motion.supervision.handover import PAUSED, Command, Fix, transit_time
from lfd_gp_ros.motion.supervision.link import Clock, Cue, Link, Rules, Style
from lfd_gp_ros.motion.supervision.progress import SLOWEST_PACE
from lfd_gp_ros.motion.trajectory import Trajectory
from lfd_gp_ros.motion.transitions import stopped

_STOPS = 3  # that are sent before the arm is halted instead
_STOP_MARGIN = 1.0  # s by which a stop that cannot be watched may take longer than it should
_BLOCKED = 0.3  # s for which an arm stands away from a resting command, before that gives way
_STEP = 1e-3  # in the command, that is worth a warning
_UNPACKING = 4.0  # the time that a message takes to be read in Python, over that to be written


class State(Enum):
    """See the module's diagram."""

    RUNNING = auto()
    WAITING = auto()
    RESUMING = auto()
    STOPPING = auto()
    BRAKING = auto()
    RETURNING = auto()
    HALTING = auto()
    ENDED = auto()


_UNDER_WAY = State.RUNNING, State.WAITING, State.RESUMING


class Supervisor:
    """Making one sends its command, which starts from rest. Then call `look` every 20 ms or so.

    Attributes:
        state: what it is doing.
        phase: the furthest that the arm has been measured at.
        cause: why the arm is being stopped, if it is.
        outcome: set when the motion is over.
        warnings: what the client should know.
    """

    def __init__(self, link: Link, command: Command, rules: Rules, clock: Clock) -> None:
        self.link, self._rules, self._clock = link, rules, clock
        self._evidence = Evidence(link, rules, clock)
        self.phase = 0.0
        self.cause: Outcome | None = None
        self.outcome: Outcome | None = None
        self.warnings: list[str] = []
        self._leg = command
        self._change: Change | None = None
        self._margin = rules.handover_time + link.delay
        self._stops = 0
        self._off_since = self._deadline = float("inf")
        self._start(command.encoded)

    @property
    def trajectory(self) -> Trajectory:
        """What the controller follows. Its past is cut off at each hand-over."""
        return self._evidence.track.trajectory

    @property
    def accepted(self) -> bool:
        """Whether the controller has taken the last command, as far as can be known."""
        return self._evidence.news.accepted is not False and self._evidence.attention.time > 0

    @property
    def arm_time(self) -> float:
        """How far along `trajectory` the arm was last measured, in s."""
        return max(self._evidence.track.progress.pace.time, 0.0)

    @property
    def commanded_time(self) -> float:
        """How far along `trajectory` the controller is thought to be, in s."""
        return max(self._evidence.last_fix().at(self._clock.now()), 0.0)

    @property
    def remaining(self) -> float:
        """Of `trajectory`, in s at full speed."""
        return max(self.trajectory.duration - self.arm_time, 0.0)

    @property
    def tracking_error(self) -> float:
        """How far the worst output is from its command."""
        return self._evidence.track.progress.error

    def look(self) -> None:
        """Listen to the controller and the arm, and do what they call for."""
        if self.state is State.ENDED:
            return
        self._evidence.listen()
        if self.state is not State.RETURNING:
            self.phase = max(self.phase, phase_at(self.trajectory, self.arm_time))
        halting = self.state is State.HALTING  # then the controller is meant to leave the track
        if ending := self._evidence.news.failure if halting else self._evidence.taken_away():
            self._give_way(ending)
        elif self.state in _UNDER_WAY:
            self._run()
        elif self.state in (State.BRAKING, State.RETURNING):
            self._come_to_rest()
        elif halting and self._evidence.attention.time > self._deadline:
            self._end(cancel=False)
        if self.state is State.STOPPING and self._evidence.arrived():
            self._end(cancel=False)
        elif self.state is State.STOPPING:
            self._brake()

    def stop(self, code: int, message: str) -> None:
        """Brake along the path, within the limits, from the next look. The first cause counts."""
        if self.state in _UNDER_WAY:
            self.cause = Outcome(code, message)
            self._enter(State.STOPPING)

    def change(self, build: Builder) -> Change:
        """Have what `build` makes handed over, at a later look. One change runs at a time."""
        if self.state is not State.RUNNING:
            raise self._not_moving()
        if self._change and not self._change.done:
            raise RefusedError(Ending.BUSY, "another change is being worked out")
        self._change = Change(build, self.link, self._evidence, self._margin)
        return self._change

    def resume(self, command: Command) -> None:
        """Start the next leg, made by `handover.from_rest` from where the last one ended."""
        if self.state is not State.WAITING:
            raise self._not_moving()
        gap = self.link.distance(command.trajectory.positions[0], self.trajectory.positions[-1])
        if gap > _STEP:
            raise LfdError(f"a leg starts {gap:.3g} from where the one before it ended")
        self._leg = command
        self._enter(State.RESUMING)
        self._run()

    def halt(self, cause: Outcome) -> None:
        """Have the arm held at once, by the gentlest means that needs no fix."""
        evidence, link = self._evidence, self.link
        if self.state in (State.HALTING, State.ENDED):
            return
        self.cause = (self.cause or cause).noting("the arm was halted, not braked along its path")
        arm = evidence.arm.last if evidence.arm.age < GAP else None
        resting = arm is not None and evidence.at_rest()
        # A goal that has succeeded cannot be canceled, so an arm that stands is sent its place.
        if link.style is Style.CURSOR or (link.cancels and not resting) or not evidence.on_course:
            self._end(cancel=evidence.on_course or not evidence.news.rivals)
            return
        like = since(self.trajectory, self.arm_time)[1]
        if arm:
            place = link.nearest(arm.positions, like.positions[0])
            # Some controllers set out from their command, which may be far ahead of the arm.
            ahead = link.distance(evidence.likely_command(), place)
            state = place, arm.velocities * (not resting), ahead
        else:  # it may be anywhere on what was sent
            place, sent = like.positions[-1], (evidence.before or evidence.track).trajectory
            state = place, 0 * place, float((abs(sent.positions - place) / link.units).max())
        try:
            duration = handover.send_hold(link, like, *state)
        except LfdError:  # there is no room to brake in
            duration = handover.send_hold(link, like, place, 0 * place, state[2])
        self._enter(State.HALTING)
        self._deadline = evidence.attention.time + min(duration + self._margin, _STOP_MARGIN)

    def abandon(self, outcome: Outcome) -> None:
        """End now, canceling if that can be done: supervision itself has failed."""
        self.cause = outcome
        self._end(cancel=True)

    def _run(self) -> None:
        evidence, rules = self._evidence, self._rules
        if evidence.declined:
            self.stop(Ending.CONTROLLER_REJECTED, f"{self.link.name} did not take the change")
        elif blindness := evidence.blindness():
            self.stop(Ending.STALE_JOINT_STATE, blindness)
        elif not evidence.on_course:
            pass  # what became of the controller is about to be known
        elif self._strays(rules.path_tolerance):
            self.stop(
                Ending.TRACKING_ERROR,
                f"the arm is {self.tracking_error:.3g} from where it should be at phase"
                f" {self.phase:.2f}, past safety.path_tolerance of {rules.path_tolerance:g}",
            )
        elif self.state is State.RESUMING and evidence.current:
            # With a point at time 0 the controller goes on from its command, not from the arm.
            whole = self._leg.trajectory
            held = evidence.commands(whole.positions[0])
            self._start(self.link.encode(whole) if held else self._leg.encoded)
        elif self.state is not State.RUNNING:
            pass
        elif evidence.arrived():
            self._arrive()
        elif evidence.standing() > rules.stall_timeout:
            self.stop(*(evidence.set_back() or self._why_stuck()))
        elif (change := self._change) and not change.done and (ready := change.ready()):
            self._hand_over(*ready)
            change.sent = ready[0]

    def _arrive(self) -> None:
        self.phase = 1.0 if self._last else float(self.trajectory.phases[-1])
        if self._last:
            self._end(cancel=False)
        else:
            self._enter(State.WAITING)

    def _brake(self) -> None:
        evidence, link = self._evidence, self.link
        waited = evidence.attention.time - max(self._entered, self._deadline_for_sending())
        fix = evidence.fix(max(waited, 0.0))
        if fix is None:
            silence = min(evidence.arm.silence, evidence.reports.silence)
            if max(waited, silence) <= max(self._rules.state_timeout, LONGEST_WAIT):
                return None
            if not evidence.on_course:
                return None
            if link.cancels or evidence.arm.age < GAP or evidence.attention.standstill > GAP:
                return self._halt()
            fix = evidence.last_fix()
            self._note("with no word of the arm, the stop was timed by the clock")
        if (fix.rate < PAUSED and link.style is not Style.CURSOR) or evidence.standing() > _BLOCKED:
            return self._return()
        began = self._clock.now()
        seam = handover.seam_at(self.trajectory, fix, began + self._margin, link.style)
        if seam.time < seam.tail.duration:
            try:
                way = stopped(seam.tail, seam.time, link.limits)
                command = handover.continuing(link, seam, way)
            except LfdError as error:
                self._note(f"there is no smooth stop: {error}")
                return self._halt()
            if self._stops >= _STOPS:
                return self._halt()
            self._stops += 1
            spent = self._clock.now() - began
            if self._margin - spent < link.delay + self._rules.handover_time / 2:  # to get there
                self._margin += min(spent, self._margin)
                return None
            self._hand_over(command, fix)
        self._enter(State.BRAKING)
        self._error_at_stop = self.tracking_error
        left = max(self.trajectory.duration - self.commanded_time, 0.0)
        self._deadline = self._entered + left / max(fix.rate, SLOWEST_PACE) + _STOP_MARGIN
        return None

    def _come_to_rest(self) -> None:
        evidence, rules = self._evidence, self._rules
        braking, standing = self.state is State.BRAKING, evidence.standing()
        if evidence.declined:
            evidence.declined = False
            self._enter(State.STOPPING)
        elif not evidence.on_course:
            pass
        elif evidence.blindness():
            self._come_to_rest_unseen()
        elif evidence.arrived() or (not braking and evidence.command_rests()):
            self._end(cancel=False)
        elif not evidence.reported and self._strays(self._error_at_stop + rules.path_tolerance):
            self._halt()
        elif braking and evidence.reported and standing > _BLOCKED and evidence.at_rest():
            self._return()
        elif standing > rules.stall_timeout:
            self._halt()

    def _come_to_rest_unseen(self) -> None:
        evidence = self._evidence
        playing = evidence.reported and evidence.track.cursor.standing(evidence.attention.now) < GAP
        if evidence.command_rests():
            self._end(cancel=False)
        elif evidence.attention.time > self._deadline and not playing:
            self._halt()

    def _return(self) -> None:
        """Bring a command that stands to the arm, which then neither runs on nor lunges."""
        evidence, link = self._evidence, self.link
        report, arm = evidence.reports.last, evidence.arm.last
        if not (report and evidence.reported) or link.style is Style.UNSTAMPED:
            return self._halt()
        like = since(self.trajectory, self.arm_time)[1]
        commanded = place = link.nearest(report.positions, like.positions[0])
        if arm and evidence.at_rest() and not evidence.blindness():
            place = link.nearest(arm.positions, commanded)
        if link.distance(place, commanded) <= self._rules.goal_tolerance:
            place = commanded
        now = self._clock.now()
        rest = now - report.time + self._margin
        stamp = 0.0 if link.style is Style.BRIDGED else report.stamp
        try:
            way = handover.send_return(link, like, commanded, place, stamp, rest)
        except LfdError as error:
            self._note(f"the command cannot be brought back to the arm: {error}")
            return self._halt()
        evidence.begin(way, now, now + self._margin)
        self._enter(State.RETURNING if place is not commanded else State.HALTING)
        self._error_at_stop = self.tracking_error + link.distance(place, commanded)
        self._deadline = self._entered + self._margin
        if place is not commanded:
            self._deadline += way.duration + _STOP_MARGIN
        return None

    def _start(self, encoded: Any) -> None:
        command, sent = self._leg, self._clock.now()
        self.link.send(encoded, Cue())
        self._evidence.begin(command.trajectory, sent, self._due(command, sent))
        self._last, self._error_at_stop = command.last, 0.0
        self._enter(State.RUNNING)

    def _hand_over(self, command: Command, fix: Fix) -> None:
        seam, sent = command.seam, self._clock.now()
        assert seam is not None
        if seam.style is Style.UNSTAMPED and self.tracking_error > _STEP and not self.warnings:
            self.warnings.append(
                f"a hand-over with no stamp may have stepped the command by"
                f" {self.tracking_error:.2g}; set safety.stamp_handovers to true if"
                f" {self.link.name} counts in ROS time"
            )
        handover.send(self.link, command, seam, fix, sent)
        due = self._due(command, sent)
        self._evidence.carry_on(command.trajectory, seam.origin, seam.scale, sent, due)
        self._last = command.last

    def _due(self, command: Command, sent: float) -> float:
        """The date by which a command that has just been sent will have reached the controller."""
        now = self._clock.now()
        return now + self._margin + min(_UNPACKING * (now - sent), transit_time(command.points))

    def _deadline_for_sending(self) -> float:
        """In s of listening: a stop cannot overtake the command before it."""
        attention = self._evidence.attention
        return attention.time - (attention.now - self._evidence.track.due) - attention.standstill

    def _strays(self, tolerance: float) -> bool:
        """Whether the error is past a tolerance in two readings running, so is no glitch."""
        when = self._evidence.track.progress.pace.when
        off = self.tracking_error > tolerance
        self._off_since = min(self._off_since, when) if off else float("inf")
        return when > self._off_since

    def _why_stuck(self) -> Outcome:
        evidence, rules, name = self._evidence, self._rules, self.link.name
        if evidence.played_out():
            return Outcome(
                Ending.GOAL_NOT_REACHED,
                f"the arm has not come to rest within {rules.goal_tolerance:g} of the goal;"
                f" it is {evidence.away():.3g} away",
            )
        if evidence.reports.last and evidence.reports.silence > rules.stall_timeout / 2:
            return Outcome(Ending.CONTROLLER_LOST, f"{name} has fallen silent; is it active?")
        return Outcome(
            Ending.STALLED,
            f"the arm has got no further than phase {self.phase:.2f} for"
            f" {rules.stall_timeout:g} s; is it blocked or paused, or is {name} not obeyed?",
        )

    def _give_way(self, ending: Outcome) -> None:
        cause = self.cause
        if (
            cause
            and cause.code == Ending.TRACKING_ERROR
            and ending.code == Ending.CONTROLLER_ABORTED
        ):
            self.cause = cause.noting(ending.message)  # its own tolerance, for the same fault
        else:
            after = f", while stopping because {cause.message}" if cause else ""
            self.cause = Outcome(ending.code, ending.message + after)
        # Canceling our own goal does nothing if another has replaced it.
        self._end(cancel=ending.code != Ending.PREEMPTED or self._evidence.crossed)

    def _halt(self) -> None:
        assert self.cause is not None
        self.halt(self.cause)

    def _note(self, remark: str) -> None:
        self.cause = self.cause and self.cause.noting(remark)

    def _enter(self, state: State) -> None:
        self.state, self._entered = state, self._evidence.attention.time
        if self._change and not self._change.done:
            self._change.error = self._not_moving()

    def _end(self, *, cancel: bool) -> None:
        code, message = self.cause or (Ending.OK, "the arm has arrived")
        self.outcome = Outcome(int(code), message)
        self._enter(State.ENDED)
        self.link.release(cancel=cancel)

    def _not_moving(self) -> RefusedError:
        ending = self.cause or self.outcome
        state = f"over: {ending.message}" if ending else self.state.name.lower()
        return RefusedError(Ending.NOT_MOVING, f"the motion is {state}")
