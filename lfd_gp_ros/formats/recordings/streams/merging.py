"""The messages of several publishers as one table of samples, with joints matched by name."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, listed
from lfd_gp_ros.formats.recordings.streams.clock import read_clock, spread
from lfd_gp_ros.formats.recordings.streams.stream import Source, Stream
from lfd_gp_ros.formats.recordings.take import Take, chosen, located
from lfd_gp_ros.motion.outputs.continuity import continuous
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, quaternion_columns

_SAME_CLOCK = 1.0  # s by which two publishers' stamps may disagree with their arrivals
_SHORTEST_STEP = 1e-6  # s, so that times still differ in a message
_LONG_GAP = 0.5  # s, and also so many usual steps:
_LONG_GAP_STEPS = 10
_FEWEST_INTRUSIONS = 5


@dataclass(frozen=True, eq=False)
class _Track:
    """One source, timed. `origin` is the stamp in ns at time 0; None if arrivals timed it."""

    names: tuple[str, ...]
    times: Floats
    arrivals: Floats
    values: Floats
    origin: int | None


def merge(stream: Stream, outputs: Sequence[str] = ()) -> tuple[Take, list[str]]:
    """The stream at the times of its busiest output, and what was repaired, a clause each.

    `outputs` are those to keep; by default, all.
    """
    notes = []
    if stream.malformed:
        notes.append(f"messages without one position a joint were skipped ({stream.malformed})")
    names = _wanted(stream, outputs)
    sources = [each for each in stream.sources.values() if not set(names).isdisjoint(each.names)]
    sources.sort(key=lambda source: -len(source.stamps))
    start = min(source.arrivals[0] for source in sources)
    tracks = [track for source in sources if (track := _timed(source, start, notes))]
    main = next((track for track in tracks if track.origin is not None), None)
    tracks = [_on_clock_of(main, track) if main else track for track in tracks]
    series = {name: found for name in names if (found := _series(name, tracks, notes))}
    if lost := [name for name in names if name not in series]:
        if outputs or not series:
            raise InputError(f"no message has a finite position for {listed(lost)}")
        notes.append(f"left out, as their positions are never finite: {listed(lost)}")
    times = _timeline([own for own, _ in series.values()])
    times = times[np.r_[True, np.diff(times - times[:1]) > _SHORTEST_STEP]]
    if len(times) < 2:
        raise InputError("a demonstration needs at least 2 samples at different times, not 1")
    _note_silence(times, notes)
    if once := [name for name, (own, _) in series.items() if len(own) == 1]:
        notes.append(f"heard only once, and taken to stand still: {listed(once)}")
    values = np.column_stack([_resampled(times, *each) for each in series.values()])
    frames = sorted({frame.lstrip("/") for frame in stream.frames} - {""})  # as tf2 spells them
    if len(frames) > 1:
        raise InputError(f"the poses must share one frame, but are in {listed(frames)}")
    take = Take("", times - times[0], values, tuple(series), frame="".join(frames))
    first = (main.origin or 0 if main else start) + round(times[0] * 1e9)
    take = replace(take, origin="stream", start=first)
    return take, list(dict.fromkeys(notes))


def merged_take(stream: Stream, where: str, id: str, outputs: Sequence[str]) -> Take:
    """`merge` for a file, whose repairs become one warning."""
    with located(where):
        take, notes = merge(stream, outputs)
    if notes:
        warnings.warn(f"{where}: {'; '.join(notes)}", stacklevel=2)
    return replace(take, where=where, id=id)


def _wanted(stream: Stream, outputs: Sequence[str]) -> list[str]:
    sources = sorted(stream.sources.values(), key=lambda source: -len(source.names))
    heard = list(dict.fromkeys(name for source in sources for name in source.names))
    if not heard:
        raise InputError("no message has one position for each joint that it names")
    return chosen("", outputs, heard, what="joint") or heard


def _timed(source: Source, start: int, notes: list[str]) -> _Track | None:
    values = np.array(source.values).reshape(-1, len(source.names))
    values[~(np.abs(values) < 1e100)] = np.nan
    sound = ~_intrusions(values)
    if not sound.all():
        notes.append(f"another publisher's constant positions were dropped ({np.sum(~sound)})")
    if columns := quaternion_columns(source.names):
        lost = np.isnan(values).any(axis=1) | (np.abs(values[:, columns]).max(axis=1) < 1e-3)
        if lost.any():
            notes.append(f"messages that hold no pose were skipped ({lost.sum()})")
        sound &= ~lost
    if not sound.any():
        return None
    values, stamps = values[sound], np.array(source.stamps)[sound]
    arrivals = np.maximum.accumulate((np.array(source.arrivals)[sound] - start) / 1e9)
    arrivals = spread(arrivals, np.r_[True, np.diff(arrivals) > 0])
    changed = np.r_[True, (np.abs(np.diff(values, axis=0)) > 0).any(axis=1)]
    clock = read_clock(stamps, arrivals, changed)
    if clock is None:
        if len(stamps) > 2:
            notes.append("the stamps do not advance, so messages were timed as they arrived")
        return _Track(source.names, arrivals, arrivals, values, None)
    notes += clock.repairs
    kept = clock.kept
    return _Track(source.names, clock.times, arrivals[kept], values[kept], clock.origin)


def _intrusions(values: Floats) -> np.ndarray:
    """Rows of a stray joint_state_publisher: always the same, and far from their neighbours."""
    values, none = np.nan_to_num(values), np.zeros(len(values), dtype=bool)
    steps = np.abs(np.diff(values, axis=0)).max(axis=1, initial=0)
    leaps = np.flatnonzero(steps > max(steps.max(initial=0) / 4, 0.05))
    if len(leaps) < 2 * _FEWEST_INTRUSIONS - 1:
        return none
    rows, counts = np.unique(values[np.unique(np.r_[leaps, leaps + 1])], axis=0, return_counts=True)
    for row in rows[np.lexsort((np.abs(rows).sum(axis=1), -counts))[:1]]:
        same = (values == row).all(axis=1)
        rest = np.abs(np.diff(values[~same], axis=0)).max(axis=1, initial=0)
        if rest.any() and counts.max() >= _FEWEST_INTRUSIONS and rest.max() < steps.max() / 4:
            return same
    return none


def _on_clock_of(main: _Track, track: _Track) -> _Track:
    if track is main:
        return track
    pace = (main.times[-1] - main.times[0]) / max(np.ptp(main.arrivals), 1e-9)
    beyond = track.arrivals - np.clip(track.arrivals, main.arrivals[0], main.arrivals[-1])
    by_arrival = np.interp(track.arrivals, main.arrivals, main.times) + pace * beyond
    if track.origin is None or main.origin is None:
        return replace(track, times=by_arrival)
    stated, seen = (track.origin - main.origin) / 1e9, np.median(by_arrival - track.times)
    return replace(
        track, times=track.times + (stated if abs(stated - seen) < _SAME_CLOCK else seen)
    )


def _series(name: str, tracks: list[_Track], notes: list[str]) -> tuple[Floats, Floats] | None:
    """One output's times and values. A publisher that holds it still yields to others."""
    found = []
    for track in (track for track in tracks if name in track.names):
        shared = len(tracks) > 1 and name in POSE_NAMES
        table = continuous(track.values, track.names) if shared else track.values
        values = table[:, track.names.index(name)]
        finite = ~np.isnan(values)
        if finite.any():
            found.append((track.times[finite], values[finite]))
            if not finite.all():
                notes.append("positions that were not finite were filled in from their neighbours")
    if not found:
        return None
    (times, values), *others = [each for each in found if np.ptp(each[1]) > 0] or found
    for other_times, other_values in others:
        missed = _uncovered(other_times, times)
        times, values = np.r_[times, other_times[missed]], np.r_[values, other_values[missed]]
        order = np.argsort(times)
        times, values = times[order], values[order]
    times, firsts = np.unique(times, return_index=True)
    return times, values[firsts]


