"""Noticing that a bag's player lost demonstrations, which DDS does not report."""

from dataclasses import dataclass, field
from time import monotonic

from lfd_gp_ros.errors import listed
from lfd_gp_ros.formats.recordings.messages import Serial

_PATIENCE = 5.0  # s of silence, from which on the rest of a series counts as lost too
_MOST_SERIES = 10  # that are remembered
_MOST_LISTED = 10


@dataclass
class _Series:
    count: int
    numbers: set[int] = field(default_factory=set)
    members: set[tuple[str, str]] = field(default_factory=set)
    heard_at: float = 0.0


class Gaps:
    """Follows the numbers that `lfd-gp export` and `replay` give their messages."""

    def __init__(self) -> None:
        self._series: dict[int, _Series] = {}

    def heard(self, serial: Serial, skill: str, id: str) -> None:
        """Note a message, and the id under which it is stored."""
        own = self._series.pop(serial.series, None) or _Series(serial.count)
        own.numbers.add(serial.number)
        own.members.add((skill, id))
        own.heard_at = monotonic()
        # A series that sends the same demonstrations again takes over from the one with the gap.
        others = [each for each in self._series.items() if (skill, id) not in each[1].members]
        self._series = dict(others[-_MOST_SERIES:]) | {serial.series: own}

    def warnings(self) -> list[str]:
        """A line for each series of which some are missing."""
        lines = []
        for series in self._series.values():
            if len(series.numbers) >= series.count:
                continue
            is_over = monotonic() > series.heard_at + _PATIENCE
            last = series.count if is_over else max(series.numbers)
            if lost := last - len(series.numbers):
                missing = [n for n in range(1, last + 1) if n not in series.numbers]
                skills = listed(sorted({skill for skill, _ in series.members}))
                lines.append(
                    f"{lost} of {series.count} replayed demonstrations of {skills} did not arrive"
                    f" (numbers {listed(missing[:_MOST_LISTED])}{', ...' * (lost > _MOST_LISTED)});"
                    " send them all again with lfd-gp replay, as nothing is stored twice"
                )
        return lines
