"""Alignment from end to end: trim, match like with like, and sample at common phases."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.capacity import MAX_PHASES
from lfd_gp_ros.errors import InputError, unknown_name
from lfd_gp_ros.motion.alignment.correspondence import (
    Correspondence,
    correspond,
    gripper_sequence,
    labels_of,
)
from lfd_gp_ros.motion.alignment.curves import sample
from lfd_gp_ros.motion.alignment.events import Events, brief_steps, find_holds
from lfd_gp_ros.motion.alignment.interpolation import through
from lfd_gp_ros.motion.alignment.resolution import Resolution, with_even_steps
from lfd_gp_ros.motion.alignment.trimming import Trimmed, trim

METHODS = ("auto", "tci", "linear")

Recording = tuple[Floats, Floats]  # (M,) times in s, and (M, E) values

_MOST_MATCHED_TOGETHER = 500  # bounds memory; the rest of a group is matched to their mean


class Course(NamedTuple):
    """What like motions share: the (T,) share of their average time at each phase, and events."""

    pace: Floats
    events: Events


@dataclass(frozen=True, eq=False)
class Alignment:
    """N motions at T common phases.

    Attributes:
        phases: (T,) evenly from 0 to 1. From `align`, the average normalised time of like motions.
        values: (N, T, E).
        times: (N, T) in s, on each recording's own clock.
        labels: (N,) from 0, equal for motions that were matched with each other.
        courses: of each label.
        kept: (N, T - 1) the share of each step's time that is no hesitation.
    """

    phases: Floats
    values: Floats
    times: Floats
    labels: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    courses: tuple[Course, ...] = ()
    kept: Floats = field(default_factory=lambda: np.ones((0, 0)))

    @property
    def durations(self) -> Floats:
        """(N,) in s, without the idle ends."""
        return self.times[:, -1] - self.times[:, 0]

    def only(self, rows: Integers) -> "Alignment":
        """Of the motions with these indices, and of their courses."""
        used, labels = np.unique(self.labels[rows], return_inverse=True)
        courses = tuple(self.courses[label] for label in used)
        values, times, kept = self.values[rows], self.times[rows], self.kept[rows]
        return Alignment(self.phases, values, times, labels, courses, kept)


class _Group(NamedTuple):
    """The indices of the motions that were `matched`, and of those that are to join them."""

    members: Integers
    matched: Correspondence
    others: Integers


def align(
    recordings: Iterable[Recording],
    groups: ArrayLike,
    *,
    method: str = "auto",
    phases: int | None = None,
    covariates: Floats | None = None,
) -> Alignment:
    """Align recordings with the others of their group, at even steps of their average time.

    Args:
        recordings: N of them, read once.
        groups: (N,) labels, equal for motions of one kind, such as one letter at any size.
        method: `auto` matches stops, and shape where that helps; `tci` path length; and `linear`
            only stretches time evenly. All trim idle ends.
        phases: T; by default chosen from the motions' detail.
        covariates: (N, V) numeric task variables, whose effect is not to be warped away.
    """
    motions = _trimmed(recordings, method, {})
    covariates = np.empty((len(motions), 0)) if covariates is None else covariates
    like = [
        _matched(motions, np.flatnonzero(np.asarray(groups) == group), covariates, method)
        for group in np.unique(groups)
    ]
    count = phases or max(_resolution(group, covariates).needed_evenly for group in like)
    course = Course(np.linspace(0, 1, count), Events())
    return _sampled(motions, like, [course] * len(like), method)


def align_by_detail(
    recordings: Iterable[Recording],
    groups: Integers,
    covariates: Floats,
    *,
    grippers: Mapping[int, float],
    method: str,
    phases: int = 0,
    most: int = MAX_PHASES,
) -> Alignment:
    """Like `align`, but with the phases where the detail is, and with one at every event.

    A group is parted where its motions cannot be averaged: where their grippers go through other
    sequences, or where they repeat a stroke more or less often. `grippers` gives the range of each
    such column, and `most` bounds T where `phases` is 0.
    """
    motions = _trimmed(recordings, method, grippers)
    like = [
        part
        for group in np.unique(groups)
        for part in _parted(motions, np.flatnonzero(groups == group), covariates, method)
    ]
    resolutions = [_resolution(group, covariates) for group in like]
    count = phases or min(max(each.needed for each in resolutions), most)
    return _sampled(motions, like, [Course(*each.phases(count)) for each in resolutions], method)


def align_to(
    reference: Floats, recordings: Iterable[Recording], *, method: str = "auto"
) -> Alignment:
    """Align recordings to a (T, E) motion given at even phases, such as a skill's mean."""
    motions = _trimmed(recordings, method, {})
    grid = np.linspace(0, 1, len(reference))
    fractions = np.tile(grid, (len(motions), 1))
    even = sample(motions, fractions)
    extent = np.max([motion.extent for motion in motions], axis=0)
    scaled = (reference - reference[0]) / np.max([motion.tolerance for motion in motions], axis=0)
    holds = find_holds(scaled, brief_steps(grid * motions[0].duration))
    warped = _joined(reference, Course(grid, Events((), holds)), motions, method)[0]
    if method == "auto":
        scale = np.where(extent > 0, extent, np.inf)
        errors = [
            np.square((values - reference) / scale).sum(axis=(1, 2))
            for values in (sample(motions, warped), even)
        ]
        warped = np.where((errors[0] < errors[1])[:, None], warped, fractions)
    return Alignment(grid, sample(motions, warped), _times(motions, warped))


