"""Finding the motion in a recording: idle ends and noise go, rest positions and detail stay."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment.events import BRIEF, Events, brief_steps, find_holds, flatten
from lfd_gp_ros.motion.alignment.noise import (
    CLEAN,
    denoised,
    resolution,
    sensor_noise,
    white_noise,
)
from lfd_gp_ros.motion.alignment.stamps import evenly_timed, thin
from lfd_gp_ros.motion.alignment.steps import level_grippers, with_room_for_steps, with_soft_steps

STRETCH = 10.0  # s: about the longest single move, by which a longer motion's detail is judged

_SURVEY_SAMPLES = 256  # the fewest at which a recording is searched for its motion
_SURVEY_RATE = 50.0  # per s: several samples to the quickest stroke of a hand
_DETAIL = 0.001  # of the reach: half a millimetre in half a metre
_GRIPPER_DETAIL = 0.01  # of its range: under a millimetre of a hand's opening
_NOISE_DETAIL = 2.0  # standard deviations, well above what denoising leaves
_NEGLIGIBLE_NOISE = 0.1  # tolerances
_LEAVES_REST = 0.01  # of an output's reach
_NOISE_BAND = 7.0  # standard deviations, as the quieter windows underestimate them
_TINY = 0.005  # of the largest range: a smaller output must be clean to count as moving
_LONGEST_RUN_UP = 0.25  # of the motion's duration
_SHORTEST_IDLE = 0.03  # of the motion's duration: less is a slow start
_SETTLING = 0.1  # of a stretch, over which the motion's ends are drawn to the rest positions


@dataclass(frozen=True, eq=False)
class Trimmed:
    """The motion in one recording.

    Attributes:
        times: (L,) in s on the recording's clock, evenly spaced but perhaps for the last.
        values: (L, E), without noise.
        extent: (E,) how far each coordinate goes in one stretch; 0 for one that shows only noise.
        tolerance: (E,) the size of the finest detail that is worth keeping; above 0.
        events: as indices of `times`.
    """

    times: Floats
    values: Floats
    extent: Floats
    tolerance: Floats
    events: Events = field(default_factory=Events)

    @property
    def duration(self) -> float:
        """In s."""
        return float(self.times[-1] - self.times[0])

    @cached_property
    def fractions(self) -> Floats:
        """(L,) of the duration."""
        return (self.times - self.times[0]) / self.duration


def moves(times: Floats, values: Floats) -> bool:
    """Whether anything in a recording moves by more than its sensor's noise and resolution."""
    survey = _survey(times, values)[1]
    extent = np.ptp(survey, axis=0)
    # A clean step, such as a gripper's, is told from an encoder's flicker only by its size.
    floor = np.maximum(
        2 * _NOISE_BAND * sensor_noise(survey, values), np.minimum(8 * resolution(values), 1e-3)
    )
    return bool(np.any(extent > np.maximum(floor, 1e-12 * np.abs(survey[0]))))


