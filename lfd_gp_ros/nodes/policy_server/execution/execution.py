"""One motion under way: watched, changed or stopped, until it has an outcome."""

from dataclasses import replace
from time import monotonic
from typing import NamedTuple

import numpy as np
from rclpy.node import Node

from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.excerpts import holding, phase_at, since
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.transitions import stopped, with_lead_in
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.policy_server.execution.progress import Progress
from lfd_gp_ros.nodes.policy_server.execution.tracking_monitor import TrackingMonitor
from lfd_gp_ros.nodes.policy_server.outputs.output import Command, Cue, Output
from lfd_gp_ros.nodes.policy_server.robot.joint_mapping import JointMapping
from lfd_gp_ros.nodes.policy_server.robot.measurements import Reading, seconds_now
from lfd_gp_ros.nodes.policy_server.robot.state import RobotState
from lfd_gp_ros.nodes.policy_server.settings import Safety

_PAST_KEPT = 0.3  # s
_LOOKS_BEFORE_STALE = 3  # between two looks the executor takes in any state that is waiting
_DEAF_AFTER = 0.25  # s between two looks, which mean that the executor was held up
_STOP_MARGIN = 1.0  # s
_PHASE_GAIN = 1e-3  # by which a command must get further to count as moving
_HALT_RATE = 100.0  # points per s


class Outcome(NamedTuple):
    """How a motion ended: a `Code` constant, and a message."""

    code: int
    message: str