def _timeline(every: list[Floats]) -> Floats:
    times, *others = sorted(every, key=len, reverse=True)
    for other in others:
        times = np.union1d(times, other[_uncovered(other, times)])
    return times


def _uncovered(candidates: Floats, times: Floats) -> np.ndarray:
    """Which candidates have none of the times within a step or so."""
    reach = 1.5 * _usual_step(times)
    return np.searchsorted(times, candidates - reach) == np.searchsorted(
        times, candidates + reach, "right"
    )


def _usual_step(times: Floats) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else 0.0


def _long_gaps(times: Floats) -> np.ndarray:
    return np.flatnonzero(np.diff(times) > max(_LONG_GAP, _LONG_GAP_STEPS * _usual_step(times)))


def _note_silence(times: Floats, notes: list[str]) -> None:
    if (gaps := _long_gaps(times)).size:
        lengths = np.diff(times)[gaps]
        after = times[gaps[lengths.argmax()]] - times[0]
        notes.append(f"no message came for {lengths.max():.2f} s, after {after:.2f} s")


def _resampled(timeline: Floats, times: Floats, values: Floats) -> Floats:
    if np.array_equal(timeline, times):
        return values
    values = continuous(values[:, None], ("",))[:, 0]
    # A gripper that only reports while it moves has stood still through its silence.
    gaps = _long_gaps(times)
    held_until = times[gaps + 1] - _usual_step(times)
    times, values = (
        np.insert(times, gaps + 1, held_until),
        np.insert(values, gaps + 1, values[gaps]),
    )
    return np.interp(timeline, times, values)
