"""The raw takes of a fit, and what has been worked out about each, which a refit keeps."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import quoted
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.motion.outputs.jumps import jump_warnings
from lfd_gp_ros.skill.fidelity.curves import Curve, Space

OUTLINE_POINTS = 32  # enough to tell a route; finer differences are found on whole curves

_SIZED_BY = 9  # takes: the median of more would not change a threshold


@dataclass(frozen=True, eq=False)
class Summary:
    """What is kept of a take: its `outline` (K, F), at equal steps of length, and any jumps."""

    outline: Floats
    length: float
    jumps: dict[str, str]


@dataclass(eq=False)
class Take:
    """A demonstration, its place among those given, and a checksum of its content."""

    demonstration: Demonstration
    index: int
    key: int = field(init=False)

    def __post_init__(self) -> None:
        own = self.demonstration
        columns = sorted(range(len(own.names)), key=own.names.__getitem__)
        values = own.values[:: 1 + len(own.values) // 1024, columns]
        self.key = zlib.crc32(values.tobytes()) << 32 | len(own.times)

    @property
    def name(self) -> str:
        """As a message calls it."""
        label = self.demonstration.id
        return f"demonstration {quoted(label) if label else self.index}"


class Survey:
    """Summaries of takes in one space. Those of an `earlier` survey are kept if it still suits."""

    def __init__(
        self,
        takes: Sequence[Take],
        names: tuple[str, ...],
        declared: Sequence[str],
        earlier: "Survey | None" = None,
    ) -> None:
        ordered = sorted(takes, key=lambda take: take.key)
        self._summaries: dict[int, Summary] = {}
        self.is_extended = False
        if earlier and earlier.space.coordinates.names == names:
            new = [take.demonstration for take in ordered if take.key not in earlier._summaries]
            sample = [*new, ordered[0].demonstration]
            self.is_extended = (
                4 * len(new) <= len(takes)  # more could change the size
                and earlier.space.coordinates.suits(sample, declared)
            )
        if earlier and self.is_extended:
            self.space: Space = earlier.space
            known = earlier._summaries
            self._summaries = {take.key: known[take.key] for take in takes if take.key in known}
        else:
            every = [take.demonstration for take in ordered]
            coordinates = Coordinates.of(every, names, declared)
            self.space = Space.of(coordinates, every[:: 1 + len(every) // _SIZED_BY])
        self._curves: dict[int, Curve] = {}

    def summary(self, take: Take) -> Summary:
        """Worked out once."""
        if take.key not in self._summaries:
            curve = self.curve(take)
            jumps = jump_warnings(self.space.coordinates, take.demonstration)
            self._summaries[take.key] = Summary(curve.evenly(OUTLINE_POINTS), curve.length, jumps)
        return self._summaries[take.key]

    def outlines(self, takes: Iterable[Take]) -> Floats:
        """(N, K, F)."""
        return np.array([self.summary(take).outline for take in takes])

    def curve(self, take: Take) -> Curve:
        """The whole of a take. Only the last few are kept, as they are as large as the takes."""
        if take.key not in self._curves:
            if len(self._curves) >= 256:
                self._curves.clear()
            self._curves[take.key] = self.space.curve(take.demonstration)
        return self._curves[take.key]

    def release(self) -> None:
        """Let the curves go."""
        self._curves.clear()
