"""What all outputs have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from lfd_gp_ros.motion import Limits, Trajectory
from lfd_gp_ros.motion.checking import check_trajectory
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.robot.measurements import Reading


@dataclass(frozen=True)
class Command:
    """A trajectory that has passed the final check, and its form on the wire."""

    trajectory: Trajectory
    encoded: Any


@dataclass(frozen=True)
class Cue:
    """Where in a trajectory the controller is to be.

    Attributes:
        now: the node's time, in s.
        elapsed: the trajectory's time then, in s; below 0 if it has yet to start.
        stamped: whether to say so with a stamp, which needs the controller's clock to agree.
    """

    now: float
    elapsed: float
    stamped: bool


class Output(ABC):
    """A line to a controller.

    Attributes:
        name: the topic or action, in full.
        streams: whether the server plays the trajectory, not the controller.
        cancels: whether the controller can be told to drop it, and hold the arm where it is.
    """

    name: str
    streams = cancels = False

    def prepare(self, trajectory: Trajectory, limits: Limits) -> Command:
        """The final check, and the only way to something that `send` takes. For any thread."""
        check_trajectory(trajectory, limits)
        return Command(trajectory, self._encode(trajectory))

    @abstractmethod
    def _encode(self, trajectory: Trajectory) -> Any: ...

    @abstractmethod
    def connected(self) -> bool:
        """Whether a controller is listening."""

    def discovering(self) -> bool:
        """Whether a listener is known of that would not hear a command yet."""
        return False

    @abstractmethod
    def send(self, command: Command, cue: Cue) -> None:
        """Replace what the controller follows."""

    def accepted(self) -> bool:
        """Whether the controller has taken the last command, as far as can be known."""
        return True

    def commanded(self) -> Reading | None:
        """Where the controller last said that it wants the arm."""
        return None

    @abstractmethod
    def failure(self, listening_since: float) -> RefusedError | None:
        """Why the controller no longer follows the last command, if it does not.

        Silence counts only from `listening_since` s.
        """

    def release(self, *, arrived: bool) -> None:  # noqa: B027
        """The motion is over. Unless the arm `arrived`, what is left of it must not run."""

    def close(self) -> None:  # noqa: B027
        """The server is about to exit."""