class Execution:
    """Making one sends its command. From then on, `supervise` must be called many times a second.

    Attributes:
        trajectory: what the controller has now. Its past is cut off at each hand-over.
        phase: the furthest that the arm has been measured at.
        tracking_error: of the worst output.
        cause: why the arm is being stopped, if it is.
        outcome: set when the motion is over.
    """

    def __init__(
        self,
        node: Node,
        command: Command,
        *,
        output: Output,
        mapping: JointMapping,
        state: RobotState,
        safety: Safety,
    ) -> None:
        self.output, self.mapping, self.trajectory = output, mapping, command.trajectory
        self.phase = self.tracking_error = 0.0
        self.cause: Outcome | None = None
        self.outcome: Outcome | None = None
        self._node, self._state, self._safety = node, state, safety
        first, now = state.read(mapping.names), seconds_now(node)
        self._stamped = first.stamped and safety.stamp_handovers
        self._start = now + safety.handover_time
        self._watch = TrackingMonitor(first, self._start, mapping.units, safety)
        self._commanded: Progress | None = None
        self._last_look = self._listening_since = now
        self._stale_looks = 0
        self._command_moved, self._command_phase = -np.inf, 0.0  # when, and how far
        self._clock_moved = monotonic()
        self._stop_deadline = self._error_at_stop = 0.0
        self._halt_deadline: float | None = None
        output.send(command, Cue(now, -safety.handover_time, stamped=False))

    @property
    def remaining(self) -> float:
        """In s, at full speed."""
        return max(self.trajectory.duration - self._watch.progress.time, 0.0)

    def commanded_time(self, now: float | None = None) -> float:
        """How far along `trajectory` the controller is, in s."""
        now = seconds_now(self._node) if now is None else now
        if self.output.streams:
            return now - self._start
        if self._commanded is not None:
            return self._commanded.time_at(now)
        return self._watch.progress.time_at(now + self._safety.arm_lag)

    def tail(self) -> tuple[float, Trajectory]:
        """A time that both the arm and the command have passed, and the trajectory from then."""
        oldest = min(self._watch.progress.time, self.commanded_time()) - _PAST_KEPT
        return since(self.trajectory, oldest)

    def hand_over(self, origin: float, command: Command) -> None:
        """Replace the trajectory by one that begins like it does from `origin` s."""
        now = seconds_now(self._node)
        self.output.send(command, Cue(now, self.commanded_time(now) - origin, self._stamped))
        self.trajectory = command.trajectory
        self._start += origin
        self._watch.rebase(origin)
        if self._commanded is not None:
            self._commanded.rebase(origin)

    def stop(self, code: int, message: str) -> None:
        """Brake along the path, within the limits. The first cause counts."""
        if self.cause or self.outcome:
            return
        origin, tail = self.tail()
        time = max(self.commanded_time() - origin + self._safety.handover_time, 0.0)
        if time < tail.duration:
            limits = self.mapping.limits
            self.hand_over(origin, self.output.prepare(stopped(tail, time, limits), limits))
        self.cause, self._error_at_stop = Outcome(code, message), self.tracking_error
        left = max(self.trajectory.duration - self.commanded_time(), 0.0)
        self._stop_deadline = monotonic() + left / self._watch.pace + _STOP_MARGIN

    def halt(self, cause: Outcome) -> None:
        """Have the arm held where it is: it is not following, or no smooth stop can be made."""
        self.cause = self.cause or cause
        self._halt_deadline = monotonic()
        now, names = seconds_now(self._node), self.mapping.names
        blind = self._state.problem(names)
        if blind and self.output.cancels:
            return
        by_clock = sample(self.trajectory, now - self._start).positions
        place = self.trajectory.positions[-1]
        if not blind:
            place = self.mapping.nearest(self._state.read(names).positions, by_clock)
        limits = replace(self.mapping.limits, position={})  # the arm is there already
        way = with_lead_in(holding(self.trajectory, place), by_clock, limits, _HALT_RATE)
        # A controller starts from its own measurement, so it gets only the place and the time.
        skipped = 0.0 if self.output.streams else way.duration
        command = self.output.prepare(way if self.output.streams else holding(way, place), limits)
        self.output.send(command, Cue(now, -skipped, stamped=False))
        self._halt_deadline += way.duration - skipped

    def supervise(self) -> None:
        """Look at the controller and the arm, and stop or end the motion if they call for it."""
        if self.cause and self._halt_deadline is not None:
            if monotonic() >= self._halt_deadline:
                self.end(self.cause, arrived=False)
            return
        now = self._look_at_clock()
        if failure := self.output.failure(self._listening_since):
            after = f", while stopping because {self.cause.message}" if self.cause else ""
            self.end(Outcome(failure.code, f"{failure}{after}"), arrived=False)
            return
        self._follow_command(now)
        problem = self._state.problem(self.mapping.names)
        self._stale_looks = self._stale_looks + 1 if problem else 0
        if not problem:
            self._follow_arm(self._state.read(self.mapping.names))
            self._judge(now)
        elif self._stale_looks >= _LOOKS_BEFORE_STALE:
            self.stop(Code.STALE_JOINT_STATE, problem)
            if self.cause and monotonic() > self._stop_deadline:
                self.halt(self.cause)  # in case the stop came too late to be accepted

    def end(self, outcome: Outcome, *, arrived: bool) -> None:
        """Stop watching."""
        self.outcome = outcome
        self.output.release(arrived=arrived)

    def _look_at_clock(self) -> float:
        now = seconds_now(self._node)
        if now - self._last_look > _DEAF_AFTER:
            self._listening_since = now
        if now > self._last_look:
            self._last_look, self._clock_moved = now, monotonic()
        return now

    def _follow_command(self, now: float) -> None:
        if (reading := self.output.commanded()) is None:
            return
        if self._commanded is None:
            self._commanded = Progress(self._start, self.mapping.units, self._safety.goal_tolerance)
        self._commanded.update(self.trajectory, self._written_alike(reading, self._commanded))
        phase = phase_at(self.trajectory, self._commanded.time)
        if phase > self._command_phase + _PHASE_GAIN:
            self._command_moved, self._command_phase = now, phase

    def _follow_arm(self, reading: Reading) -> None:
        watch, trajectory = self._watch, self.trajectory
        watch.update(trajectory, self._written_alike(reading, watch.progress))
        self.phase = max(self.phase, phase_at(trajectory, watch.progress.time))
        self.tracking_error = watch.progress.error
        if self.output.streams or self._commanded is not None:
            wanted = sample(trajectory, self.commanded_time(reading.time)).positions
            self.tracking_error = watch.distance(wanted)

    def _written_alike(self, reading: Reading, progress: Progress) -> Reading:
        expected = sample(self.trajectory, progress.time).positions
        return replace(reading, positions=self.mapping.nearest(reading.positions, expected))

    def _judge(self, now: float) -> None:
        watch, safety = self._watch, self._safety
        commanded_lately = now - self._command_moved < safety.stall_timeout
        stuck = not commanded_lately and watch.stuck(now, scaled=not self.output.streams)
        if watch.arrived(self.trajectory):
            self.phase = self.phase if self.cause else 1.0
            self.end(self.cause or Outcome(Code.OK, "the arm has arrived"), arrived=True)
        elif monotonic() - self._clock_moved > 2 * safety.state_timeout:
            self.halt(Outcome(Code.STALE_JOINT_STATE, "the clock has stopped or gone back"))
        elif self.cause:
            disobeyed = self.tracking_error > self._error_at_stop + safety.path_tolerance
            if disobeyed or (stuck and monotonic() > self._stop_deadline):
                self.halt(self.cause)
        elif self.tracking_error > safety.path_tolerance:
            self.stop(
                Code.TRACKING_ERROR,
                f"the arm is {self.tracking_error:.3g} from where it should be at phase"
                f" {self.phase:.2f}, past safety.path_tolerance of {safety.path_tolerance:g}",
            )
        elif stuck and self.output.streams:
            self.stop(*self._why_stuck())
        elif stuck:  # braking would move it on
            self.halt(self._why_stuck())

    def _why_stuck(self) -> Outcome:
        safety, away = self._safety, self._watch.distance(self.trajectory.positions[-1])
        if self._watch.at_the_end(self.trajectory):
            return Outcome(
                Code.GOAL_NOT_REACHED,
                f"the arm has not come to rest within {safety.goal_tolerance:g} of the goal;"
                f" it is {away:.3g} away",
            )
        return Outcome(
            Code.STALLED,
            f"the arm has got no further than phase {self.phase:.2f} for"
            f" {safety.stall_timeout:g} s; is it blocked, or is {self.output.name} not obeyed?",
        )
