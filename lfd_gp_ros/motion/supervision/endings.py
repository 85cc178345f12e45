"""How a motion ends."""

from enum import IntEnum
from typing import NamedTuple

from lfd_gp_ros.errors import LfdError


class Ending(IntEnum):
    """The codes that supervision itself finds. Their values are those of `msg/Code.msg`."""

    OK = 0
    START_TOO_FAR = 23
    BUSY = 24
    NOT_MOVING = 27
    NOT_CONFIGURED = 28
    CLOCK_OFFSET = 32
    STALE_JOINT_STATE = 43
    TRACKING_ERROR = 44
    STALLED = 45
    GOAL_NOT_REACHED = 46
    CONTROLLER_REJECTED = 47
    CONTROLLER_ABORTED = 48
    CONTROLLER_LOST = 49
    PREEMPTED = 50
    GRASP_MISSED = 51
    OBJECT_LOST = 52
    GRIPPER_FAILED = 53


class Outcome(NamedTuple):
    """Any `Code` constant, and a message."""

    code: int
    message: str

    def noting(self, remark: str) -> "Outcome":
        """The same, with a remark after its message."""
        return Outcome(self.code, f"{self.message}; {remark}")


class RefusedError(LfdError):
    """A refusal for a cause that has a code but no error of its own, such as a stale state."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = int(code)
