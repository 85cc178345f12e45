"""How the teacher held the arm, which the tool's poses alone do not say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion.outputs.names import check_name, check_output_names
from lfd_gp_ros.motion.outputs.rotations import angle_between

_DEGREE, _SIZE = 5, 40  # of the spline: an elbow has far less detail than a tool
_KNOTS = np.r_[[0.0] * _DEGREE, np.linspace(0, 1, _SIZE - _DEGREE + 1), [1.0] * _DEGREE]
_SITES = np.convolve(_KNOTS[1:-1], np.ones(_DEGREE), "valid") / _DEGREE
_LEVER = 0.25  # m that a radian of the tool's turning counts as
_TREMOR = 0.003  # m: what the tool does within this is a hand at rest, and no travel
_MOST_SAMPLES = 2000  # that are looked at, which is many for each site


@dataclass(frozen=True, eq=False)
class Posture:
    """The joints as a function of how much of its way the tool has gone.

    That needs no timing, so it holds for any plan, and it rests wherever the tool does.

    Attributes:
        tip_link: the link that is the tool.
        joints: the J joints from the base to it.
        positions: (K, J) coefficients of a spline over that share of the way.
    """

    tip_link: str
    joints: tuple[str, ...]
    positions: Floats

    @classmethod
    def of(cls, tip_link: str, joints: Sequence[str], taught: Floats, poses: Floats) -> "Posture":
        """From one recording's (M, J) joint positions, and the (M, 7) poses that they give."""
        kept = [0]
        for row in range(0, len(poses), len(poses) // _MOST_SAMPLES + 1):
            if strides(poses[[kept[-1], row]])[0] > _TREMOR:
                kept.append(row)
        shares = _shares(poses[kept])
        columns = [np.interp(_SITES, shares, column) for column in taught[kept].T]
        return cls(tip_link, tuple(joints), np.column_stack(columns))

    def along(self, poses: Floats) -> Floats:
        """(N, J), for the (N, 7) poses of a whole path."""
        return BSpline(_KNOTS, self.positions, _DEGREE)(_shares(poses))

    def state(self) -> dict[str, Any]:
        """In JSON's types."""
        joints, positions = list(self.joints), self.positions.tolist()
        return {"tip_link": self.tip_link, "joints": joints, "positions": positions}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> "Posture":
        """The inverse of `state`, which checks what it reads."""
        joints = check_output_names(state["joints"])
        positions = finite_array("a posture", state["positions"])
        if positions.shape != (_SIZE, len(joints)):
            raise InputError("a posture's positions do not match its joints")
        return cls(check_name("a tip link", state["tip_link"]), joints, positions)


def typical(postures: Sequence[Posture | None]) -> Posture | None:
    """The one nearest to the rest. A mean of elbow up and elbow down would be neither."""
    known = [each for each in postures if each]
    if len({(each.tip_link, each.joints) for each in known}) > 1:
        raise InputError("the demonstrations were taken at the tools of different arms or links")
    if not known:
        return None
    middle = np.median([each.positions for each in known], axis=0)
    # Two are equally near their middle, and the choice must not depend on their order.
    return min(
        known,
        key=lambda each: (np.abs(each.positions - middle).sum().round(9), each.positions.tobytes()),
    )


def strides(poses: Floats) -> Floats:
    """(N - 1,): how far the tool goes between (N, 7) poses, in m."""
    shifts = np.linalg.norm(np.diff(poses[:, :3], axis=0), axis=1)
    return np.hypot(shifts, _LEVER * angle_between(poses[1:, 3:], poses[:-1, 3:]))


def _shares(poses: Floats) -> Floats:
    gone = np.r_[0.0, np.cumsum(strides(poses))]
    return gone / max(gone[-1], _TREMOR)