def trim(times: Floats, values: Floats, grippers: Mapping[int, float] | None = None) -> Trimmed:
    """The motion in (M,) times in s and (M, E) values. One where nothing moves is kept whole.

    `grippers` gives the range of the levels of each column that is one.
    """
    grippers = grippers or {}
    times, values = evenly_timed(times, values)
    first, last, extent = _moving_part(times, values)
    rests = _rests(values, first, last) if first > 0 or last < len(times) - 1 else None
    times, values = times[first : last + 1], values[first : last + 1].copy()
    reach = _reach(times, values)
    noise = white_noise(values, reach)
    tolerance = np.maximum(_DETAIL * reach, _NOISE_DETAIL * noise)
    tolerance += _rounding(values[0], reach)
    for column, span in grippers.items():
        tolerance[column] = max(tolerance[column], _GRIPPER_DETAIL * span)
    arm = Events(tuple(grippers)).arm(len(reach))
    values[:, arm] = with_soft_steps(times, values[:, arm], extent[arm])
    if noisy := [column for column in arm if noise[column] > _NEGLIGIBLE_NOISE * tolerance[column]]:
        values[:, noisy] = denoised(values[:, noisy], noise[noisy])
    if rests is not None:
        values = _settled(times, values, rests)
    if still := [column for column in noisy if np.ptp(values[:, column]) < 2 * tolerance[column]]:
        values[:, still] = values[:, still].mean(axis=0)
    holds = find_holds((values[:, arm] - values[0, arm]) / tolerance[arm], brief_steps(times))
    flatten(values, holds, arm)
    events = Events(tuple(grippers), holds, level_grippers(times, values, grippers, noise, holds))
    if (stride := _stride(values, tolerance, events)) > 1:
        kept = np.append(np.arange(0, len(times) - 1 - stride // 2, stride), len(times) - 1)
        times, values = times[kept], values[kept]
    return Trimmed(times, values, reach * (extent > 0), tolerance, events)


def _rounding(start: Floats, extent: Floats) -> Floats:
    """(E,) what arithmetic may leave in a column, which a change of frame mixes with the others."""
    return 1e-12 * np.abs(start) + 1e-9 * extent.max() + 1e-100


def _survey(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    return thin(times, values, max(_SURVEY_SAMPLES, int(_SURVEY_RATE * (times[-1] - times[0]))))


def _moving_part(times: Floats, values: Floats) -> tuple[int, int, Floats]:
    """The motion's first and last index, and the (E,) range of each column that takes part."""
    survey_times, survey = _survey(times, values)
    noise = sensor_noise(survey, values)
    extent = _deliberate_extent(survey, values, noise)
    reach = np.minimum(extent, _reach(survey_times, survey))
    start, end = _motion_span(survey_times, survey, reach, noise)
    start, end = with_room_for_steps(start, end, survey_times, survey, extent)
    first = max(int(np.searchsorted(times, start, "right")) - 1, 0)
    last = min(int(np.searchsorted(times, end)), len(times) - 1)
    return first, last, extent


def _rests(values: Floats, first: int, last: int) -> Floats:
    """(2, E): an idle end's outer quarter averages the noise without reaching into the motion."""
    ends = values[: first // 4 + 1], values[-((len(values) - 1 - last) // 4 + 1) :]
    return np.array([end.mean(axis=0) for end in ends])


def _reach(times: Floats, values: Floats) -> Floats:
    """(E,) the most that each column covers in a stretch, so that a long seam keeps its weave."""
    starts = np.unique(times[:-1].searchsorted(np.arange(times[0], times[-2], STRETCH / 2)))
    rows = np.ascontiguousarray(values.T)
    if len(starts) < 3:
        return rows.max(axis=1) - rows.min(axis=1)
    highs, lows = np.maximum.reduceat(rows, starts, 1), np.minimum.reduceat(rows, starts, 1)
    spans = np.maximum(highs[:, 1:], highs[:, :-1]) - np.minimum(lows[:, 1:], lows[:, :-1])
    return spans.max(axis=1)


def _deliberate_extent(survey: Floats, values: Floats, noise: Floats) -> Floats:
    extent = survey.max(axis=0) - survey.min(axis=0)
    deliberate = extent > np.maximum(1.5 * _NOISE_BAND * noise, _rounding(survey[0], extent))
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
        idle if idle > min(_SHORTEST_IDLE * duration, 3 * BRIEF) else 0.0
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


def _settled(times: Floats, values: Floats, rests: Floats) -> Floats:
    gaps = np.column_stack([times - times[0], times[-1] - times])
    nearness = np.clip(1 - gaps / (_SETTLING * min(times[-1] - times[0], STRETCH)), 0, 1)
    return values + (nearness**2 * (3 - 2 * nearness)) @ (rests - values[[0, -1]])


def _stride(values: Floats, tolerance: Floats, events: Events) -> int:
    """Every how many samples must be kept: between them, even chords stay within tolerance."""
    if len(values) < 2 * _SURVEY_SAMPLES or len(events.edges):
        return 1
    bend = (np.abs(np.diff(values, 2, axis=0)).max(axis=0) / tolerance).max() / 8
    return max(int(min(len(values) / _SURVEY_SAMPLES * 1.1, (bend + 1e-12) ** -0.5)), 1)
