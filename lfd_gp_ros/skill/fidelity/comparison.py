"""Where a plan is unlike the takes of its task.

Takes differ, and their mean is rightly none of them. So a plan is faulted only for missing a place
at which the takes agree, for going where none of them went, or for being far shorter or longer.
Where a task has few takes, those of like tasks show how far the teacher's own scatter goes.
"""

from collections.abc import Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.fidelity.curves import WAYPOINTS, Curve, Space, gaps

OWN_DETAIL = 0.0075  # sizes: 3 mm of a 0.4 m motion, for a plan that had only these takes to follow
SHARED_DETAIL = 0.06  # where other tasks' takes rightly smooth away the teacher's whims

_NOWHERE = 0.12  # sizes from every take: means of real letters and reaches keep within this
_NOISE = 4.0  # standard deviations, which a few samples in a row do not all exceed
_NEARER = 1.5  # times as far from a take as the other takes are: a fair mean is nearer than they
_ROUNDING = 0.25  # of the chord between waypoints, by which a smooth curve may leave it
_LENGTH = 1.5  # times shorter than the shortest take, or longer than the longest
_SLACK = 10.0  # times the distance that is allowed: a length adds up many such differences
_WITNESSES = 3  # takes that must all show a place; the rest only vouch for where the plan goes


def doubt(plan: Floats, takes: Floats, like: Floats, detail: float) -> float:
    """Under 1 if a plan's (K, F) outline is plainly like its takes' (N, K, F).

    `like` are those of other tasks' takes, if any.
    """
    scatter = gaps(takes - takes.mean(axis=0)).mean()
    scatter = max(scatter, gaps(like - takes[0]).min()) if len(like) else scatter
    return float(gaps(takes - plan).min() / min(max(detail, scatter), _NOWHERE))


def unlikeness(
    space: Space, plan: Curve, takes: Sequence[Curve], like: Sequence[Curve], detail: float
) -> str:
    """The worst that can be said of a plan, as the end of a sentence about it; may be empty.

    Args:
        space: that the curves are in.
        plan: timed as taught.
        takes: of its task, the most typical first.
        like: takes of other tasks, which stand in for replicates that it lacks.
        detail: in sizes; less is never minded.
    """
    first, *others = witnesses = takes[:_WITNESSES]
    allowed = detail + _NOISE * max(each.noise for each in witnesses)
    faults = [
        _missed(plan, first, others, like, allowed),
        _strayed(plan, [*takes, *like], allowed),
    ]
    if (stray := faults[1]) and _lie_apart(takes, plan.points[plan.times == stray[1]][:1]):
        _, time, offset = stray
        return (
            f"goes where none of its {len(takes)} takes went: at {time:.3g} s it misses the nearest"
            f" by {space.describe(offset)}; the takes disagree, so teach them alike, or give them"
            " different tasks"
        )
    if found := [fault for fault in faults if fault]:
        _, time, offset = max(found, key=lambda fault: fault[0])
        return (
            f"misses what was taught by {space.describe(offset)} at {time:.3g} s; look at it with"
            " lfd-gp plot"
        )
    # Noise lengthens a take, and taking it out may shorten one, so each bound has its own length.
    shortest = min(each.length for each in witnesses) / _LENGTH - _SLACK * allowed
    longest = _LENGTH * max(each.travel for each in witnesses) + _SLACK * allowed
    if not shortest < plan.length < longest:
        usual = np.median(
            [each.travel if plan.length > longest else each.length for each in witnesses]
        )
        return f"is {plan.length / max(usual, allowed):.0%} as long as its takes"
    return ""


def _lie_apart(takes: Sequence[Curve], point: Floats) -> bool:
    """Whether the takes pass a (1, F) point farther from each other than from it."""
    offsets = np.vstack([take.offsets(point) for take in takes])
    distances = np.linalg.norm(offsets, axis=1)
    return bool(
        np.linalg.norm(offsets - offsets[distances.argmin()], axis=1).max() > distances.min()
    )


def _missed(
    plan: Curve, take: Curve, others: Sequence[Curve], like: Sequence[Curve], allowed: float
) -> tuple[float, float, Floats] | None:
    """The place shared by the takes that is farthest from the plan: how far, when, the offset."""
    offsets = plan.offsets(take.points, allowed)
    offsets[[0, -1]] = take.points[[0, -1]] - plan.points[[0, -1]]
    excess = np.linalg.norm(offsets, axis=1)
    if excess.max() > allowed:
        # Other tasks' takes may differ for good reason, so they excuse only so much.
        borrowed = np.minimum(_scatter(take, like, allowed), _NOWHERE)
        excess -= np.maximum(_scatter(take, others, allowed), borrowed)
    worst = _worst(excess - allowed)
    if worst is None:
        return None
    nearest = np.square(plan.points - take.points[worst] + offsets[worst]).sum(axis=1).argmin()
    return float(np.linalg.norm(offsets[worst])), float(plan.times[nearest]), offsets[worst]


def _scatter(take: Curve, others: Sequence[Curve], allowed: float) -> Floats:
    """(N,): how far from each of a take's points a fair mean of it and the others may be."""
    if not others:
        return np.zeros(len(take.points))
    spread = np.max([each.distances(take.points, allowed / 2) for each in others], axis=0)
    ends = [np.linalg.norm((e.points[[0, -1]] - take.points[[0, -1]]), axis=1) for e in others]
    spread[[0, -1]] = np.max(ends, axis=0)
    return _NEARER * (spread + np.quantile(spread, 0.75))


def _strayed(
    plan: Curve, takes: Sequence[Curve], allowed: float
) -> tuple[float, float, Floats] | None:
    """The same for the plan's point that is farthest from every take."""
    allowed += _ROUNDING * np.median(np.linalg.norm(np.diff(takes[0].points, axis=0), axis=1)) * 2
    allowed = max(allowed, _NOWHERE) if len(takes) > 1 else allowed
    far, offsets = np.arange(len(plan.points)), np.full(plan.points.shape, np.inf)
    for take in takes:
        own = take.offsets(plan.points[far], allowed)
        nearer = np.linalg.norm(own, axis=1) < np.linalg.norm(offsets[far], axis=1)
        offsets[far[nearer]] = own[nearer]
        far = far[np.linalg.norm(offsets[far], axis=1) > allowed]
        if not far.size:
            return None
    worst = far[np.linalg.norm(offsets[far], axis=1).argmax()]
    return float(np.linalg.norm(offsets[worst])), float(plan.times[worst]), offsets[worst]


def _worst(excess: Floats) -> int | None:
    """The point of greatest excess, if any has one. A lone sample among many is a glitch."""
    if len(excess) > WAYPOINTS:
        excess = np.minimum(excess, np.maximum(np.roll(excess, 1), np.roll(excess, -1)))
    return int(excess.argmax()) if excess.max() > 0 else None
