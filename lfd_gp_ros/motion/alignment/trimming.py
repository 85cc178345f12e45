"""Finding the motion in a recording: idle ends go, rest positions stay, the rest is thinned."""

from dataclasses import dataclass

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment.noise import CLEAN, resolution, sensor_noise
from lfd_gp_ros.motion.alignment.steps import with_room_for_steps, with_soft_steps

_SURVEY_SAMPLES = 256  # at which a recording is searched for its motion
_KEPT_SAMPLES = 512

_LEAVES_REST = 0.01  # of an output's range
_NOISE_BAND = 7.0  # standard deviations, as the quieter windows underestimate them
_TINY = 0.005  # of the largest range: a smaller output must be clean to count as moving
_LONGEST_RUN_UP = 0.25  # of the motion's duration
_SHORTEST_IDLE = 0.03  # of the motion's duration
_SETTLING = 0.1  # of the motion's duration, over which its ends are drawn to the rest positions


@dataclass(frozen=True, eq=False)
class Trimmed:
    """The motion in one recording.

    Attributes:
        times: (L,) in s, on the recording's clock.
        values: (L, E).
        extent: (E,) the range of each coordinate; 0 for one that shows only noise.
        noise: (E,) the standard deviation of the sensor noise left in `values`.
    """

    times: Floats
    values: Floats
    extent: Floats
    noise: Floats


def moves(times: Floats, values: Floats) -> bool:
    """Whether anything in a recording moves by more than its sensor's noise and resolution."""
    _, survey = thin(times, values, _SURVEY_SAMPLES)
    extent = np.ptp(survey, axis=0)
    # A clean step, such as a gripper's, is told from an encoder's flicker only by its size.
    floor = np.maximum(
        2 * _NOISE_BAND * sensor_noise(survey, values), np.minimum(8 * resolution(values), 1e-3)
    )
    return bool(np.any(extent > np.maximum(floor, 1e-12 * np.abs(survey[0]))))


def trim(times: Floats, values: Floats) -> Trimmed:
    """The motion in (M,) times and (M, E) values. One where nothing moves is kept whole."""
    survey_times, survey = thin(times, values, _SURVEY_SAMPLES)
    noise = sensor_noise(survey, values)
    extent = _deliberate_extent(survey, values, noise)
    start, end = _motion_span(survey_times, survey, extent, noise)
    start, end = with_room_for_steps(start, end, survey_times, survey, extent)
    first = max(int(np.searchsorted(times, start, "right")) - 1, 0)
    last = min(int(np.searchsorted(times, end)), len(times) - 1)
    kept_times, kept = thin(times[first : last + 1], values[first : last + 1], _KEPT_SAMPLES)
    if first > 0 or last < len(times) - 1:
        # The outer quarter of an idle end averages the noise without reaching into the motion.
        rests = values[: first // 4 + 1], values[-((len(times) - 1 - last) // 4 + 1) :]
        kept = _settled(kept_times, kept, rests[0].mean(axis=0), rests[1].mean(axis=0))
    averaged = (len(times) / len(survey)) / ((last + 1 - first) / len(kept))
    return Trimmed(kept_times, with_soft_steps(kept, extent), extent, noise * np.sqrt(averaged))


def thin(times: Floats, values: Floats, most: int) -> tuple[Floats, Floats]:
    """At most `most` samples, each the mean of its neighbours, from the first time to the last."""
    if len(times) <= most:
        return times, values
    edges = np.linspace(0, len(times), most + 1).round().astype(np.intp)
    counts = np.diff(edges)
    mean_times = times[0] + np.add.reduceat(times - times[0], edges[:-1]) / counts
    means = values[0] + np.add.reduceat(values - values[0], edges[:-1]) / counts[:, None]
    for end, inner in ((0, 1), (-1, -2)):  # carry the outer means on to the very ends
        reach = (times[end] - mean_times[end]) / (mean_times[end] - mean_times[inner])
        means[end] += min(reach, 1.0) * (means[end] - means[inner])
        mean_times[end] = times[end]
    return mean_times, means


def _deliberate_extent(survey: Floats, values: Floats, noise: Floats) -> Floats:
    extent = survey.max(axis=0) - survey.min(axis=0)
    deliberate = extent > np.maximum(1.5 * _NOISE_BAND * noise, 1e-12 * np.abs(survey[0]))
    tiny = deliberate & (extent < _TINY * (extent * deliberate).max())
    if tiny.any():
        roughness = np.maximum(CLEAN * noise[tiny], 8 * resolution(values[:, tiny]))
        deliberate[tiny] = extent[tiny] > roughness
    return extent * deliberate


def _motion_span(
    times: Floats, values: Floats, extent: Floats, noise: Floats
) -> tuple[float, float]:
    moving = extent > 0
    if not moving.any():
        return times[0], times[-1]
    band = np.maximum(_LEAVES_REST * extent, _NOISE_BAND * noise)[moving]
    scaled = values[:, moving] / band
    leaves, earliest = _departure(times - times[0], scaled)
    arrives, latest = _departure(times[-1] - times[::-1], scaled[::-1])
    duration = times[-1] - times[0] - leaves - arrives
    if duration <= 0:  # a step between two samples
        return times[0], times[-1]
    before, after = (
        idle if idle > _SHORTEST_IDLE * duration else 0.0
        for idle in (
            max(earliest, leaves - _LONGEST_RUN_UP * duration),
            max(latest, arrives - _LONGEST_RUN_UP * duration),
        )
    )
    return times[0] + before, times[-1] - after


def _departure(times: Floats, scaled: Floats) -> tuple[float, float]:
    """When the motion leaves the band of width 1 about its start, and when it must have begun."""
    rest = np.sort(scaled[:5], axis=0)[min(2, len(scaled) - 1)]  # the median
    if np.abs(scaled[0] - rest).max() > 2:  # under way from the first sample
        rest = scaled[0]
    distance = np.abs(scaled - rest).max(axis=1)
    distance[:-1] = np.minimum(distance[:-1], distance[1:])  # one stray sample is no departure
    distance = np.maximum.accumulate(distance)
    if distance[-1] <= 1:
        return 0.0, 0.0
    exactly_still, once, thrice = np.interp([1e-6, 1.0, min(3.0, distance[-1])], distance, times)
    # From rest, distance grows as the cube of time, which dates a start that noise hides.
    return once, max(once - (thrice - once) / (3 ** (1 / 3) - 1), exactly_still)


def _settled(times: Floats, values: Floats, start: Floats, end: Floats) -> Floats:
    phases = (times - times[0]) / (times[-1] - times[0])
    nearness = np.clip(1 - np.column_stack([phases, 1 - phases]) / _SETTLING, 0, 1)
    return values + (nearness**2 * (3 - 2 * nearness)) @ [start - values[0], end - values[-1]]
