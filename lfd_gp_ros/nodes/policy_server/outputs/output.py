"""What all outputs have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from lfd_gp_ros.motion import Limits, Trajectory
from lfd_gp_ros.motion.checking import check_trajectory
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.measurements import Reading


@dataclass(frozen=True)
class Command:
    """A trajectory that has passed the final check, and its form on the wire."""

    trajectory: Trajectory
    encoded: Any


class Output(ABC):
    """A line to a controller.

    Attributes:
        name: the topic or action, in full.
        streams: whether the server plays the trajectory, not the controller.
    """

    name: str
    streams = False

    def prepare(self, trajectory: Trajectory, limits: Limits) -> Command:
        """The final check, and the only way to something that `send` takes. For any thread."""
        check_trajectory(trajectory, limits)
        return Command(trajectory, self._encode(trajectory))

    @abstractmethod
    def _encode(self, trajectory: Trajectory) -> Any: ...

    @abstractmethod
    def connected(self) -> bool:
        """Whether a controller is listening."""

    @abstractmethod
    def send(self, command: Command, start: float | None) -> None:
        """Replace what the controller follows. Time 0 is at `start` s, or else on arrival."""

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

    @abstractmethod
    def release(self) -> None:
        """The motion is over."""
