"""Takes that are plainly aborted, or take another route than a majority that agrees.

Outlines pick out the doubtful ones cheaply. Whole curves then decide, by the farthest that either
is from the other, so that neither timing nor the number of cycles makes a route.
"""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import quoted
from lfd_gp_ros.motion.arc_length import arc_lengths
from lfd_gp_ros.motion.pose import Pose
from lfd_gp_ros.skill.fidelity.curves import STEP, Curve, gaps
from lfd_gp_ros.skill.fidelity.takes import Survey, Take

ABORTED = "may have been aborted"
FEWEST = 3  # takes: of two, neither is the majority

_APART = 0.25  # sizes: one hand's letters and reaches seldom differ by more
_CLEARLY = 4.0  # times what the majority differ by among themselves
_SHORT = 0.85  # of the length, before which a take must stop to count as aborted
_ON_THE_WAY = 0.4  # of the distance to the whole motion: how near an aborted take keeps to it
_BEYOND = 0.95  # of the others' least length: below it, no take shows that their trend still holds
_WITNESSES = 5  # of the majority, that a doubtful take is compared with


def odd_replicates(survey: Survey, takes: Sequence[Take]) -> Iterator[tuple[Take, str]]:
    """Those of the takes of one task that the majority speaks against, and why."""
    if len(takes) < FEWEST:
        return
    outlines, majority = survey.outlines(takes), len(takes) // 2 + 1
    centre = int(gaps(outlines - np.median(outlines, axis=0)).argmin())
    away = gaps(outlines - outlines[centre])
    order = np.argsort(away, kind="stable")
    doubtful = [n for n in order[majority:].tolist() if away[n] > _APART]
    if not doubtful:
        return
    picks = np.unique(np.linspace(0, majority - 1, _WITNESSES).round().astype(np.intp))
    first, *others = witnesses = [survey.curve(takes[n]) for n in order[picks]]
    usual = float(np.median([_apart(first, other)[0] for other in others]))
    for take in (takes[n] for n in doubtful):
        curve = survey.curve(take)
        if _apart(curve, first)[0] < max(_APART, _ON_THE_WAY * _CLEARLY * usual):
            continue
        gap, time, offset = min((_apart(curve, each) for each in witnesses), key=lambda a: a[0])
        shares = [share_done(curve, each, gap) for each in witnesses]
        if gap > max(_APART, _CLEARLY / 2 * usual) and 2 * np.count_nonzero(shares) > len(shares):
            yield take, aborted(max(shares))
        elif gap > max(_APART, _CLEARLY * usual):
            where = f"by {survey.space.describe(offset)} at {time:.3g} s"
            yield take, f"takes another route than most like it, {where}"


def aborted_along_a_trend(
    survey: Survey, takes: Sequence[Take], numbers: Floats
) -> Iterator[tuple[Take, str]]:
    """Those that stop short of what the others predict, linearly in (N, V) task variables.

    Another route is no fault here: a take's own task may be what calls for it. So may a shorter
    one, where the effect is not linear, and so the trend must hold for all the others' lengths.
    """
    numbers = numbers[:, np.ptp(numbers, axis=0) > 0]
    design = np.column_stack([np.ones(len(takes)), (numbers - numbers.mean(0)) / numbers.std(0)])
    if len(takes) < design.shape[1] + 2:
        return
    kept, outlines = np.arange(len(takes)), survey.outlines(takes)
    lengths = arc_lengths(outlines)[:, -1:, None]
    short: list[tuple[Take, str]] = []
    least = np.inf  # of their lengths' shortfalls
    while len(kept) >= design.shape[1] + 2 and 2 * (len(kept) - 1) > len(takes):
        residuals, left = _residuals(design[kept], outlines[kept])
        worst = int((np.square(residuals).sum(axis=(1, 2)) / left).argmax())
        take, misses = takes[kept[worst]], residuals[worst] / left[worst]
        expected, gap = outlines[kept[worst]] - misses, float(gaps(misses))
        whole = Curve(np.arange(len(expected), dtype=float), expected)
        if gap < _APART or not (share := share_done(survey.curve(take), whole, gap)):
            return
        short.append((take, aborted(share)))
        least = min(least, -_standardised(design[kept], lengths[kept])[worst])
        row, kept = design[kept[worst]], np.delete(kept, worst)
        slopes = np.linalg.pinv(design[kept]) @ lengths[kept].ravel()
        if row @ slopes < _BEYOND * (design[kept] @ slopes).min():
            return
        # The fewer residuals there are, the more easily they are all small by chance.
        clearly = _CLEARLY * (0.5 + 1 / (len(kept) - design.shape[1]))
        if least > clearly * np.abs(_standardised(design[kept], lengths[kept])).max():
            yield from short
            short, least = [], np.inf


