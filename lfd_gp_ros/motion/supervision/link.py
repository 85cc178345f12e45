"""What supervision hears of an arm and its controller, and what it can tell them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from math import inf
from typing import Any, NamedTuple

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.checking import check_trajectory
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.supervision.endings import Outcome
from lfd_gp_ros.motion.trajectory import Trajectory

# s between the controller's stamps and the server's clock. A stamp cannot show whether it is
# late or from another clock, so up to this much is allowed for as a delay, and more is refused.
MAX_CLOCK_OFFSET = 0.25


class Clock(NamedTuple):
    """Two times in s. `now` is the arm's, and may be simulated; `steady` never pauses."""

    now: Callable[[], float]
    steady: Callable[[], float]


@dataclass(frozen=True)
class Rules:
    """The server's `safety` parameters of the same names."""

    state_timeout: float
    path_tolerance: float
    goal_tolerance: float
    rest_velocity: float
    stall_timeout: float
    handover_time: float
    arm_lag: float


class Reading(NamedTuple):
    """Where the arm was at one instant, or where its controller wanted it.

    Attributes:
        time: in s of `Clock.now`: when it arrived, or once it is dated, when it was made.
        stamp: the sender's time in s; 0 if that is unknown.
        positions: (D,).
        velocities: (D,), per s.
        elapsed: how far a controller was into its message, in s; 0 if that is unknown.
    """

    time: float
    stamp: float
    positions: Floats
    velocities: Floats
    elapsed: float = 0.0


class News(NamedTuple):
    """The latest that has been heard.

    Attributes:
        arm: the measured state, unless there is a `problem` with it.
        problem: what that is.
        report: what the controller commands, if it says.
        accepted: whether it has taken the last command; None if it never says.
        finished: whether it has said that it played that command to its end.
        failure: why it does not follow that command, if that is certain.
        rivals: how many trajectories others have published to it, which it may have rejected.
    """

    arm: Reading | None = None
    problem: str = ""
    report: Reading | None = None
    accepted: bool | None = None
    finished: bool = False
    failure: Outcome | None = None
    rivals: int = 0


class Style(Enum):
    """How a controller is told where a trajectory takes over from the one that it follows."""

    PAST_STAMP = auto()  # it drops the old one at once, and skips to its time less the stamp
    FUTURE_STAMP = auto()  # it keeps the old one until the stamp, and takes a past stamp as now
    BRIDGED = auto()  # it starts on arrival, from its own command
    UNSTAMPED = auto()  # it starts on arrival, from the measured state
    CURSOR = auto()  # it keeps its own place: the server's setpoint player


def style_of(parameters: Mapping[str, Any] | None, *, stamps: bool) -> Style:
    """For a joint_trajectory_controller with these parameters; None if it has not answered.

    The key "description" has the controller's own words on `allow_trajectory_replacement`.
    """
    if parameters is None:  # this is the one style that every version takes in much the same way
        return Style.UNSTAMPED
    # In 6.8 and 6.9 that parameter only defers a future stamp, and nothing else shows this.
    defers = "is deferred" in parameters.get("description", "")
    blends = parameters.get("allow_trajectory_replacement") and not defers
    exact = parameters.get("interpolate_from_desired_state") or parameters.get("open_loop_control")
    if stamps and not blends:
        return Style.PAST_STAMP
    # Otherwise one that blends would rejoin the old trajectory from its measured state.
    if stamps and exact:
        return Style.FUTURE_STAMP
    return Style.BRIDGED if blends or exact else Style.UNSTAMPED


class Cue(NamedTuple):
    """When a command is to be played. With neither field it is from its start, on arrival.

    Attributes:
        stamp: the controller's time at the command's time 0, in s.
        origin: the old trajectory's time at the command's time 0, for `Style.CURSOR`.
    """

    stamp: float = 0.0
    origin: float | None = None


class Link(ABC):
    """One arm and its controller, for one motion. Distances are those of the worst output.

    Attributes:
        name: the controller's, for messages.
        style: of its hand-overs.
        cancels: whether it can be told to drop its trajectory, which halts the arm dead.
        delay: by how much its stamps trail the server's clock, in s.
        units: (D,), how much of each output counts as a radian.
        limits: of the arm.
    """

    name: str
    style: Style
    cancels: bool
    delay: float
    units: Floats
    limits: Limits

    def check(self, trajectory: Trajectory, limits: Limits) -> None:
        """Raise unless the arm may follow this. All that is sent passes here, on any thread."""
        check_trajectory(trajectory, limits)

    def offsets(self) -> tuple[float, float]:
        """The least arrival less stamp so far, in s, of the arm and of the reports; or infinite."""
        return inf, inf

    def nearest(self, positions: Floats, expected: Floats) -> Floats:
        """The same state of the arm, written as near as can be to `expected`."""
        return positions

    def distance(self, positions: Floats, others: Floats) -> float:
        """Between two states of the arm."""
        return float((abs(self.nearest(positions, others) - others) / self.units).max())

    @abstractmethod
    def encode(self, points: Trajectory) -> Any:
        """The form on the wire of points whose times need not start at 0. For any thread."""

    @abstractmethod
    def send(self, encoded: Any, cue: Cue) -> None:
        """Replace what the controller follows."""

    @abstractmethod
    def news(self) -> News:
        """What has been heard."""

    @abstractmethod
    def release(self, *, cancel: bool) -> None:
        """The motion is over. With `cancel`, what is left of it must not run."""
