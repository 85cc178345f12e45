"""Signs that outputs are not what they were taken for: an unknown wrap, or a change of sign."""

from collections.abc import Iterator, Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import listed, quoted
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs import rotations, wrapping
from lfd_gp_ros.motion.outputs.coordinates import Coordinates, by_name
from lfd_gp_ros.motion.outputs.orientation import Orientation

_FEWEST_SAMPLES = 12  # fewer are waypoints, between which anything may happen
_JUMP = 0.6  # of a column's range: a wrap is all of it, and a change of sign most of it
_SUDDEN = 5.0  # times the largest of the other steps
_CREEP = 10.0  # mean steps: a column that otherwise moves less is a switch with noise on it
_TURN_JUMP = np.pi / 4  # rad in one sample: over 400°/s even at 10 Hz
_UNIT_LENGTH = 0.005  # as near as three decimals bring a quaternion
_PERIODS = (2 * np.pi, 360.0, 1000.0, 3600.0, 36000.0, *2.0 ** np.arange(8, 33))
_ROUND_PERIOD = 0.05  # how far short of one a jump may fall, as the joint moves on meanwhile
_FLAG = "--output-groups"


def jump_warnings(coordinates: Coordinates, take: Demonstration) -> dict[str, str]:
    """What a take shows to be wrong with the groups, and what to do, by the output concerned."""
    values = by_name(take, coordinates.names)
    if len(values) < _FEWEST_SAMPLES:
        return {}
    plain = [joint.outputs[0] for joint in coordinates.joints if joint.start is None]
    found = dict(_number_jumps([coordinates.names[n] for n in plain], take.times, values[:, plain]))
    for each in coordinates.orientations:
        found.update(_rotation_jumps(each, take.times, values[:, each.outputs]))
    return found


