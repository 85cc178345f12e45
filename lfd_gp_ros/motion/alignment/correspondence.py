"""Which instants of like motions correspond: their events first, and their shape between those."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np
from scipy.linalg import orth
from scipy.ndimage import maximum_filter1d

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.motion.alignment.curves import interpolate_rows, sample
from lfd_gp_ros.motion.alignment.events import Events
from lfd_gp_ros.motion.alignment.matching import Shapes
from lfd_gp_ros.motion.alignment.trimming import Trimmed

_SAME_PLACE = 4.0  # of the samples that shapes are matched at: about a match's error
_ADJOINING = 0.025  # s: so soon after a hold, an arm has moved by a fraction of a millimetre
_MISTIMED = 1.0  # s: by which a teacher may grip too early or too late for a stop
_WORTH_WARPING = 0.8  # of the scatter that even timing leaves
_MOST_SLOWING = 3.0  # times the median take's: more is the approach to a hesitation
_LEAST_STEP = 0.05  # of a sample's: through knots that all but coincide, a spline swings wide


@dataclass(frozen=True, eq=False)
class Correspondence:
    """N motions, matched at J instants. Between those, their times are in proportion.

    Attributes:
        motions: N of them.
        fractions: (N, J) of each duration, rising from 0 to 1.
        events: those that the motions share, as indices of the instants.
        hesitations: by motion, the (H, 2) fractions at which it holds and most others do not.
        in_step: (N,) false for a motion that repeats a stroke more or less often than the longest.
        changes: (N, 2G) the fractions at which each motion truly makes the changes in `events`.
    """

    motions: Sequence[Trimmed]
    fractions: Floats
    events: Events
    hesitations: dict[int, Floats]
    in_step: np.ndarray
    changes: Floats | None = None

    @property
    def is_even(self) -> bool:
        """Whether nothing but the events is matched."""
        return self.fractions.shape[1] <= len(self.events.edges) + 2

    @cached_property
    def pace(self) -> Floats:
        """(J,) the motions' average fraction, without their hesitations."""
        whole, kept = np.diff(self.fractions), self.kept(self.fractions)
        whole /= (whole * kept).sum(axis=1, keepdims=True)
        steps = whole * kept
        if self.hesitations:
            # Its neighbours speak for a step that most skip.
            usual = maximum_filter1d(np.sort(whole, axis=0)[(len(steps) - 1) // 2], 3)
            held = self.events.held(self.fractions.shape[1])
            steps = np.where(held, steps, np.minimum(steps, _MOST_SLOWING * usual))
        least = _LEAST_STEP / max(len(whole[0]), *(len(each.times) for each in self.motions))
        gone = np.append(0.0, np.maximum(steps.mean(axis=0), least).cumsum())
        return gone / gone[-1]

    def sampled(self, at: Floats, clock: Floats, rows: Integers) -> tuple[Floats, Floats]:
        """Some motions' (N, K) fractions and (N, K, E) values, at (K,) times of a (J,) clock.

        A gripper keeps to its own changes, also where the arm could not be matched at them.
        """
        motions = [self.motions[n] for n in rows]
        fractions = interpolate_rows(at, clock, self.fractions[rows])
        values = sample(motions, fractions)
        if self.changes is None:
            return fractions, values
        for column in self.events.grippers:
            own = np.repeat(self.events.changes[:, 0] == column, 2)
            edges = np.r_[0, self.events.changes[:, 1:].ravel()[own], len(clock) - 1]
            true = np.pad(self.changes[rows][:, own], ((0, 0), (1, 1)), constant_values=(0, 1))
            for n in np.flatnonzero((true != self.fractions[rows][:, edges]).any(axis=1)).tolist():
                retimed = np.interp(at, clock[edges], true[n])
                values[n, :, column] = sample(motions[n : n + 1], retimed)[0, :, column]
        return fractions, values

    def kept(self, fractions: Floats) -> Floats:
        """(N, K - 1): the share of each step between (N, K) fractions that is no hesitation."""
        kept = np.ones((len(fractions), fractions.shape[1] - 1))
        for index, spans in self.hesitations.items():
            lost = np.append(0.0, np.diff(spans).cumsum()).repeat(2)[1:-1]
            steps = np.diff(np.interp(fractions[index], spans.ravel(), lost))
            kept[index] = np.maximum(1 - steps / (np.diff(fractions[index]) + 1e-300), 1e-9)
        return kept


def gripper_sequence(motion: Trimmed) -> tuple[tuple[int, bool], ...]:
    """Each gripper's column and whether it rises, for every change; two like ones count once."""
    return tuple(key for key, _ in _grouped_changes(motion))


def labels_of(table: Floats) -> Integers:
    """(N,): each row's rank among the distinct rows of (N, V), where V may be 0."""
    rows = list(map(tuple, table.tolist()))
    ranks = {row: rank for rank, row in enumerate(sorted(set(rows)))}
    return np.array([ranks[row] for row in rows], dtype=np.intp)


def correspond(
    motions: Sequence[Trimmed], covariates: Floats, method: str, *, to_first: bool = False
) -> Correspondence:
    """Match motions, which for the method `auto` have one `gripper_sequence`.

    Args:
        motions: N of them.
        covariates: (N, V) numeric task variables, whose effect is not to be warped away.
        method: as `align` takes it, or `events` for even timing between the events.
        to_first: match to the first motion, and not to the mean of all.
    """
    count, grippers = len(motions), motions[0].events.grippers
    in_step = np.ones(count, dtype=bool)
    if count == 1:
        return Correspondence(motions, motions[0].fractions[None], motions[0].events, {}, in_step)
    if method == "linear":
        ends = np.tile([0.0, 1.0], (count, 1))
        return Correspondence(motions, ends, Events(grippers), {}, in_step)
    shapes = Shapes(motions, anchored=method != "tci")
    if method == "tci":
        fractions = shapes.fractions_at(shapes.by_path_length())
        fractions[:, 0], fractions[:, -1] = 0.0, 1.0
        return Correspondence(motions, fractions, Events(grippers), {}, in_step)

    shares = np.eye(1, count)[0] if to_first else np.full(count, 1 / count)
    columns, changes = _shared_changes(motions)
    middles = _middles(motions, changes)
    progress, cycles = shapes.by_shape(middles, shares)
    holds, hesitations = _shared_holds(shapes, progress, middles, covariates, to_first)
    holds = np.maximum.accumulate(holds, axis=1)
    edges = _yielding(changes, holds, to_first)
    anchors, places = _in_order(np.hstack([edges, holds]), shares)
    changed, held = np.split(places.reshape(-1, 2), [len(columns)])
    events = Events(grippers, held[held[:, 0] < held[:, 1]], np.column_stack([columns, changed]))

    in_step = in_step if cycles is None else cycles
    even = Correspondence(motions, anchors, events, hesitations, in_step, changes)
    fractions, indices = _between(anchors, events, shapes, progress)
    warped = replace(even, fractions=fractions, events=events.moved(indices))
    if method == "events":
        return even
    must = to_first or shapes.is_long or cycles is not None or hesitations
    return warped if must or _gains(warped, even, shapes.weights, covariates) else even


def _grouped_changes(motion: Trimmed) -> list[tuple[tuple[int, bool], Integers]]:
    def direction(change: list[int]) -> tuple[int, bool]:
        column, first, last = change
        return column, bool(motion.values[last, column] > motion.values[first, column])

    groups = groupby(motion.events.changes.tolist(), direction)
    return [(key, np.array(list(changes))[:, 1:]) for key, changes in groups]


def _shared_changes(motions: Sequence[Trimmed]) -> tuple[Integers, Floats]:
    """The (G,) columns, and the (N, 2G) fractions at which each change begins and ends.

    A change that only some make in stages is one change.
    """
    columns, indices = [], [np.zeros((len(motions), 0), dtype=np.intp)]
    for groups in zip(*map(_grouped_changes, motions), strict=True):
        stages = [spans.ravel() for _, spans in groups]
        if len(set(map(len, stages))) > 1:
            stages = [own[[0, -1]] for own in stages]
        columns += [groups[0][0][0]] * (len(stages[0]) // 2)
        indices.append(np.array(stages))
    rows = zip(motions, np.hstack(indices), strict=True)
    return np.array(columns, np.intp), np.array([motion.fractions[own] for motion, own in rows])


def _middles(motions: Sequence[Trimmed], changes: Floats) -> Floats:
    """(N, G) rising, of (N, 2G) changes. One that most make at rest is put in the nearest hold."""
    middles = np.sort(changes[:, ::2] + changes[:, 1::2]) / 2
    shifts = np.full(middles.shape, np.inf)
    for own, shift, motion in zip(middles, shifts, motions, strict=True):
        if len(own) and len(holds := motion.fractions[motion.events.holds]):
            later = holds[:, 1].searchsorted(own)
            around = holds[np.clip([later - 1, later], 0, len(holds) - 1)]
            back, on = np.clip(own, around[..., 0], around[..., 1]) - own
            shift[:] = np.where(np.abs(back) < np.abs(on), back, on)
            shift[np.abs(shift) * motion.duration > _MISTIMED] = np.inf
    at_rest = (shifts == 0).mean(axis=0) >= 0.5
    return np.sort(middles + np.where(at_rest & np.isfinite(shifts), shifts * (1 + 1e-9), 0.0))


def _shared_holds(
    shapes: Shapes, progress: Floats, middles: Floats, covariates: Floats, to_first: bool
) -> tuple[Floats, dict[int, Floats]]:
    """The (N, 2H) fractions of the holds that most motions make, and the hesitations.

    A motion that lacks such a hold makes it in no time. One in which a gripper changes, at the
    rising (N, G) fractions `middles`, belongs to that change.
    """
    count, instants = len(progress), np.arange(progress.shape[1])
    owners = np.repeat(np.arange(count), [len(each.events.holds) for each in shapes.motions])
    if not len(owners):
        return np.zeros((count, 0)), {}
    spans = np.concatenate(list(map(_holds_of, shapes.motions)))
    places, grips = _places(shapes, progress, middles)
    conditions = labels_of(covariates)
    order, shared = np.argsort(places, kind="stable"), []
    for near in np.split(order, np.flatnonzero(np.diff(places[order]) > _SAME_PLACE) + 1):
        counts = np.bincount(owners[near], minlength=count)
        if counts.min() == counts.max():
            shared += np.sort(near).reshape(count, -1).T.tolist()
            continue
        near = near[np.abs(places[near] - places[near[len(near) // 2]]) <= 2 * _SAME_PLACE]
        near = near[np.argsort(grips[near] + spans[near, 1] - spans[near, 0], kind="stable")]
        longest = np.full(count, -1)
        longest[owners[near]] = near
        # A pause that half of the conditions ask for is no hesitation.
        votes = np.bincount(conditions, longest >= 0) / np.bincount(conditions) > 0.5
        if longest[0] >= 0 if to_first else votes.mean() >= 0.5:
            shared.append(longest.tolist())
    chosen = np.array(shared, dtype=np.intp).reshape(-1, count).T
    centres = (places[chosen] * (chosen >= 0)).sum(axis=0) / (chosen >= 0).sum(axis=0)
    at = np.array([np.interp(centres, instants, own) for own in progress])
    holds = np.where(chosen[..., None] >= 0, spans[chosen], shapes.fractions_at(at)[..., None])
    lone = ~np.isin(np.arange(len(owners)), chosen)
    hesitations = {n: spans[lone & (owners == n)] for n in set(owners[lone].tolist())}
    return holds.reshape(count, -1), hesitations


def _holds_of(motion: Trimmed) -> Floats:
    """(H, 2) fractions, which take in any change of a gripper that only just reaches out."""
    holds = motion.fractions[motion.events.holds]
    edges = np.concatenate(
        [[0], np.sort(motion.fractions[motion.events.changes[:, 1:]], None), [1]]
    )
    near = _ADJOINING / motion.duration
    earliest = edges[edges.searchsorted(holds[:, 0] - near)]
    latest = edges[edges.searchsorted(holds[:, 1] + near, "right") - 1]
    return np.column_stack([np.minimum(holds[:, 0], earliest), np.maximum(holds[:, 1], latest)])


def _places(shapes: Shapes, progress: Floats, middles: Floats) -> tuple[Floats, np.ndarray]:
    """The matched instant of every motion's every hold, and whether a gripper changes in it."""
    instants, places, grips = np.arange(progress.shape[1]), [], []
    rows = zip(shapes.progress_at(middles), progress, strict=True)
    usual = np.append(np.mean([np.interp(at, own, instants) for at, own in rows], axis=0), 0.0)
    for n, motion in enumerate(shapes.motions):
        firsts, afters = middles[n].searchsorted(motion.fractions[motion.events.holds]).T
        own = np.interp(shapes.progress[n][motion.events.holds[:, 0]], progress[n], instants)
        places.append(np.where(firsts < afters, usual[firsts], own))
        grips.append(firsts < afters)
    return np.concatenate(places), np.concatenate(grips)


def _yielding(changes: Floats, holds: Floats, to_first: bool) -> Floats:
    """(N, 2G) changes, each moved into the hold or the move in which most motions make it."""
    bounds = np.pad(holds, ((0, 0), (1, 1)), constant_values=(0, 1))
    usual = bounds[0] if to_first else bounds.mean(axis=0)
    places = interpolate_rows(changes, bounds, usual)
    places = places[0] if to_first else np.median(places, axis=0)
    parts = usual[1:-1].searchsorted(places)
    return np.clip(changes, bounds[:, parts], bounds[:, parts + 1])


def _in_order(instants: Floats, shares: Floats) -> tuple[Floats, Integers]:
    """0, 1 and the distinct columns of (N, A) instants, rising in each row; and where each went."""
    instants = np.pad(instants, ((0, 0), (1, 1)), constant_values=(0, 1))
    usual = (shares @ instants).round(12)
    _, firsts, places = np.unique(usual, return_index=True, return_inverse=True)
    ordered = np.maximum.accumulate(instants[:, firsts], axis=1)
    ordered[:, 0], ordered[:, -1] = 0.0, 1.0
    return ordered, places[1:-1]


def _between(
    anchors: Floats, events: Events, shapes: Shapes, progress: Floats
) -> tuple[Floats, Integers]:
    """(N, A) anchors with the matched instants between them, and the anchors' (A,) indices there.

    Where shape would take a motion past an anchor, or nearly there, the anchor wins.
    """
    reached = shapes.progress_at(anchors)
    inner = progress[:, 1:-1]
    nexts = reached.mean(axis=0).searchsorted(inner.mean(axis=0)).clip(1, anchors.shape[1] - 1)
    free = ~events.held(anchors.shape[1])[nexts - 1]
    for room in (inner - reached[:, nexts - 1], reached[:, nexts] - inner):
        free &= room.min(axis=0) > room.mean(axis=0) / 3 + 1e-9
    order = np.argsort(np.append(np.arange(anchors.shape[1]), nexts[free] - 0.5), kind="stable")
    fractions = np.hstack([anchors, shapes.fractions_at(inner[:, free])])[:, order]
    return fractions, np.flatnonzero(order < anchors.shape[1])


def _gains(
    warped: Correspondence, even: Correspondence, weights: Floats, covariates: Floats
) -> bool:
    """Whether warping leaves clearly less scatter than even timing.

    Where the task variables reshape a motion that is already in step, warping would only hide
    that simple dependence. So scatter is what a linear trend in them leaves.
    """
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    standard = (varying - varying.mean(axis=0)) / varying.std(axis=0)
    trend = orth(np.column_stack([np.ones(len(standard)), standard]), rcond=1e-9)
    if trend.shape[1] == len(trend):  # a trend explains any timing, so nothing speaks for this one
        return True
    scatters, grid = [], np.linspace(0, 1, 50)
    for each in (warped, even):
        values = each.sampled(grid, each.pace, np.arange(len(trend)))[1] * weights
        rows = values.reshape(len(values), -1)
        scatters.append(np.square(rows - trend @ (trend.T @ rows)).mean())
    return bool(scatters[0] < _WORTH_WARPING * scatters[1] - 1e-12)
