"""Judging a stream of joint states: its rate, its joints and its clock."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from lfd_gp_ros.errors import listed
from lfd_gp_ros.formats.recordings.messages import nanoseconds
from lfd_gp_ros.nodes.doctor.finding import Finding, ok, problem, warning
from lfd_gp_ros.nodes.doctor.survey import Heard

_SLOWEST_RATE = (
    45.0  # Hz: drivers run at 100 or more, and joint_state_publisher's copies at 10 to 30
)
_LARGEST_OFFSET = 0.02  # s: at 0.5 rad/s, a stop that is this far off steps by 10 mrad
_LEAP = 0.05  # further than a joint moves between two readings


def latest_positions(heard: Sequence[Heard]) -> dict[str, float]:
    """By joint, in the order of their first mention."""
    return {
        name: position
        for each in heard
        for name, position in zip(each.message.name, each.message.position, strict=False)
        if math.isfinite(position)
    }


def rate_findings(topic: str, heard: Sequence[Heard], arm: Sequence[str]) -> Iterator[Finding]:
    """For one topic, each set of joints that come together. Only the `arm`'s must be quick."""
    groups: dict[frozenset[str], list[Heard]] = {}
    for each in heard:
        groups.setdefault(frozenset(each.message.name), []).append(each)
    for names, own in groups.items():
        rate = (len(own) - 1) / max(own[-1].arrival - own[0].arrival, 1e-3)
        text = f"{topic} has {listed(own[0].message.name)} at {rate:.0f} Hz"
        if rate < _SLOWEST_RATE and (names & set(arm) or not arm):
            yield warning(f"{text}; if the driver has a quicker topic, name that in joint_topics")
        else:
            yield ok(text)


def disputed(heard: Sequence[Heard]) -> list[str]:
    """The joints that keep leaping to zero, as they do if two nodes publish them."""
    last: dict[str, float] = {}
    leaps: dict[str, int] = {}
    for each in sorted(heard, key=lambda each: each.arrival):
        for name, position in zip(each.message.name, each.message.position, strict=False):
            if position == 0 and abs(last.get(name, 0.0)) > _LEAP:
                leaps[name] = leaps.get(name, 0) + 1
            last[name] = position
    return [name for name, count in leaps.items() if count > 1]


def clock_finding(heard: Sequence[Heard], ticks: Sequence[Heard], use_sim_time: bool) -> Finding:
    """The joint states' stamps against this host's clock, or against the `ticks` of /clock."""
    if use_sim_time and not ticks:
        return problem("use_sim_time is set, but nothing comes on /clock; unset it")
    stamped = [(nanoseconds(each.message.header.stamp) / 1e9, each.arrival) for each in heard]
    stamps, arrivals = np.reshape([pair for pair in stamped if pair[0]], (-1, 2)).T
    if not len(stamps):
        return warning("the joint states have no stamps, so the clocks cannot be compared")
    # The quickest message shows the offset; the others were only held up.
    offset = float(np.min(arrivals - stamps))
    agrees = abs(offset) <= _LARGEST_OFFSET
    if ticks and not (agrees or use_sim_time):
        return problem("the driver runs on simulated time; launch with use_sim_time:=true")
    if use_sim_time:
        simulated = nanoseconds(ticks[-1].message.clock) / 1e9
        if agrees and abs(simulated - stamps[-1]) > 1:
            return problem("use_sim_time is set, but the driver stamps real time; unset it")
        return ok("simulated time, from /clock")
    side = "behind" if offset > 0 else "ahead of"
    text = f"the joint states' stamps are {1000 * abs(offset):,.1f} ms {side} this host's clock"
    if agrees:
        return ok(text)
    return problem(f"{text}; run the server on the driver's host, or synchronise both with chrony")