def hidden_wraps(coordinates: Coordinates, takes: Sequence[Floats]) -> dict[tuple[str, ...], str]:
    """The same for what shows in no one jump, as each take may keep to its own side of a wrap.

    Args:
        coordinates: the groups that were found.
        takes: (M, D) values each.
    """
    starts, ends = (np.array([take[row] for take in takes]) for row in (0, -1))
    samples = np.vstack([takes[0][:: max(len(takes[0]) // 64, 1)], starts, ends])
    turned = {output for each in coordinates.orientations for output in each.outputs}
    plain = {joint.outputs[0] for joint in coordinates.joints if joint.start is None}
    found: dict[tuple[str, ...], str] = {}
    end = len(coordinates.names)
    while end:  # backwards, or a small z would pass for part of the rotation that follows it
        four, three = (list(range(end - count, end)) for count in (4, 3))
        names, text = coordinates.names[end - 1 : end], ""
        if end >= 4 and turned.isdisjoint(four) and _is_unit(samples[:, four]):
            names = coordinates.names[end - 4 : end]
            text = (
                f"{listed(names)} look like a quaternion of unknown order, and are learnt as plain"
                f" numbers; give {_FLAG} quaternion={','.join((*names[1:], names[0]))} if w comes"
                f" first, as on an ABB, or quaternion={','.join(names)} if it comes last"
            )
        elif plain.issuperset(three) and _are_opposite_half_turns(starts[:, three]):
            names = coordinates.names[end - 3 : end]
            text = (
                f"{listed(names)} look like a rotation vector whose sign differs between takes, and"
                f" are learnt as plain numbers; give {_FLAG} rotation_vector={','.join(names)}"
            )
        elif end - 1 in plain and (period := _period_apart(starts[:, end - 1], ends[:, end - 1])):
            text = (
                f"output {quoted(names[0])} is about {period} apart between takes, and is averaged"
                f" across that; if it wraps, give {_FLAG} joint:{period}={names[0]}"
            )
        if text:
            found[names] = text
        end -= len(names)
    return dict(reversed(found.items()))


def _is_unit(values: Floats) -> bool:
    """Whether (M, 4) keep unit length while they change."""
    changing = np.count_nonzero(np.ptp(values, axis=0) > 4 * _UNIT_LENGTH)
    return bool(changing > 1 and np.abs(np.linalg.norm(values, axis=1) - 1).max() < _UNIT_LENGTH)


def _are_opposite_half_turns(vectors: Floats) -> bool:
    """Whether (N, 3) are all about one half turn, which some have as v and some as -v."""
    along = vectors @ vectors[0] / np.pi**2
    are_half = np.abs(np.linalg.norm(vectors, axis=1) / np.pi - 1).max() < _ROUND_PERIOD
    return bool(are_half and along.min() < 0 and np.abs(along).min() > 1 - 3 * _ROUND_PERIOD)


def _period_apart(starts: Floats, ends: Floats) -> int:
    """360, or an encoder's ticks, if (N,) takes are alike but for that much; else 0."""
    span = float(np.ptp(starts))
    are_ticks = span > 512 and starts.min() >= 0 and not np.any(starts % 1)
    period = 2 ** round(np.log2(span)) if are_ticks else 360
    scale = wrapping.TURN / period
    return period if wrapping.a_turn_apart(scale * starts, scale * ends) else 0


def _creeps(steps: Floats) -> bool:
    """Whether (M,) steps add up to motion, as those of noise do not."""
    return bool(np.ptp(np.cumsum(steps)) > _CREEP * np.abs(steps).mean())


def _number_jumps(names: list[str], times: Floats, values: Floats) -> Iterator[tuple[str, str]]:
    steps, ranges = np.diff(values, axis=0), np.ptp(values, axis=0)
    sudden = np.abs(steps) > _JUMP * ranges
    flipped = []
    for column in np.flatnonzero(sudden.any(axis=0)).tolist():
        name, own, jumps = names[column], steps[:, column], sudden[:, column]
        size, first = float(np.abs(own).max()), int(jumps.argmax())
        rest = np.where(jumps, 0.0, own)
        if _SUDDEN * np.abs(rest).max() > size or not _creeps(rest):
            continue
        when = f"at {times[first + 1] - times[0]:.3g} s"
        period = next((p for p in _PERIODS if (1 - _ROUND_PERIOD) * p < size <= 1.001 * p), None)
        if not period and abs(values[first : first + 2, column].sum()) < size / _SUDDEN:
            flipped.append((column, first, when))
            continue
        yield (
            name,
            f"output {quoted(name)} jumps by {size:.4g} {when}, and the motion travels all of that;"
            f" if it wraps, give {_FLAG} joint:{period or size:.7g}={name}, and if it is meant to"
            f" switch, gripper={name}",
        )
    if flipped:
        column, row, when = flipped[0]
        threes = [slice(at, at + 3) for at in range(column, max(column - 3, -1), -1)]
        vectors = [
            ",".join(names[own])
            for own in threes
            if own.stop <= len(names) and _are_opposite_half_turns(values[row : row + 2, own])
        ]
        advice = f"rotation_vector={vectors[0] if vectors else 'A,B,C or quaternion=X,Y,Z,W'}"
        yield (
            names[column],
            f"the sign of {listed(names[each[0]] for each in flipped)} flips {when}, and the motion"
            f" passes through 0 there; if that is a rotation, give {_FLAG} {advice}",
        )


def _rotation_jumps(own: Orientation, times: Floats, values: Floats) -> Iterator[tuple[str, str]]:
    if own.unit * np.abs(np.diff(values, axis=0)).max() < _TURN_JUMP / 4:
        return
    quaternions = rotations.continuous_quaternions(own.read(values))
    steps = rotations.angle_between(quaternions[1:], quaternions[:-1])
    worst = int(steps.argmax())
    if steps[worst] > max(_TURN_JUMP, _SUDDEN * np.quantile(steps, 0.9)):
        names = ",".join(own.names)
        others = f"rpy={names} or rotation_vector={names}, with :deg after the form for degrees"
        advice = "" if own.form == "quaternion" else f"; if it is not, give {_FLAG} {others}"
        yield (
            own.names[0],
            f"the orientation {listed(own.names)} jumps by {np.degrees(steps[worst]):.0f}° at"
            f" {times[worst + 1] - times[0]:.3g} s, read as {own.form.replace('_', ' ')}"
            + (advice or "; if the tracker slipped, record that take again"),
        )
