"""Outputs that jump, or that rest at levels as a gripper does."""

from collections.abc import Mapping

import numpy as np
from scipy.ndimage import gaussian_filter1d

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.motion.alignment.events import BRIEF, brief_steps, find_changes

_FEWEST_SAMPLES = 40  # with fewer, any quick move is a jump
_JUMP = 0.3  # of an output's range, from one sample to the next
_OTHERWISE_STILL = 0.02  # its usual step, beside that jump
_SAME_LEVEL = 0.025  # of a gripper's range: above a sensor's noise, and far below any grasp


def with_room_for_steps(
    start: float, end: float, times: Floats, values: Floats, extent: Floats
) -> tuple[float, float]:
    """The span of a motion in s, made longer where it begins or ends with a jump."""
    jumps = _jumps(values, extent).any(axis=1)
    if not jumps.any():
        return start, end
    return min(start, times[:-1][jumps][0] - 2 * BRIEF), max(end, times[1:][jumps][-1] + 2 * BRIEF)


def with_soft_steps(times: Floats, values: Floats, extent: Floats) -> Floats:
    """(L, E) with each jump made a brief ramp, as a smooth curve through a jump would ring."""
    jumping = _jumps(values, extent).any(axis=0)
    if not jumping.any():
        return values
    margin = 2 * brief_steps(times)
    # Mirrored through either end, so that the start and the goal stay where they are.
    padded = np.pad(values[:, jumping], ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
    softened = values.copy()
    softened[:, jumping] = gaussian_filter1d(padded, margin / 4, axis=0)[margin:-margin]
    return softened


def level_grippers(
    times: Floats, values: Floats, spans: Mapping[int, float], noise: Floats, holds: Integers
) -> Integers:
    """Make each gripper in (L, E) values flat at its levels, and return its (G, 3) changes.

    A jump that is made while the arm holds still takes a brief time. In flight it stays a jump,
    since any more time would move it along the path.
    """
    brief, found = brief_steps(times), [np.zeros((0, 3), dtype=np.intp)]
    for column, span in spans.items():
        own = values[:, column]
        changes = find_changes(own, span, noise[column], brief)
        rests = np.concatenate([[0], changes.ravel(), [len(own) - 1]]).reshape(-1, 2)
        for first, last in rests.tolist():
            rest = own[first : last + 1]
            if np.ptp(rest) <= max(_SAME_LEVEL * span, 10 * noise[column]):
                rest[:] = np.median(rest)
        for index, (first, last) in enumerate(changes.tolist()):
            around = holds[(holds[:, 0] <= first) & (last <= holds[:, 1])]
            if last - first == 1 and len(around):
                free = max(around[0, 0], (rests[index, 0] + first + 1) // 2)
                until = min(around[0, 1], (last + rests[index + 1, 1]) // 2)
                start, end = changes[index] = (
                    max(first - brief // 2, free),
                    min(last + brief // 2, until),
                )
                along = np.linspace(0, 1, end - start + 1)
                eased = along**3 * (10 - 15 * along + 6 * along**2)
                own[start : end + 1] = own[start] + (own[end] - own[start]) * eased
        found.append(np.column_stack([np.full(len(changes), column), changes]))
    return np.concatenate(found)


def _jumps(values: Floats, extent: Floats) -> np.ndarray:
    """(L - 1, E) booleans."""
    if len(values) < _FEWEST_SAMPLES:
        return np.zeros((len(values) - 1, len(extent)), dtype=bool)
    steps = np.abs(values[1:] - values[:-1])
    jumps = (steps > _JUMP * extent) & (extent > 0)
    return jumps & (np.median(steps, axis=0) < _OTHERWISE_STILL * steps) if jumps.any() else jumps
