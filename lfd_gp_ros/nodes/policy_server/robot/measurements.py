"""The latest measured value of each joint, or of each coordinate of the tool's pose."""

import math
from collections.abc import Sequence
from itertools import repeat
from time import monotonic
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.errors import listed
from lfd_gp_ros.motion.supervision.link import Reading

_MOST_NAMES = 4096
_LEAP_TO_ZERO = 0.05  # further than a joint moves between two readings
_DISPUTE_TIME = 1.0  # s
_SPEED_WINDOW = 0.2  # s over which a velocity that is not sent is estimated


class _Sample(NamedTuple):
    position: float
    velocity: float
    time: float
    stamp: float
    arrival: float


class Measurements:
    """What `topic` has said, by name, so that publishers may interleave and reorder joints."""

    def __init__(self, topic: str, timeout: float) -> None:
        self.topic = topic
        self._timeout = timeout
        self._samples: dict[str, _Sample] = {}
        self._leaps: dict[str, tuple[float, float]] = {}
        self._windows: dict[str, tuple[float, float, float, float]] = {}

    def record(
        self,
        names: Sequence[str],
        positions: Sequence[float],
        velocities: Sequence[float],
        *,
        stamp: float,
        now: float,
    ) -> None:
        """Take in one message. A position that is missing or not finite counts as no news."""
        if len(positions) != len(names) or len(names) > _MOST_NAMES:
            return
        if len(self._samples) > _MOST_NAMES:
            self._samples.clear()
            self._leaps.clear()
            self._windows.clear()
        arrival = monotonic()  # so that a simulator that has died does not look fresh for ever
        speeds = velocities if len(velocities) == len(names) else repeat(math.nan)
        for name, position, velocity in zip(names, positions, speeds, strict=False):
            if position == 0.0:
                self._note_zero(name, arrival)
            if math.isfinite(position):
                if not math.isfinite(velocity):
                    velocity = self._estimated_velocity(name, position, stamp, now)
                self._samples[name] = _Sample(position, velocity, now, stamp, arrival)

    def fresh(self) -> list[str]:
        """The names that have been heard lately. Arrival counts, as stamps may be anything."""
        oldest = monotonic() - self._timeout
        return [name for name, sample in self._samples.items() if sample.arrival >= oldest]

    def problem(self, names: Sequence[str]) -> str:
        """Why `names` cannot be read now; empty if they can."""
        fresh = self.fresh()
        if missing := [name for name in names if name not in fresh]:
            others = f"; it has {listed(fresh)}" if fresh else ""
            return f"{self.topic} has had no {listed(missing)} for {self._timeout:g} s{others}"
        if disputed := [name for name in names if self._disputed(name)]:
            return (
                f"{self.topic} keeps jumping to zero for {listed(disputed)};"
                " is a stray joint_state_publisher running?"
            )
        return ""

    def read(self, names: Sequence[str]) -> Reading:
        """The latest of `names`, which must have been heard, at the instant of the oldest."""
        samples = [self._samples[name] for name in names]
        oldest = min(samples, key=lambda sample: sample.time)
        positions, velocities, times = np.array([sample[:3] for sample in samples]).T
        positions = positions + velocities * (oldest.time - times)
        return Reading(oldest.time, oldest.stamp, positions, velocities)

    def _estimated_velocity(self, name: str, position: float, stamp: float, now: float) -> float:
        began, stamped, origin, velocity = self._windows.setdefault(name, (now, stamp, position, 0))
        if (span := abs(now - began)) >= _SPEED_WINDOW:
            # Stamps are the better guide where messages come in bunches, if they run at all.
            velocity = (position - origin) / max(stamp - stamped if stamped else span, span / 2)
            self._windows[name] = (now, stamp, position, velocity)
        return velocity

    def _note_zero(self, name: str, now: float) -> None:
        if name in self._samples and abs(self._samples[name].position) > _LEAP_TO_ZERO:
            self._leaps[name] = (self._leaps.get(name, (0.0, -math.inf))[1], now)

    def _disputed(self, name: str) -> bool:
        return name in self._leaps and monotonic() - self._leaps[name][0] < _DISPUTE_TIME
