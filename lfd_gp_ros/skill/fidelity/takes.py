"""The raw takes of a fit, and their outlines: a few points each, worked out for all at once."""

import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import quoted
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs.coordinates import Coordinates, by_name
from lfd_gp_ros.motion.outputs.discovery import find_groups
from lfd_gp_ros.motion.outputs.jumps import jump_warnings
from lfd_gp_ros.skill.fidelity.curves import OUTLINE_POINTS, Curve, Space

Key = tuple[object, ...]  # the values of a checked task

SKETCH = np.linspace(0, 1, 96)  # shares of a motion's samples, enough for a stroke or a reach

_SIZED_BY = 9  # takes: the median of more would not change a threshold
_BATCH = 512  # takes sketched, and curves kept, at once, which bounds the memory
_MOST_NEW = 0.25  # of the takes, after which their size is measured again


class Take:
    """A demonstration, its `index` among those given, and a `key` that depends on its content."""

    def __init__(self, demonstration: Demonstration, index: int, names: tuple[str, ...]) -> None:
        self.demonstration, self.index = demonstration, index
        self.values = by_name(demonstration, names)
        self.key = zlib.crc32(np.ascontiguousarray(self.values).data) << 32 | len(self.values)

    @property
    def name(self) -> str:
        """As a message calls it."""
        label = self.demonstration.id
        return f"demonstration {quoted(label) if label else self.index}"


class Summary(NamedTuple):
    """A take's (K, F) outline, whether that shows its whole route, and its jumps."""

    outline: Floats
    is_simple: bool
    jumps: dict[str, str]


class Survey:
    """Summaries of takes in one space. Those of an `earlier` survey are kept if it still suits."""

    def __init__(
        self,
        takes: Sequence[Take],
        names: tuple[str, ...],
        declared: Sequence[str],
        earlier: "Survey | None" = None,
    ) -> None:
        def groups_of(some: Sequence[Take]) -> Coordinates:
            recorded = [(take.demonstration.times, take.values) for take in some]
            return Coordinates(names, find_groups(recorded, names, declared, charts=False))

        new = [take for take in takes if not earlier or take.key not in earlier.summaries]
        if earlier and (
            earlier.space.coordinates.names != names
            or len(new) > _MOST_NEW * len(takes)
            or not earlier.space.coordinates.covers(groups_of([*new, takes[0]]))
        ):
            earlier, new = None, list(takes)
        sample = [take.demonstration for take in takes[:: 1 + len(takes) // _SIZED_BY]]
        self.is_extended = earlier is not None
        self.space: Space = earlier.space if earlier else Space.of(groups_of(takes), sample)
        known = earlier.summaries if earlier else {}
        self.summaries: dict[int, Summary] = {t.key: known[t.key] for t in takes if t.key in known}
        self._curves: dict[int, Curve] = {}
        for first in range(0, len(new), _BATCH):
            self._summarise(new[first : first + _BATCH])

    def outlines(self, takes: Iterable[Take]) -> Floats:
        """(N, K, F)."""
        return np.array([self.summaries[take.key].outline for take in takes])

    def curve(self, take: Take) -> Curve:
        """The whole of a take."""
        if take.key not in self._curves:
            if len(self._curves) >= _BATCH:
                self.release()
            self._curves[take.key] = self.space.curve(take.demonstration)
        return self._curves[take.key]

    def release(self) -> None:
        """Let the curves go, as they are as large as the takes."""
        self._curves.clear()

    def _summarise(self, takes: Sequence[Take]) -> None:
        rows = np.outer([len(take.values) - 1 for take in takes], SKETCH).round().astype(np.intp)
        sketches = np.array([take.values[own] for take, own in zip(takes, rows, strict=True)])
        outlines, are_simple = self.space.outlines(sketches)
        for take, outline, is_simple in zip(takes, outlines, are_simple, strict=True):
            # A jump makes a stride long, unless the sketch steps over it and over the jump back.
            is_searched = not is_simple or not self.summaries
            jumps = jump_warnings(self.space.coordinates, take.demonstration) if is_searched else {}
            is_whole = bool(is_simple) or len(take.values) <= len(SKETCH)
            whole = outline if is_whole else self.curve(take).evenly(OUTLINE_POINTS)
            self.summaries[take.key] = Summary(whole, is_whole, jumps)
