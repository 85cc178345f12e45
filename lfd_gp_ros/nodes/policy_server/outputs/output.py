"""What all outputs have in common."""

from abc import ABC, abstractmethod
from typing import Any

from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.supervision.link import Cue, News


class Output(ABC):
    """A line to a controller: the controller's half of `motion.supervision.link.Link`.

    Attributes:
        name: the topic or action, in full.
        streams: whether the server plays the trajectory, not the controller.
        cancels: whether the controller can be told to drop it, and hold the arm where it is.
    """

    name: str
    streams = cancels = False

    @abstractmethod
    def connected(self) -> bool:
        """Whether a controller is listening."""

    def starting(self) -> bool:
        """Whether the server's own end of the line is not up yet."""
        return False

    def discovering(self) -> bool:
        """Whether a listener is known of that would not hear a command yet."""
        return False

    @abstractmethod
    def begin(self, names: tuple[str, ...]) -> None:
        """A motion of these joints is about to start: forget what was heard before."""

    @abstractmethod
    def encode(self, points: Trajectory) -> Any:
        """Their form on the wire. For any thread."""

    @abstractmethod
    def send(self, encoded: Any, cue: Cue) -> None:
        """Replace what the controller follows."""

    @abstractmethod
    def news(self) -> News:
        """What has been heard of the controller."""

    def release(self, *, cancel: bool) -> None:  # noqa: B027
        """The motion is over. With `cancel`, what is left of it must not run."""

    def close(self) -> None:  # noqa: B027
        """The server is about to exit."""
