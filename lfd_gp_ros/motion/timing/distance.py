"""Pacing a path by the distance along it, and not by its phase.

A teacher's hesitations are curvature by phase, even on a straight line, and `paced` slows down for
curvature. By distance they are gone, which is what the shortest duration needs.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.path import Path, subdivided
from lfd_gp_ros.motion.timing.clocks import Clock, Reading
from lfd_gp_ros.motion.timing.pacing import paced, unhurried

# Of the mean speed: how fast distance grows where the path stops or turns back. The first suits
# a path that turns back, and the second one that hesitates.
_CREEPS = (0.5, 0.12)
_SITES_PER_PIECE = (3, 10)  # the first with which the phase rises all along
_FEWEST_PIECES = 70  # of a path with few knots, whose speed may still dip sharply


@dataclass(frozen=True)
class _DistanceClock:
    distance: Clock
    phase: BSpline  # by distance

    @property
    def duration(self) -> float:
        return self.distance.duration

    def __call__(self, times: Floats) -> Reading:
        gone, speed, change = self.distance(times)
        slope = self.phase(gone, 1)
        return self.phase(gone), slope * speed, self.phase(gone, 2) * speed**2 + slope * change

    def stretched(self, factor: float) -> "_DistanceClock":
        return replace(self, distance=self.distance.stretched(factor))


def paced_by_distance(path: Path, rates: Floats) -> Iterator[Clock]:
    """Quick clocks for (3, D) limits. There is none if the path stops too abruptly, or must wait
    for a gripper."""
    if unhurried(path, rates):
        return
    for creep in _CREEPS:
        for sites in _SITES_PER_PIECE:
            phases = subdivided(path.spline, sites, sites * _FEWEST_PIECES)
            speeds = np.linalg.norm(path.spline(phases, 1) / rates[1], axis=1)
            if not speeds.any():
                return
            distances = _distances(phases, speeds, creep)
            phase = make_interp_spline(distances, phases, 5)
            probes = np.interp(np.arange(8 * len(phases)) / 8, np.arange(len(phases)), distances)
            if (phase(probes, 1) > 0).all():
                along = make_interp_spline(distances, path.spline(phases) - path.spline(0.0), 5)
                by_distance = replace(path, spline=along, grips=())
                yield _DistanceClock(paced(by_distance, rates, None), phase)
                break


def _distances(phases: Floats, speeds: Floats, creep: float) -> Floats:
    """From 0 to 1, growing as a soft maximum of the speeds and `creep` times their mean."""
    gaps = np.diff(phases)
    growth = ((2 * speeds / (gaps @ (speeds[1:] + speeds[:-1]))) ** 6 + creep**6) ** (1 / 6)
    distances = np.concatenate([[0.0], np.cumsum(gaps * (growth[1:] + growth[:-1]))])
    return distances / distances[-1]
