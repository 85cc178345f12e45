"""One gripper: commanding a change, and telling from the fingers what became of it.

Servers disagree on what a grasp is. ros2_control's abort a goal that stalls unless
`allow_stalling` is set, and Franka's never reports a stall. So the measured width decides.

A goal is never canceled. ros2_control would then hold the measured position, and Franka's hand
would stop: either gives up the squeeze.
"""

from abc import ABC, abstractmethod
from enum import Enum, auto
from math import inf

from lfd_gp_ros.motion.gripping.grips import SAME_WIDTH, Grip, Stroke
from lfd_gp_ros.motion.supervision.endings import Ending, Outcome

_NEAR = 0.25  # of the stroke from the taught width, within which still fingers are on the object
_STILL = 0.005  # of the stroke: above a step of an 8-bit encoder
_SETTLING = 0.2  # s of standing still: three readings of Franka's hand
_UNANSWERED = 1.0  # s of the same with no result, as from a server that never calls it a stall
_LEAST_TRAVEL = 0.25  # of a taught closing: fingers that stop sooner are jammed, or on top of it
_SHORT = 0.1  # of the stroke, by which an opening may fall short


class Reply(Enum):
    """What has become of the last command."""

    PENDING = auto()
    ENDED = auto()  # it succeeded, or stalled
    ABORTED = auto()
    REJECTED = auto()


class GripperLink(ABC):
    """A gripper's driver.

    Attributes:
        name: for messages.
        follows_arm: whether it is a joint of the arm's trajectory, so takes no commands.
    """

    name: str
    follows_arm: bool

    @abstractmethod
    def read(self) -> tuple[float, float] | None:
        """The time in s and the position of the latest reading, if that is fresh."""

    @abstractmethod
    def send(self, position: float) -> None:
        """Have it go there, with its set effort."""

    @abstractmethod
    def reply(self) -> Reply:
        """To the last `send`."""


class Gripper:
    """It outlives a motion, and so knows of an object that the one before left in the fingers.

    Attributes:
        width: as last measured.
        grip: the last change that was commanded.
    """

    def __init__(self, link: GripperLink, stroke: Stroke) -> None:
        self.link, self.stroke = link, stroke
        self.width = 1.0
        self.grip: Grip | None = None
        self._reply = Reply.ENDED
        self._time = self._still_since = self._still_at = inf

    def listen(self) -> bool:
        """Take in the news. Returns whether there is a fresh reading."""
        if (reading := self.link.read()) is None:
            return False
        self._time, self.width = reading[0], float(self.stroke.width(reading[1]))
        reply = self.link.reply()
        has_moved = abs(self.width - self._still_at) > _STILL
        if has_moved or reply is not self._reply or self._time < self._still_since:
            self._still_since, self._still_at, self._reply = self._time, self.width, reply
        return True

    def begin(self, grip: Grip) -> None:
        """Command a change."""
        self.grip, self._reply, self._still_since = grip, Reply.PENDING, self._time
        self.link.send(float(self.stroke.position(grip.target)))

    def holds(self) -> bool:
        """Whether something keeps the fingers from the target of their last closing."""
        grip = self.grip
        if grip is None or grip.opens:
            return False
        margin = min(SAME_WIDTH, (grip.after - grip.target) / 4) if grip.is_grasp else SAME_WIDTH
        return self.width > grip.target + margin and self._has_travelled(grip)

    def would_drop(self, width: float) -> bool:
        """Whether it holds something that a motion which starts at this width would let go of."""
        return self.holds() and width > min(self.width + _NEAR, 1 - SAME_WIDTH)

    def pressed(self, position: float) -> float:
        """A measured position; but the commanded one while the fingers press on an object.

        A gripper that is a joint of the arm would otherwise never be seen to arrive.
        """
        grip = self.grip
        if grip and self.listen() and self.holds() and self.is_still():
            return float(self.stroke.position(grip.target))
        return position

    def is_still(self, seconds: float = _SETTLING) -> bool:
        """Whether the fingers have stood for so long, since the last command or reply."""
        return self._time - self._still_since >= seconds

    def verdict(self) -> Outcome | None:
        """How the last change has ended; None while it may still succeed."""
        grip, name = self.grip, self.link.name
        assert grip is not None
        if self._reply is Reply.REJECTED:
            return Outcome(Ending.GRIPPER_FAILED, f"{name} rejected the command")
        if not self.is_still(_UNANSWERED if self._reply is Reply.PENDING else _SETTLING):
            return None
        if grip.is_grasp and self._has_travelled(grip) and not self.holds():
            return Outcome(
                Ending.GRASP_MISSED, f"the gripper closed on nothing: {self.whereabouts}"
            )
        if self._reply is Reply.ABORTED:
            return Outcome(Ending.GRIPPER_FAILED, f"{name} gave up: {self.whereabouts}")
        return Outcome(Ending.OK, "") if self._has_travelled(grip) else None

    @property
    def whereabouts(self) -> str:
        """Where the fingers are, and where they were taught to be."""
        taught = (
            f", and {self.stroke.position(self.grip.after):.3g} was taught" if self.grip else ""
        )
        return f"it is at {self.stroke.position(self.width):.3g}{taught}"

    def _has_travelled(self, grip: Grip) -> bool:
        if grip.opens:
            return self.width >= grip.after - min(_SHORT, (grip.after - grip.before) / 2)
        return self.width <= grip.before - _LEAST_TRAVEL * (grip.before - grip.after)
