"""The supervisor's link to the arm and its controller, over ROS."""

from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import Any

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Limits, Trajectory
from lfd_gp_ros.motion.supervision.link import (
    MAX_CLOCK_OFFSET,
    Cue,
    Link,
    News,
    Reading,
    Style,
    style_of,
)
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.outputs.output import Output
from lfd_gp_ros.nodes.policy_server.robot.joint_mapping import JointMapping
from lfd_gp_ros.nodes.policy_server.robot.state import RobotState
from lfd_gp_ros.nodes.policy_server.waiting import Pulse

# Raises an `LfdError` unless the arm may follow a trajectory. It is called on any thread.
Check = Callable[[Trajectory, JointMapping], None]

_AGREED = 0.02  # s of offset, so little that no better message is waited for
_MEASURING_TIME = 0.3, 3.0  # s spent on any more than that, and on an offset past the limit
_UNSTAMPED = (
    "the arm's state is not stamped by this node's clock, so a stop or change may be less smooth;"
    " check use_sim_time, and that the hosts' clocks agree"
)


class RosLink(Link):
    """For one motion. `parameters` are the controller's, and `stamps` is `stamp_handovers`."""

    def __init__(
        self,
        output: Output,
        mapping: JointMapping,
        state: RobotState,
        *,
        parameters: Mapping[str, Any] | None,
        stamps: bool,
        checks: Sequence[Check],
    ) -> None:
        self.output, self.mapping, self._state, self._checks = output, mapping, state, checks
        self.name, self.cancels, self.delay = output.name, output.cancels, 0.0
        self.units, self.limits = mapping.units, mapping.limits
        self.style = Style.CURSOR if output.streams else style_of(parameters, stamps=stamps)
        self._answered = parameters is not None or output.streams
        self._needs_clock = stamps and not output.streams
        self._offsets = {"arm": inf, "report": inf}

    async def synchronise(self, pulse: Pulse) -> list[str]:
        """Measure how far the stamps are from the node's clock. Returns warnings, or refuses."""
        self.output.begin(self.mapping.names)
        await pulse.until(lambda: abs(self._measure()) <= _AGREED, _MEASURING_TIME[0])
        if self._measure() < inf:
            await pulse.until(lambda: abs(self._measure()) <= MAX_CLOCK_OFFSET, _MEASURING_TIME[1])
        offset = self._measure()
        if self._needs_clock and MAX_CLOCK_OFFSET < abs(offset) < inf:
            raise RefusedError(
                Code.CLOCK_OFFSET,
                f"the stamps of {self.name} are {abs(offset):.3g} s"
                f" {'behind' if offset > 0 else 'ahead of'} this node's clock, past the limit of"
                f" {MAX_CLOCK_OFFSET:g} s; check use_sim_time, and that the hosts' clocks agree",
            )
        agreed = abs(offset) <= MAX_CLOCK_OFFSET
        self.delay = max(offset, 0.0) if agreed and not self.output.streams else 0.0
        warnings = [] if agreed or self.output.streams else [_UNSTAMPED]
        if not self._answered:
            warnings.insert(
                0,
                f"{self.name} did not give its parameters, so a stop or change may be less smooth",
            )
        return warnings

    def read(self) -> Reading | None:
        """The arm's latest state, if it is fresh."""
        names = self.mapping.names
        return None if self._state.problem(names) else self._state.read(names)

    def check(self, trajectory: Trajectory, limits: Limits) -> None:
        super().check(trajectory, limits)
        for check in self._checks:
            check(trajectory, self.mapping)

    def offsets(self) -> tuple[float, float]:
        clock = self._state.clock
        # A goal's feedback is not heard beforehand, and is taken to have the arm's clock.
        measured = self._offsets["arm"], inf if self.output.streams else self._measure()
        arm, report = (
            offset + clock.now() - clock.ros_time() if abs(offset) <= MAX_CLOCK_OFFSET else inf
            for offset in measured
        )
        return arm, report

    def nearest(self, positions: Floats, expected: Floats) -> Floats:
        return self.mapping.nearest(positions, expected)

    def encode(self, points: Trajectory) -> Any:
        return self.output.encode(points)

    def send(self, encoded: Any, cue: Cue) -> None:
        self.output.send(encoded, cue)

    def news(self) -> News:
        news, arm = self.output.news(), self.read()
        if arm and abs(self._offsets["arm"]) > MAX_CLOCK_OFFSET and not self._agrees("arm", arm):
            arm = arm._replace(stamp=0.0)  # another clock may also run at another rate
        return news._replace(
            arm=arm, problem="" if arm else self._state.problem(self.mapping.names)
        )

    def release(self, *, cancel: bool) -> None:
        self.output.release(cancel=cancel)

    def _agrees(self, sender: str, reading: Reading | None) -> bool:
        """Take in a reading. The least delay that a sender has shown is its offset."""
        if reading and reading.stamp:
            clock = self._state.clock
            arrival = clock.ros_time() - (clock.now() - reading.time)
            self._offsets[sender] = min(self._offsets[sender], arrival - reading.stamp)
        return abs(self._offsets[sender]) <= MAX_CLOCK_OFFSET

    def _measure(self) -> float:
        """The offset of the stamps that hand-overs will be timed by; infinite if there are none."""
        self._agrees("arm", self.read())
        self._agrees("report", None if self.output.streams else self.output.news().report)
        return self._offsets["report" if self._offsets["report"] < inf else "arm"]