def short_of_an_object(survey: Survey, takes: Sequence[Take]) -> Iterator[tuple[Take, str]]:
    """Of takes whose tasks differ only in poses, those that end far from where most end."""
    space, tasks = survey.space, [take.demonstration.task for take in takes]
    poses = [name for name, value in tasks[0].items() if isinstance(value, Pose)]
    values = np.array([take.values[-1] for take in takes])
    ends, majority = space.embed(values), len(takes) // 2
    for position in space.coordinates.positions if len(takes) >= FEWEST else ():
        offsets = np.empty((len(poses), *ends.shape))
        for own, name in zip(offsets, poses, strict=True):
            places, objects = np.array([cast(Pose, t[name]).position for t in tasks]), values.copy()
            objects[:, position.outputs] = places[:, : len(position.outputs)]
            own[:] = ends - space.embed(objects)
        away = np.linalg.norm(offsets, axis=2)
        usual, goal = min((np.sort(own)[majority], n) for n, own in enumerate(away))
        for n in np.flatnonzero(away[goal] > max(usual + _APART, _CLEARLY * usual)).tolist():
            # All may end at one fixed place, which the object was near by chance.
            if usual < _APART < np.linalg.norm(ends - ends[n], axis=1).max():
                name, gap = quoted(poses[goal]), space.describe(offsets[goal, n])
                yield takes[n], f"{ABORTED}: most end at {name}, which it misses by {gap}"


def _standardised(design: Floats, lengths: Floats) -> Floats:
    """(N,) residuals of (N, 1, 1) lengths, scaled to be alike however far out their tasks lie."""
    residuals, left = _residuals(design, lengths)
    return residuals.ravel() / np.sqrt(left)


def _residuals(design: Floats, outlines: Floats) -> tuple[Floats, Floats]:
    """(N, K, F) from a linear fit, and the (N,) factors by which leaving each out divides them."""
    solver = np.linalg.pinv(design)
    fitted = np.tensordot(design, np.tensordot(solver, outlines, 1), 1)
    return outlines - fitted, np.maximum(1 - (design * solver.T).sum(axis=1), 1e-6)


def _apart(curve: Curve, other: Curve) -> tuple[float, float, Floats]:
    """How far apart two curves and their ends are at most; when on the first, and the offset."""
    ends = curve.points[[0, -1]] - other.points[[0, -1]]
    away, missed = other.offsets(curve.points, 2 * STEP), curve.offsets(other.points, 2 * STEP)
    offsets = np.vstack([away, ends, missed])
    lengths = np.linalg.norm(offsets, axis=1)
    worst, times = int(lengths.argmax()), np.append(curve.times, curve.times[[0, -1]])
    if worst < len(times):
        return float(lengths[worst]), float(times[worst]), offsets[worst]
    passed = other.points[worst - len(times)] - offsets[worst]
    nearest = np.square(curve.points - passed).sum(axis=1).argmin()
    return float(lengths[worst]), float(curve.times[nearest]), offsets[worst]


def share_done(curve: Curve, whole: Curve, gap: float) -> float:
    """The share of `whole` after which `curve` stops, if it follows it until then; else 0.

    `gap` is the farthest that the two are apart.
    """
    share, allowed = curve.length / max(whole.length, STEP), _ON_THE_WAY * min(gap, 1.0)
    if share > _SHORT or np.linalg.norm(curve.points[0] - whole.points[0]) > allowed:
        return 0.0
    return max(share, 0.01) if whole.distances(curve.points, allowed).max() <= allowed else 0.0


def aborted(share: float) -> str:
    """What is said of a take that stops after this share of the way."""
    return f"{ABORTED}: it stops about {5 * round(20 * share)}% of the way"
