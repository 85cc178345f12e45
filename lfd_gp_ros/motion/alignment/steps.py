"""Outputs that jump, such as a gripper's that is either open or shut."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from lfd_gp_ros.arrays import Floats

_FEWEST_SAMPLES = 40  # with fewer, any quick move is a jump
_JUMP = 0.3  # of an output's range, from one sample to the next
_OTHERWISE_STILL = 0.02  # its usual step, beside that jump
_SOFTNESS = 0.012  # of the duration: the standard deviation of the blur
_REACH = 4  # standard deviations


def with_room_for_steps(
    start: float, end: float, times: Floats, values: Floats, extent: Floats
) -> tuple[float, float]:
    """The span of a motion in s, made longer where it begins or ends with a jump."""
    jumps = _jumps(values, extent).any(axis=1)
    if not jumps.any():
        return start, end
    room = _REACH * _SOFTNESS * (end - start)
    return min(start, times[:-1][jumps][0] - room), max(end, times[1:][jumps][-1] + room)


def with_soft_steps(values: Floats, extent: Floats) -> Floats:
    """(L, E) with each jump made a short ramp, as a smooth curve through a jump would ring."""
    jumping = _jumps(values, extent).any(axis=0)
    if not jumping.any():
        return values
    width = max(_SOFTNESS * len(values), 1.0)
    margin = int(_REACH * width) + 1
    # Mirrored through either end, so that the start and the goal stay where they are.
    padded = np.pad(values[:, jumping], ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
    softened = values.copy()
    softened[:, jumping] = gaussian_filter1d(padded, width, axis=0)[margin:-margin]
    return softened


def _jumps(values: Floats, extent: Floats) -> np.ndarray:
    """(L - 1, E) booleans."""
    if len(values) < _FEWEST_SAMPLES:
        return np.zeros((len(values) - 1, len(extent)), dtype=bool)
    steps = np.abs(values[1:] - values[:-1])
    jumps = (steps > _JUMP * extent) & (extent > 0)
    return jumps & (np.median(steps, axis=0) < _OTHERWISE_STILL * steps) if jumps.any() else jumps
