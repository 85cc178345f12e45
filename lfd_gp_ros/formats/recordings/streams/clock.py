"""Sound times from a publisher's stamps, which may be zero, repeat, go back or jump."""

from dataclasses import dataclass

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers

_LATE_BY = 10  # messages: stamps that catch up sooner were out of order, and no clock was reset
_SHORTEST_JUMP = 1.0  # s
_JUMP_RATIO = 5.0  # of a step in the stamps to the same step in the arrivals
_FEWEST_TICKS = 3


@dataclass(frozen=True, eq=False)
class Clock:
    """The times of one publisher's messages.

    Attributes:
        kept: (K,) the messages that are in order.
        times: (K,) in s after `origin`, strictly increasing.
        origin: in ns, on the publisher's clock.
        repairs: what was wrong, a clause each.
    """

    kept: Integers
    times: Floats
    origin: int
    repairs: list[str]


def read_clock(stamps: np.ndarray, arrivals: Floats, changed: np.ndarray) -> Clock | None:
    """Times from (N,) stamps in ns, or None if these tell no time.

    `arrivals` are in s, at any pace, and only tell a clock's jump from a silence. `changed` says
    whether a message differs from the one before: one that does not, and has the same stamp, is a
    copy.
    """
    stamped = stamps != 0
    if len(stamps) > 2 and 0 < stamps[1] <= 2 * (stamps[2] - stamps[1]):
        stamped[0] = True  # a simulated clock may really start at zero
    ticks = np.flatnonzero(stamped & np.r_[True, np.diff(stamps) != 0])
    if len(ticks) < min(_FEWEST_TICKS, max(len(stamps), 2)):
        return None
    late = _out_of_order(stamps[ticks])
    dropped = np.r_[False, (np.diff(stamps) == 0) & (stamps[1:] != 0)] & ~changed
    dropped[ticks[late]] = True
    ticks = ticks[~late]
    steps = np.diff(stamps[ticks])
    if 2 * np.count_nonzero(steps > 0) <= len(steps):
        return None
    jumps = _jumps(steps / 1e9, np.diff(arrivals[ticks]))
    counts = np.diff(ticks)
    steps[jumps] = np.maximum(np.median((steps / counts)[~jumps]) * counts[jumps], 1)
    times, known = np.zeros(len(stamps)), np.zeros(len(stamps), dtype=bool)
    times[ticks[1:]], known[ticks] = np.cumsum(steps) / 1e9, True
    kept = np.flatnonzero(~dropped)
    counted = {
        "messages with a zero or repeated stamp were spaced evenly": len(kept) - len(ticks),
        "messages that were out of order were dropped": late.sum(),
        "jumps of the clock were closed": jumps.sum(),
    }
    repairs = [f"{what} ({count})" for what, count in counted.items() if count]
    return Clock(kept, spread(times[kept], known[kept]), int(stamps[ticks[0]]), repairs)


def spread(times: Floats, known: np.ndarray) -> Floats:
    """Times that are not `known` spaced evenly between those that are, and on past the ends."""
    anchors, index = np.flatnonzero(known), np.arange(len(times))
    if len(anchors) in (1, len(times)):
        return times
    step = np.median(np.diff(times[anchors]) / np.diff(anchors))
    beyond = index - np.clip(index, anchors[0], anchors[-1])
    return np.interp(index, anchors, times[anchors]) + step * beyond


def _out_of_order(stamps: np.ndarray) -> np.ndarray:
    wrong = np.zeros(len(stamps), dtype=bool)
    for index in np.flatnonzero(np.diff(stamps) <= 0).tolist():
        if wrong[index]:
            continue
        caught_up = np.flatnonzero(stamps[index + 1 : index + 2 + _LATE_BY] > stamps[index])
        if index and not wrong[index - 1] and stamps[index - 1] < stamps[index + 1]:
            wrong[index] = True  # it alone ran ahead
        elif caught_up.size:
            wrong[index + 1 : index + 1 + caught_up[0]] = True
    return wrong


def _jumps(steps: Floats, waits: Floats) -> np.ndarray:
    usual = np.median(steps[steps > 0])
    regular = (steps > 0) & (steps < max(_SHORTEST_JUMP, _JUMP_RATIO * usual))
    waited = waits[regular].sum()
    if waited <= 0:
        return steps <= 0
    pace = steps[regular].sum() / waited  # playback may run at any rate
    return (steps <= 0) | (~regular & (steps > _JUMP_RATIO * pace * waits))
