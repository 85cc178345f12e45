"""The bend that assumes nothing: through given offsets, overshooting none, then fading away."""

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.learning.splines import SITE_GAPS, coarse, to_coarse
from lfd_gp_ros.skill.modulation.targets import Targets

_REACH = 0.4  # of the motion's progress, on either side of the outermost targets
DRAGS_AN_END = 0.2  # in phase: a target nearer than this takes the start or the goal along
_CREEPING = 0.2  # of the average speed; slower than this, the motion counts as waiting
_PROGRESS_WHILE_WAITING = 0.1
_RUN_UP = 0.15  # in phase: an end that is slow for less than this is no wait

# From the value, slope and curvature at both ends of a unit interval to powers 0 to 5.
_HERMITE = np.array(
    [
        [1, 0, 0, -10, 15, -6],
        [0, 1, 0, -6, 8, -3],
        [0, 0, 0.5, -1.5, 1.5, -0.5],
        [0, 0, 0, 10, -15, 6],
        [0, 0, 0, -4, 7, -3],
        [0, 0, 0, 0.5, -1, 0.5],
    ]
)


def hermite_bend(targets: Targets, survey: Floats, phases: Floats) -> Floats:
    """(N, E) at (N,) phases: quintics that meet the targets exactly.

    They run over the progress of the motion in `survey`, so that the arm still waits where it did.
    """
    bend = np.zeros((len(phases), survey.shape[1]))
    named = np.isfinite(targets.offsets)
    alike: dict[bytes, list[int]] = {}
    for column, rows in enumerate(named.T):
        alike.setdefault(rows.tobytes(), []).append(column)
    for columns in alike.values():
        rows = named[:, columns[0]].nonzero()[0]
        if not rows.size:
            continue
        progress, at = _progress(survey.take(columns, axis=1)), targets.phases[rows]
        own = rows[:, None], np.array(columns)
        offsets, slopes = targets.offsets[own], targets.slopes[own] / progress(at, 1)[:, None]
        nodes = _with_fading_ends(at, progress(at), offsets, slopes)
        bend[:, own[1]] = _hermite(*nodes, progress(phases))
    return bend


def _progress(survey: Floats) -> BSpline:
    """From 0 to 1: even in time while these coordinates move, and almost still while they wait."""
    squares = np.square(survey[1:] - survey[:-1]).sum(axis=1)
    creeping = (_CREEPING * np.sqrt(squares).sum() / len(squares)) ** 2 + 1e-24
    moving = squares / (squares + creeping)
    for inwards in (moving, moving[::-1]):
        slow = int((inwards > 0.9).argmax())
        inwards[: slow * (slow < _RUN_UP * len(moving))] = 1.0
    rates = to_coarse(len(moving)).dot(moving) + _PROGRESS_WHILE_WAITING
    gone = ((rates[1:] + rates[:-1]) * SITE_GAPS).cumsum()
    return coarse(np.concatenate([[0.0], gone / gone[-1]]))


def _with_fading_ends(
    phases: Floats, nodes: Floats, values: Floats, slopes: Floats
) -> tuple[Floats, Floats, Floats]:
    before = phases[0], max(nodes[0] - _REACH, 0.0), 0
    after = 1 - phases[-1], min(nodes[-1] + _REACH, 1.0), -1
    parts = [(nodes, values, slopes)]
    for gap, node, end in (before, after):
        if gap > 0:
            nearness = max(1 - gap / DRAGS_AN_END, 0.0)
            dragged = values[end, None] * (nearness**2 * (3 - 2 * nearness))
            parts.insert(len(parts) if end else 0, (np.array([node]), dragged, 0 * dragged))
    nodes, values, slopes = map(np.concatenate, zip(*parts, strict=True))
    return nodes, values, slopes


def _hermite(nodes: Floats, values: Floats, given: Floats, points: Floats) -> Floats:
    gaps = nodes[1:] - nodes[:-1]
    widths = gaps[:, None].repeat(values.shape[1], axis=1)
    chords = (values[1:] - values[:-1]) / widths
    slopes, curvatures = np.zeros((2, *values.shape))
    parabolic = (chords[:-1] * widths[1:] + chords[1:] * widths[:-1]) / (widths[1:] + widths[:-1])
    slopes[1:-1] = _gentler(parabolic, 2 * _gentler(chords[:-1], chords[1:]))
    slopes = np.where(np.isnan(given), slopes, given)
    # Each inner node takes the gentler of the curvatures that cubics on either side would have.
    leaving = (6 * chords - 4 * slopes[:-1] - 2 * slopes[1:]) / widths
    arriving = (4 * slopes[1:] + 2 * slopes[:-1] - 6 * chords) / widths
    curvatures[1:-1] = _gentler(arriving[:-1], leaving[1:])
    ends = [
        part
        for side in (slice(-1), slice(1, None))
        for part in (values[side], slopes[side] * widths, curvatures[side] * widths**2)
    ]
    piece = nodes[1:-1].searchsorted(points)
    along = np.minimum(np.maximum((points - nodes[piece]) / gaps[piece], 0.0), 1.0)
    weights = np.vander(along, 6, increasing=True).dot(_HERMITE.T)
    return (weights[:, None] @ np.array(ends).swapaxes(0, 1).take(piece, axis=0))[:, 0]


def _gentler(one: Floats, other: Floats) -> Floats:
    """The nearer to zero, or zero where their signs differ."""
    return np.maximum(np.minimum(one, other), np.minimum(np.maximum(one, other), 0.0))
