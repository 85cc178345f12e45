"""Alignment from end to end: trim, match like with like, and sample at common phases."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, unknown_name
from lfd_gp_ros.motion.alignment.curves import interpolate_rows, sample
from lfd_gp_ros.motion.alignment.matching import Shapes
from lfd_gp_ros.motion.alignment.resolution import phase_count
from lfd_gp_ros.motion.alignment.trimming import Trimmed, trim

METHODS = ("auto", "tci", "linear")

Recording = tuple[Floats, Floats]  # (M,) times in s, and (M, E) values

_MOST_NODES = 128
_MOST_MATCHED_TOGETHER = 500  # bounds memory; the rest of a group is matched to their mean


@dataclass(frozen=True, eq=False)
class Alignment:
    """N motions at T common phases.

    Attributes:
        phases: (T,) evenly from 0 to 1: the average normalised time of like motions.
        values: (N, T, E).
        times: (N, T) in s, on each recording's own clock.
    """

    phases: Floats
    values: Floats
    times: Floats

    @property
    def durations(self) -> Floats:
        """(N,) in s, without the idle ends."""
        return self.times[:, -1] - self.times[:, 0]


def align(
    recordings: Iterable[Recording],
    groups: ArrayLike,
    *,
    method: str = "auto",
    phases: int | None = None,
    covariates: Floats | None = None,
) -> Alignment:
    """Align recordings with the others of their group.

    Args:
        recordings: N of them, read once.
        groups: (N,) labels, equal for motions of one kind, such as one letter at any size.
        method: `auto` matches shape where that helps, `tci` path length, and `linear` only
            stretches time evenly. All trim idle ends.
        phases: T; by default chosen from the motions' detail.
        covariates: (N, V) numeric task variables, whose effect is not to be warped away.
    """
    _check_method(method)
    motions = [trim(*recording) for recording in recordings]
    grid = np.linspace(0, 1, phases or phase_count(motions))
    fractions = np.tile(grid, (len(motions), 1))
    covariates = np.empty((len(motions), 0)) if covariates is None else covariates
    for group in np.unique(groups) if method != "linear" else ():
        members = np.flatnonzero(np.asarray(groups) == group)
        if len(members) > 1:
            like = [motions[member] for member in members]
            fractions[members] = _match(like, covariates[members], grid, method)
    return _sampled(motions, grid, fractions)


def align_to(
    reference: Floats, recordings: Iterable[Recording], *, method: str = "auto"
) -> Alignment:
    """Align recordings to a (T, E) motion given at even phases, such as a skill's mean."""
    _check_method(method)
    motions = [trim(*recording) for recording in recordings]
    grid = np.linspace(0, 1, len(reference))
    fractions = np.tile(grid, (len(motions), 1))
    if method == "linear":
        return _sampled(motions, grid, fractions)
    even = _sampled(motions, grid, fractions)
    warped = _match_to(reference, motions, method)
    if method == "auto":
        extent = np.max([motion.extent for motion in motions], axis=0)
        scale = np.where(extent > 0, extent, np.inf)
        errors = [
            np.square((values - reference) / scale).sum(axis=(1, 2))
            for values in (sample(motions, warped), even.values)
        ]
        warped = np.where((errors[0] < errors[1])[:, None], warped, fractions)
    return _sampled(motions, grid, warped)


def _check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(unknown_name("alignment", str(method), METHODS))


def _match(motions: Sequence[Trimmed], covariates: Floats, grid: Floats, method: str) -> Floats:
    """(N, T) fractions of each motion's duration, whose mean over the motions is `grid`."""
    stride = -(-len(motions) // _MOST_MATCHED_TOGETHER)
    shapes = Shapes(motions[::stride], min(len(grid), _MOST_NODES))
    times = shapes.by_path_length() if method == "tci" else shapes.by_shape()
    if method == "auto" and not shapes.gains_from(times, covariates[::stride]):
        return grid
    if stride > 1:
        mean = sample(shapes.motions, interpolate_rows(grid, times.mean(axis=0), times)).mean(
            axis=0
        )
        times = _match_to(mean, motions, method)
    return interpolate_rows(grid, times.mean(axis=0), times)


def _match_to(reference: Floats, motions: Sequence[Trimmed], method: str) -> Floats:
    grid = np.linspace(0, 1, len(reference))
    moving = np.any([motion.extent > 0 for motion in motions], axis=0)
    template = Trimmed(grid, reference, np.ptp(reference, axis=0) * moving, np.zeros(len(moving)))
    fractions = []
    for start in range(0, len(motions), _MOST_MATCHED_TOGETHER):
        batch = [template, *motions[start : start + _MOST_MATCHED_TOGETHER]]
        shapes = Shapes(batch, min(len(grid), _MOST_NODES))
        times = shapes.by_path_length() if method == "tci" else shapes.by_shape(to_first=True)
        fractions.append(interpolate_rows(grid, times[0], times[1:]))
    return np.concatenate(fractions)


def _sampled(motions: Sequence[Trimmed], grid: Floats, fractions: Floats) -> Alignment:
    ends = np.array([(motion.times[0], motion.times[-1]) for motion in motions])
    times = ends[:, :1] + fractions * (ends[:, 1:] - ends[:, :1])
    return Alignment(grid, sample(motions, fractions), times)
