"""Proving that a trajectory is clear at its points, and on the quintics between them.

If a distance can change by at most λ between two times, it stays above c between them when

    d(a) + d(b) - 2c ≥ λ,    λ = Σⱼ leverⱼ · travelⱼ

(Schwarzer, Saha and Latombe, IEEE T-RO 2005). Where that fails, the interval is cut up. So no
obstacle is too thin to be found, and the work is spent where the arm comes close.
"""

from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import quoted
from lfd_gp_ros.motion.checking import top_speeds
from lfd_gp_ros.motion.collision.proximity import Proximity
from lfd_gp_ros.motion.excerpts import phase_at
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.trajectory import Trajectory

RESOLUTION = 1e-4  # m: this near its clearance, a pair counts as inside it, so the cutting ends
_FINEST_SHARE = 1e-7  # of all the travel: the resolution of a skill in small units
_FIRST_CUT = 32  # intervals: a Panda's links move about their own width in each
_MOST_PARTS = 16  # that an interval is cut into at once
_BATCH = 100_000  # distances at a time, which bounds the memory
_ESCAPE = 0.9  # of the distance that it starts with, which an arm inside the clearance must keep


class Hit(NamedTuple):
    """Where a pair of solids first comes within its clearance. The time is in s."""

    link: str
    other: str
    clearance: float
    phase: float
    time: float = 0.0

    def __str__(self) -> str:
        near = f"come within {self.clearance:.3g} of" if self.clearance else "touch"
        return f"{quoted(self.link)} would {near} {quoted(self.other)} at phase {self.phase:.3f}"


def first_hit(
    proximity: Proximity,
    trajectory: Trajectory,
    clearances: Floats | None = None,
    *,
    since: float = 0.0,
) -> Hit | None:
    """The first from `since` s on, for (P,) clearances or the proximity's own; or None."""
    clearances = proximity.clearances if clearances is None else clearances
    checked = np.isfinite(clearances)
    if not checked.any():
        return None
    sweep = _Sweep(proximity, trajectory, np.where(checked, clearances, 0.0))
    times = sweep.evenly(min(since, trajectory.duration))
    if (found := sweep.search(times, np.tile(checked, (len(times) - 1, 1)))) is None:
        return None
    time, pair = found
    return Hit(*proximity.names[pair], clearances[pair], phase_at(trajectory, time), time)


def hit_ahead(proximity: Proximity, trajectory: Trajectory, since: float = 0.0) -> Hit | None:
    """The first for an arm that is on the trajectory at `since` s, perhaps inside a clearance.

    It allows for the resolution, so that what has passed `first_hit` passes at other points too.
    """
    own = escaping(proximity, sample(trajectory, min(since, trajectory.duration)).positions)
    eased = np.where(own > RESOLUTION, own - RESOLUTION, own)
    if hit := first_hit(proximity, trajectory, eased, since=since):
        return hit._replace(clearance=proximity.clearances[proximity.names.index(hit[:2])])
    return None


def escaping(proximity: Proximity, positions: Floats) -> Floats:
    """(P,) clearances for an arm at (D,) `positions`: where it is inside one, it may back out."""
    distances = proximity.bounds(positions[None], proximity.clearances[None] / _ESCAPE)[0]
    return np.minimum(proximity.clearances, np.maximum(_ESCAPE * distances, 0.0))


class _Sweep:
    def __init__(self, proximity: Proximity, trajectory: Trajectory, clearances: Floats) -> None:
        self._proximity, self._trajectory, self._clearances = proximity, trajectory, clearances
        steps = top_speeds(trajectory) * np.diff(trajectory.times)[:, None]
        self._travel = np.vstack([np.zeros(len(trajectory.names)), steps.cumsum(axis=0)])
        self._overall = self._travel @ proximity.levers.max(axis=0)
        self._resolution = max(RESOLUTION, _FINEST_SHARE * self._overall[-1])

    def evenly(self, since: float) -> Floats:
        """Times from `since` to the end, with equal travel between them."""
        known, overall = self._trajectory.times, self._overall
        levels = np.linspace(np.interp(since, known, overall), overall[-1], _FIRST_CUT + 1)
        times = np.maximum(np.interp(levels, overall, known), since)
        times[0], times[-1] = since, known[-1]
        return times

    def search(self, times: Floats, open_: np.ndarray) -> tuple[float, int] | None:
        """The first time and pair that are not clear, of the (N - 1, P) that are still open."""
        batch = max(_BATCH // open_.shape[1], 1)
        for first in range(0, len(open_), batch):
            if found := self._within(times[first : first + batch + 1], open_[first:][:batch]):
                return found
        return None

    def _within(self, times: Floats, open_: np.ndarray) -> tuple[float, int] | None:
        known, proximity = self._trajectory.times, self._proximity
        travel = np.array([np.interp(times, known, each) for each in self._travel.T])
        changes = np.diff(travel).T @ proximity.levers.T
        enough = np.full((len(times), open_.shape[1]), -np.inf)
        enough[:-1] = np.where(open_, changes / 2 + self._resolution, -np.inf)
        enough[1:] = np.maximum(enough[1:], enough[:-1])
        positions = sample(self._trajectory, times).positions
        gaps = proximity.bounds(positions, enough + self._clearances) - self._clearances
        inside = gaps < np.minimum(enough, self._resolution)
        room = np.maximum(gaps[:-1] + gaps[1:], 2 * self._resolution)
        open_, found = open_ & (room < changes), None
        if inside.any():
            point = int(inside.any(axis=1).argmax())
            found = float(times[point]), int(np.where(inside[point], gaps[point], np.inf).argmin())
            open_[point:] = False
        if not open_.any():
            return found
        # Twice the parts that would do at these distances, as they may be less in between.
        parts = np.minimum(np.ceil(2 * (open_ * changes / room).max(axis=1)), _MOST_PARTS)
        places = np.append(0, np.maximum(parts, 1).cumsum())
        finer = np.interp(np.arange(places[-1] + 1), places, times)
        open_ = np.repeat(open_, np.diff(places).astype(np.intp), axis=0)
        is_open = open_.any(axis=1)
        kept = np.flatnonzero(np.append(is_open, False) | np.append(False, is_open))
        return self.search(finer[kept], open_[kept[:-1]]) or found
