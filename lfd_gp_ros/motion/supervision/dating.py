"""When readings were made, and for how long there has been none.

A sender's clock is mapped to ours by the least delay that its messages have shown, so a message
that was late, or waited in a queue, keeps its true age, whatever the offset between the clocks.
"""

from collections import deque
from math import inf

from lfd_gp_ros.motion.supervision.link import Clock, Reading

GAP = 0.25  # s without a look or a reading, after which nothing is assumed of the time between
_DRIFT = 1e-3  # by which two clocks may differ in rate: twice what NTP slews at
_JUMP = 0.05  # s: more than the least delay changes by itself
_LOOK = 0.025, 0.1  # s: the least and the most of a wait between two looks that is counted


class Attention:
    """The time spent listening. Silence while the server itself is held up is no evidence.

    Attributes:
        now: the arm's time at the last look, in s.
        time: s of listening.
        standstill: s of listening since the arm's clock last passed its highest value.
        backlog: whether messages may still be queued from a hold-up.
    """

    def __init__(self, clock: Clock, timeout: float) -> None:
        self._clock, self._steady = clock, clock.steady()
        self._longest_look = min(max(timeout / 4, _LOOK[0]), _LOOK[1])
        self.now = self._highest = clock.now()
        self.time = self.standstill = 0.0
        self.backlog, self._held_up = False, -inf

    def look(self) -> None:
        """Read the clock."""
        steady, self.now = self._clock.steady(), self._clock.now()
        waited, self._steady = steady - self._steady, steady
        counted = min(waited, self._longest_look)
        self.time += counted
        self.standstill = 0.0 if self.now > self._highest else self.standstill + counted
        self._highest = max(self._highest, self.now)
        if waited > GAP:
            self._held_up = self.time
        self.backlog = self.time - self._held_up < _LOOK[1]


class Stream:
    """The readings of one sender, whose least arrival less stamp has been `offset` s so far.

    If that is infinite, first readings that are late cannot be told from fresh ones.

    Attributes:
        last: the latest, dated.
        jumped: whether the sender's clock has gone back.
    """

    def __init__(self, attention: Attention, offset: float) -> None:
        self._attention = attention
        self.last: Reading | None = None
        self.jumped = False
        self._offset, self._arrival, self._stamp = offset, attention.now, 0.0
        self._heard = attention.time

    @property
    def age(self) -> float:
        """Of the latest reading, in s."""
        return self._attention.now - self.last.time if self.last else inf

    @property
    def silence(self) -> float:
        """The same, in s of listening."""
        return self._attention.time - self._heard

    def take(self, reading: Reading | None) -> Reading | None:
        """The reading with its date, if it is news."""
        if reading is None or (self.last and reading[:2] == (self._arrival, self._stamp)):
            return None
        attention = self._attention
        known = self._stamp > 0 if self.last else self._offset < inf
        ordered = known and reading.stamp > self._stamp
        if not ordered and attention.backlog:  # only its arrival dates it, and that may be long ago
            self._heard = attention.time
            return None
        offset = reading.time - reading.stamp
        if ordered:
            offset = min(offset, self._offset + _DRIFT * (reading.time - self._arrival))
        self.jumped |= 0 < reading.stamp < self._stamp - _JUMP
        self._offset, self._arrival, self._stamp = offset, reading.time, reading.stamp
        self.last = reading._replace(time=reading.stamp + offset)
        self._heard = max(self._heard, attention.time - self.age)
        return self.last


class Pace:
    """How fast something has gone along a trajectory over the last `window` s.

    Attributes:
        when: the date of the last point, in s.
        time: the trajectory's time then.
        rate: seconds of the trajectory per second; 1 if it is above `full`.
    """

    def __init__(self, when: float, time: float, rate: float, window: float, full: float) -> None:
        self.when, self.time, self.rate = when, time, rate
        self._window, self._full = window, full
        self._points: deque[tuple[float, float]] = deque()

    def at(self, when: float) -> float:
        """The trajectory's time at a date, at the same rate."""
        return self.time + self.rate * (when - self.when)

    def add(self, when: float, time: float) -> None:
        """Take in a point."""
        points = self._points
        if when - self.when > GAP:
            points.clear()
        self.when, self.time = when, time
        points.append((when, time))
        while len(points) > 3 and when - points[1][0] > self._window:
            points.popleft()
        if (span := when - points[0][0]) > self._window / 4:
            rate = (time - points[0][1]) / span
            self.rate = 1.0 if rate > self._full else max(rate, 0.0)

    def wobble(self) -> float:
        """How far the points are from keeping that rate, in s of the trajectory."""
        if len(self._points) < 3:
            return inf
        return max(abs(time - self.at(when)) for when, time in self._points)

    def continued(self, origin: float, scale: float) -> "Pace":
        """On a trajectory that starts at `origin` s of this one, and is `scale` times as fast."""
        pace = Pace(self.when, (self.time - origin) / scale, self.rate, self._window, self._full)
        if scale == 1:
            pace._points.extend((when, time - origin) for when, time in self._points)
        return pace
