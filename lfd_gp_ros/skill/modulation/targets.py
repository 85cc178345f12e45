"""Via-points as what they ask of the mean: an offset and a slope for each coordinate."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.capacity import MAX_VIA_POINTS, check_size
from lfd_gp_ros.errors import ViaPointError, quoted
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.skill.learning.distribution import MotionDistribution
from lfd_gp_ros.skill.modulation.via_points import ViaPoint

_SAME_PHASE = 1e-4
_SAME_VALUE = 1e-7  # of a coordinate's range
_IRRECONCILABLE = 5.0  # tolerances
_ROUNDING = 1e-9
_QUICKEST = 0.01  # of the duration, in which via-points may ask to cross a whole range
_STEPS = np.array([-1e-6, 0.0, 1e-6])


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
    ) -> "Targets":
        """The targets of via-points that were `placed`. Refuses those that contradict."""
        by_phase: dict[float, list[ViaPoint]] = {}
        for via in via_points:
            by_phase.setdefault(float(via.phase or 0.0), []).append(via)
        phases = np.array(sorted(by_phase))
        means = distribution.mean(phases)
        places, variances, rates = np.full((3, *means.shape), np.nan)
        extent = distribution.survey.max(axis=0) - distribution.survey.min(axis=0)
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
        if not np.isnan(rates).all():
            slopes = rates * duration - distribution.slope(phases)
        targets = cls(phases, places - means, np.fmax(variances, 0.0), slopes)
        targets._check_steepness(extent)
        return targets

    def less(self, bend: Callable[[Floats], Floats]) -> "Targets":
        """What is left to do after a bend, which maps (N,) phases to (N, E) offsets."""
        behind, at, ahead = bend(np.add.outer(_STEPS, self.phases).ravel()).reshape(
            3, len(self.phases), -1
        )
        slopes = (ahead - behind) / (_STEPS[2] - _STEPS[0])
        return Targets(self.phases, self.offsets - at, self.variances, self.slopes - slopes)

    def is_negligible_beside(self, whole: "Targets") -> bool:
        """Whether this is no more than the rounding of `whole`."""
        pairs = (self.offsets, whole.offsets), (self.slopes, whole.slopes)
        return not any((np.abs(part) > _ROUNDING * np.abs(all_)).any() for part, all_ in pairs)

    def settled(self, offsets: Floats) -> "Targets":
        """All exact: an offset that had a tolerance, or was free at a slope, is set to these."""
        loose = np.where(np.isfinite(self.offsets), self.variances > 0, np.isfinite(self.slopes))
        offsets = np.where(loose, offsets, self.offsets)
        return replace(self, offsets=offsets, variances=np.zeros_like(offsets))

    def _check_steepness(self, extent: Floats) -> None:
        if (self.phases[1:] - self.phases[:-1]).min(initial=1.0) > 2 * _QUICKEST:
            return
        for column, exact in enumerate((np.isfinite(self.offsets) & (self.variances == 0)).T):
            phases, offsets = self.phases[exact], self.offsets[exact, column]
            scale = np.abs(offsets).max(initial=extent[column])
            steep = np.abs(np.diff(offsets)) * _QUICKEST > 1.001 * scale * np.diff(phases)
            if steep.any():
                first, second = phases[steep.argmax() :][:2]
                raise ViaPointError(
                    f"the via-points at phases {first:g} and {second:g} contradict each other:"
                    " they are too far apart for so short a time; give one a tolerance"
                )


def placed(
    via_points: Iterable[ViaPoint], distribution: MotionDistribution, coordinates: Coordinates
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
        last = last if phase - last < _SAME_PHASE else phase
        snapped[phase] = 1.0 if 1 - last < _SAME_PHASE else last
    return tuple(
        via if via.phase == snapped[phase] else replace(via, phase=snapped[phase])
        for via, phase in zip(vias, phases, strict=True)
    )


def _nearest_phase(
    via: ViaPoint, distribution: MotionDistribution, coordinates: Coordinates
) -> float:
    low, high = 0.0, 1.0
    for count in (501, 101):
        phases = np.linspace(low, high, count)
        best = int(coordinates.squared_distances(via.values, distribution.mean(phases)).argmin())
        low, high = phases[max(best - 1, 0)], phases[min(best + 1, count - 1)]
    return float(phases[best])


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
