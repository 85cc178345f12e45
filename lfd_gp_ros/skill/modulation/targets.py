"""Via-points as what they ask of the mean: an offset and a slope for each coordinate."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.capacity import MAX_VIA_POINTS, check_size
from lfd_gp_ros.errors import ViaPointError, quoted
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.motion.path import subdivided
from lfd_gp_ros.skill.learning.distribution import MotionDistribution
from lfd_gp_ros.skill.modulation.via_points import ViaPoint

_SAME_VALUE = 1e-7  # of a coordinate's range: what a float32 on the way may have rounded
_IRRECONCILABLE = 5.0  # tolerances; by chance, less than once in a million
_QUICKEST = 100  # instants in which via-points may ask to cross a whole range; less is a slip
_AS_NEAR = 1.02  # times the least squared distance, at which a stop still counts as the nearest


@dataclass(frozen=True, eq=False)
class Targets:
    """What is asked at M distinct phases. NaN leaves an offset or a slope free.

    Attributes:
        phases: (M,), rising.
        offsets: (M, E) from the mean.
        variances: (M, E) of the offsets; 0 is exact.
        slopes: (M, E) from the mean's, by phase.
    """

    phases: Floats
    offsets: Floats
    variances: Floats
    slopes: Floats

    @classmethod
    def of(
        cls,
        via_points: Iterable[ViaPoint],
        distribution: MotionDistribution,
        coordinates: Coordinates,
        duration: float,
        instant: float,
    ) -> "Targets":
        """The targets of via-points that were `placed`. Refuses those that contradict."""
        by_phase: dict[float, list[ViaPoint]] = {}
        for via in via_points:
            by_phase.setdefault(float(via.phase or 0.0), []).append(via)
        phases = np.array(sorted(by_phase))
        means = distribution.spline(phases)
        places, variances, rates = np.full((3, *means.shape), np.nan)
        extent = distribution.spline.c.max(axis=0) - distribution.spline.c.min(axis=0)
        for row, phase in enumerate(phases.tolist()):
            vias = by_phase[phase]
            asked = [coordinates.place(via.values, means[row]) for via in vias]
            tolerances = [via.tolerance for via in vias]
            places[row], variances[row] = _merged(asked, tolerances, extent, phase)
            if moving := [via for via in vias if via.velocities]:
                near = np.where(np.isnan(places[row]), means[row], places[row])
                asked = [_rate(via, near, coordinates) for via in moving]
                rates[row], _ = _merged(asked, [0.0] * len(asked), extent, phase)
        slopes = rates
        if any(via.velocities for vias in by_phase.values() for via in vias):
            slopes = rates * duration - distribution.spline(phases, 1)
            slopes[phases % 1 == 0] = np.nan  # timing brings the ends to rest
        targets = cls(phases, places - means, np.fmax(variances, 0.0), slopes)
        targets._check_steepness(extent, _QUICKEST * instant)
        return targets

    def only(self, chosen: list[int]) -> "Targets":
        """Those with these rising indices."""
        parts = self.phases, self.offsets, self.variances, self.slopes
        return Targets(*(part[chosen] for part in parts))

    def less(self, bend: BSpline) -> "Targets":
        """What is left to do after a bend: a spline from phase to (E,) offsets."""
        offsets, slopes = self.offsets - bend(self.phases), self.slopes - bend(self.phases, 1)
        return Targets(self.phases, offsets, self.variances, slopes)

    def settled(self, offsets: Floats) -> "Targets":
        """All exact: an offset that had a tolerance is set to these."""
        offsets = np.where((self.variances > 0) & np.isfinite(self.offsets), offsets, self.offsets)
        return replace(self, offsets=offsets, variances=np.zeros_like(offsets))

    @cached_property
    def sloped(self) -> np.ndarray:
        """(M,): where some slope is asked for."""
        return np.logical_or.reduce(np.isfinite(self.slopes), axis=1)

    @property
    def has_slopes(self) -> bool:
        """Whether any is."""
        return any(self.sloped.tolist())

    @property
    def values(self) -> Floats:
        """(P, E): the offsets, and then the slopes that are asked for."""
        if not self.has_slopes:
            return self.offsets
        return np.concatenate([self.offsets, self.slopes[self.sloped]])

    @property
    def noise(self) -> Floats:
        """(P, E): the variances of `values`, and NaN where they are."""
        noise = 0 * self.offsets + self.variances
        return np.concatenate([noise, 0 * self.slopes[self.sloped]]) if self.has_slopes else noise

    def rows(self, basis: Callable[[Floats, int], Floats]) -> Floats:
        """(P, ...): for each of `values`, a basis or its derivative at that phase."""
        rows = basis(self.phases, 0)
        if not self.has_slopes:
            return rows
        return np.concatenate([rows, basis(self.phases[self.sloped], 1)])

    def _check_steepness(self, extent: Floats, quickest: float) -> None:
        if (self.phases[1:] - self.phases[:-1]).min(initial=1.0) > 2 * quickest:
            return
        for column, exact in enumerate((np.isfinite(self.offsets) & (self.variances == 0)).T):
            phases, offsets = self.phases[exact], self.offsets[exact, column]
            scale = np.abs(offsets).max(initial=extent[column])
            steep = np.abs(np.diff(offsets)) * quickest > 1.001 * scale * np.diff(phases)
            if steep.any():
                first, second = phases[steep.argmax() :][:2]
                raise ViaPointError(
                    f"the via-points at phases {first:g} and {second:g} contradict each other:"
                    " they are too far apart for so short a time; give one a tolerance"
                )


def placed(
    via_points: Iterable[ViaPoint],
    distribution: MotionDistribution,
    coordinates: Coordinates,
    instant: float,
) -> tuple[ViaPoint, ...]:
    """The via-points, each with a phase. Phases too close to tell apart are made equal."""
    vias = tuple(via_points) if isinstance(via_points, Iterable) else None
    if vias is None or not all(isinstance(via, ViaPoint) for via in vias):
        raise ViaPointError(f"via_points must be a list of ViaPoint, not {quoted(via_points)}")
    check_size("via-points", len(vias), MAX_VIA_POINTS)
    phases = [
        _nearest_phase(via, distribution, coordinates) if via.phase is None else via.phase
        for via in vias
    ]
    snapped, last = {}, 0.0
    for phase in sorted(phases):
        last = last if phase - last < instant else phase
        snapped[phase] = 1.0 if 1 - last < instant else last
    return tuple(
        via if via.phase == snapped[phase] else replace(via, phase=snapped[phase])
        for via, phase in zip(vias, phases, strict=True)
    )


def _nearest_phase(
    via: ViaPoint, distribution: MotionDistribution, coordinates: Coordinates
) -> float:
    """Where the mean comes nearest, or a stop that is as near, as that is surely what is meant."""
    spline = distribution.spline

    def nearest(phases: Floats) -> tuple[int, float]:
        squares = coordinates.squared_distances(via.values, spline(phases))
        return int(squares.argmin()), float(squares.min())

    phases = subdivided(spline, 4, 500)
    best, _ = nearest(phases)
    phases = np.linspace(phases[max(best - 1, 0)], phases[min(best + 1, len(phases) - 1)], 201)
    stops = np.concatenate([[0.0], distribution.stops.mean(axis=1), [1.0]])
    (best, least), (stop, at_stop) = nearest(phases), nearest(stops)
    return float(stops[stop] if at_stop <= _AS_NEAR * least else phases[best])


def _rate(via: ViaPoint, place: Floats, coordinates: Coordinates) -> Floats:
    if via.phase in (0.0, 1.0) and any(via.velocities.values()):
        raise ViaPointError(
            f"the via-point at phase {via.phase:g} has a velocity, but a motion starts and ends"
            " at rest"
        )
    return coordinates.rate(via.values, via.velocities, place)


def _merged(
    asked: list[Floats], tolerances: list[float], extent: Floats, phase: float
) -> tuple[Floats, Floats | float]:
    """The one value and variance of each coordinate that several via-points come to."""
    if len(asked) == 1:
        return asked[0], tolerances[0] ** 2
    values, variances = np.array(asked), np.square(tolerances)[:, None]
    exact = np.where(variances == 0, values, np.nan)
    highest, lowest = np.fmax.reduce(exact), np.fmin.reduce(exact)
    if np.any(highest - lowest > _SAME_VALUE * extent + 1e-12):
        raise ViaPointError(
            f"the exact via-points at phase {phase:g} contradict each other,"
            f" by {np.nanmax(highest - lowest):g}"
        )
    precisions = np.isfinite(values) / np.maximum(variances, 1e-200)
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = 1 / precisions.sum(axis=0)
        mean = np.nansum(values * precisions, axis=0) * variance
    is_soft = np.isnan(highest) & np.isfinite(mean)
    merged = np.where(is_soft, mean, highest)
    if np.any((variances > 0) & (np.square(values - merged) > _IRRECONCILABLE**2 * variances)):
        raise ViaPointError(
            f"the via-points at phase {phase:g} contradict each other by far more than their"
            " tolerances"
        )
    return merged, np.where(is_soft, variance, 0.0)
