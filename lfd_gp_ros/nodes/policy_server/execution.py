"""One motion under way: watched, changed or stopped, until it has an outcome."""

from dataclasses import replace
from time import monotonic
from typing import NamedTuple

import numpy as np
from rclpy.node import Node

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.transitions import stopped
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.policy_server.measurements import Reading, seconds_now
from lfd_gp_ros.nodes.policy_server.outputs.output import Command, Cue, Output
from lfd_gp_ros.nodes.policy_server.progress import Progress
from lfd_gp_ros.nodes.policy_server.route import Route
from lfd_gp_ros.nodes.policy_server.sensing import Senses
from lfd_gp_ros.nodes.policy_server.settings import Safety
from lfd_gp_ros.nodes.policy_server.watch import Watch

_PAST_KEPT = 0.3  # s
_LOOKS_BEFORE_STALE = 3  # between two looks the executor takes in any state that is waiting
_DEAF_AFTER = 0.25  # s between two looks, which mean that the executor was held up
_STOP_MARGIN = 1.0  # s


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
        route: Route,
        senses: Senses,
        safety: Safety,
    ) -> None:
        self.output, self.route, self.trajectory = output, route, command.trajectory
        self.phase = self.tracking_error = 0.0
        self.cause: Outcome | None = None
        self.outcome: Outcome | None = None
        self._node, self._senses, self._safety = node, senses, safety
        first, now = senses.read(route.names), seconds_now(node)
        self._stamped = first.stamped
        self._start = now + safety.handover_time
        self._watch = Watch(first, self._start, route.units, safety)
        self._commanded: Progress | None = None
        self._last_look = self._listening_since = now
        self._stale_looks = 0
        self._blind_deadline = 0.0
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
        whole = self.trajectory
        oldest = min(self._watch.progress.time, self.commanded_time()) - _PAST_KEPT
        first = int(np.searchsorted(whole.times[1:-1], oldest))
        return float(whole.times[first]), _points(whole, slice(first, None))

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
        self.cause = Outcome(code, message)
        origin, tail = self.tail()
        time = max(self.commanded_time() - origin + self._safety.handover_time, 0.0)
        if time < tail.duration:
            self.hand_over(origin, self._stop_command(tail, time))
        left = max(self.trajectory.duration - self.commanded_time(), 0.0)
        self._blind_deadline = monotonic() + left / self._watch.pace + _STOP_MARGIN

    def supervise(self) -> None:
        """Look at the controller and the arm, and stop or end the motion if they call for it."""
        now = seconds_now(self._node)
        if now - self._last_look > _DEAF_AFTER:
            self._listening_since = now
        self._last_look = now
        if failure := self.output.failure(self._listening_since):
            after = f", while stopping because {self.cause.message}" if self.cause else ""
            self.end(Outcome(failure.code, f"{failure}{after}"))
            return
        self._follow_command()
        problem = self._senses.problem(self.route.names)
        self._stale_looks = self._stale_looks + 1 if problem else 0
        if not problem:
            self._follow_arm(self._senses.read(self.route.names))
            self._judge(now)
        elif self._stale_looks >= _LOOKS_BEFORE_STALE:
            self.stop(Code.STALE_JOINT_STATE, problem)
            if self.cause and monotonic() > self._blind_deadline:
                self.end(self.cause)

    def end(self, outcome: Outcome) -> None:
        """Stop watching."""
        self.outcome = outcome
        self.output.release()

    def _stop_command(self, tail: Trajectory, time: float) -> Command:
        limits = self.route.limits
        try:
            return self.output.prepare(stopped(tail, time, limits), limits)
        except LfdError as error:  # halting, as the controller's own cancel does, beats going on
            self._node.get_logger().error(f"no smooth stop was found, so the arm halts: {error}")
            held = _holding(tail, sample(tail, time - self._safety.handover_time).positions, time)
            return self.output.prepare(held, replace(limits, position={}))

    def _follow_command(self) -> None:
        if (reading := self.output.commanded()) is None:
            return
        if self._commanded is None:
            self._commanded = Progress(self._start, self.route.units, self._safety.goal_tolerance)
        self._commanded.update(self.trajectory, self._written_alike(reading, self._commanded))

    def _follow_arm(self, reading: Reading) -> None:
        watch, trajectory = self._watch, self.trajectory
        watch.update(trajectory, self._written_alike(reading, watch.progress))
        phase = float(np.interp(watch.progress.time, trajectory.times, trajectory.phases))
        self.phase = max(self.phase, phase)
        self.tracking_error = watch.progress.error
        if self.output.streams or self._commanded is not None:
            wanted = sample(trajectory, self.commanded_time(reading.time)).positions
            self.tracking_error = watch.distance(wanted)

    def _written_alike(self, reading: Reading, progress: Progress) -> Reading:
        expected = sample(self.trajectory, progress.time).positions
        return replace(reading, positions=self.route.nearest(reading.positions, expected))

    def _judge(self, now: float) -> None:
        watch, trajectory, safety = self._watch, self.trajectory, self._safety
        if watch.arrived(trajectory):
            self.phase = self.phase if self.cause else 1.0
            self.end(self.cause or Outcome(Code.OK, "the arm has arrived"))
        elif self.cause:
            if watch.stuck(now) and monotonic() > self._blind_deadline:
                self.end(self.cause)
        elif self.tracking_error > safety.path_tolerance:
            self.stop(
                Code.TRACKING_ERROR,
                f"the arm is {self.tracking_error:.3g} from where it should be at phase"
                f" {self.phase:.2f}, past safety.path_tolerance of {safety.path_tolerance:g}",
            )
        elif watch.stuck(now) and watch.at_the_end(trajectory):
            self.stop(
                Code.GOAL_NOT_REACHED,
                f"the arm has not come to rest within {safety.goal_tolerance:g} of the goal;"
                f" it is {watch.distance(trajectory.positions[-1]):.3g} away",
            )
        elif watch.stuck(now):
            self.stop(
                Code.STALLED,
                f"the arm has got no further than phase {self.phase:.2f} for"
                f" {safety.stall_timeout:g} s; is it blocked, or is {self.output.name} not obeyed?",
            )


def _points(trajectory: Trajectory, rows: slice | list[int]) -> Trajectory:
    """Some of the points, with time counted from the first of them."""
    times = trajectory.times[rows]
    names = ("phases", "positions", "velocities", "accelerations", "std")
    arrays = {name: getattr(trajectory, name)[rows] for name in names}
    return replace(trajectory, times=times - times[0], **arrays)


def _holding(trajectory: Trajectory, positions: Floats, duration: float) -> Trajectory:
    still = np.zeros((2, len(positions)))
    return replace(
        _points(trajectory, [0, 0]),
        times=np.array([0.0, duration + _PAST_KEPT]),
        positions=still + positions,
        velocities=still,
        accelerations=still,
    )