def join(
    reference: Floats,
    course: Course,
    recording: Recording,
    grippers: Mapping[int, float],
    method: str,
) -> Alignment | None:
    """Align one recording to the (T, E) mean of a course; None if it does not take that course."""
    motion = trim(*recording, grippers)
    if method in ("auto", "events"):
        mean = Trimmed(course.pace, reference, motion.extent, motion.tolerance, course.events)
        if gripper_sequence(mean) != gripper_sequence(motion):
            return None
    fractions, values, kept, in_step = _joined(reference, course, [motion], method)
    times = _times([motion], fractions)
    return (
        Alignment(np.linspace(0, 1, len(reference)), values, times, kept=kept) if in_step else None
    )


def _trimmed(
    recordings: Iterable[Recording], method: str, grippers: Mapping[int, float]
) -> list[Trimmed]:
    if method not in METHODS:
        raise InputError(unknown_name("alignment", str(method), METHODS))
    return [trim(*recording, grippers) for recording in recordings]


def _matched(
    motions: Sequence[Trimmed], members: Integers, covariates: Floats, method: str
) -> _Group:
    first = members[:: -(-len(members) // _MOST_MATCHED_TOGETHER)]
    matched = correspond([motions[n] for n in first], covariates[first], method)
    return _Group(first, matched, np.setdiff1d(members, first))


def _parted(
    motions: Sequence[Trimmed], members: Integers, covariates: Floats, method: str
) -> Iterator[_Group]:
    by_sequence: dict[object, list[int]] = {}
    for member in members.tolist():
        sequence = gripper_sequence(motions[member]) if method == "auto" else ()
        by_sequence.setdefault(sequence, []).append(member)
    waiting = list(map(np.array, by_sequence.values()))
    while waiting:
        group = _matched(motions, waiting.pop(0), covariates, method)
        in_step = group.matched.in_step
        if in_step.all():
            yield group
        else:
            waiting += [group.members[in_step], np.union1d(group.members[~in_step], group.others)]


def _resolution(group: _Group, covariates: Floats) -> Resolution:
    return Resolution(group.matched, labels_of(covariates[group.members]))


def _sampled(
    motions: Sequence[Trimmed], groups: Sequence[_Group], courses: Sequence[Course], method: str
) -> Alignment:
    count = len(courses[0].pace)
    fractions, kept = np.empty((len(motions), count)), np.empty((len(motions), count - 1))
    values = np.empty((len(motions), count, motions[0].values.shape[1]))
    labels = np.empty(len(motions), dtype=np.intp)
    for label, ((members, matched, others), course) in enumerate(zip(groups, courses, strict=True)):
        labels[members] = labels[others] = label
        rows = np.arange(len(members))
        fractions[members], values[members] = matched.sampled(course.pace, matched.pace, rows)
        kept[members] = matched.kept(fractions[members])
        if len(others):
            mean = values[members].mean(axis=0)
            rest = [motions[n] for n in others]
            how = "events" if method == "auto" and matched.is_even else method
            fractions[others], values[others], kept[others], _ = _joined(mean, course, rest, how)
    times = _times(motions, fractions)
    return Alignment(np.linspace(0, 1, count), values, times, labels, tuple(courses), kept)


def _joined(
    mean: Floats, course: Course, motions: Sequence[Trimmed], method: str
) -> tuple[Floats, Floats, Floats, bool]:
    """The motions' fractions, values and `kept` at a course's phases; and if all are in step."""
    edges = np.union1d(course.events.edges, [0, len(mean) - 1])
    samples = int(np.median([len(motion.times) for motion in motions]))
    grid, indices = with_even_steps(course.pace[edges], max(samples, len(mean)) - 1)
    lookup = np.zeros(len(mean), dtype=np.intp)
    lookup[edges] = indices
    template = Trimmed(
        grid * np.mean([motion.duration for motion in motions]),
        through(course.pace, mean, course.events)(grid),
        np.mean([motion.extent for motion in motions], axis=0),
        np.mean([motion.tolerance for motion in motions], axis=0),
        course.events.moved(lookup),
    )
    parts, in_step = [], True
    for start in range(0, len(motions), _MOST_MATCHED_TOGETHER):
        batch = [template, *motions[start : start + _MOST_MATCHED_TOGETHER]]
        matched = correspond(batch, np.empty((len(batch), 0)), method, to_first=True)
        own, values = matched.sampled(course.pace, matched.fractions[0], np.arange(len(batch)))
        parts.append((own[1:], values[1:], matched.kept(own)[1:]))
        in_step &= bool(matched.in_step.all())
    fractions, values, kept = map(np.concatenate, zip(*parts, strict=True))
    return fractions, values, kept, in_step


def _times(motions: Sequence[Trimmed], fractions: Floats) -> Floats:
    ends = np.array([(motion.times[0], motion.times[-1]) for motion in motions])
    return ends[:, :1] + fractions * (ends[:, 1:] - ends[:, :1])
