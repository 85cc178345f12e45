"""Columns that hold one number through each demonstration: labels, or joints that never move."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

from lfd_gp_ros.errors import listed
from lfd_gp_ros.formats.recordings.options import folded
from lfd_gp_ros.formats.recordings.tables.cells import numbers
from lfd_gp_ros.formats.recordings.tables.headings import label_name, sounds_like_a_joint
from lfd_gp_ros.formats.recordings.take import Take
from lfd_gp_ros.motion.outputs.names import POSE_NAMES

_TYPED_DECIMALS = 2  # a person types no more, and a sensor reports more


def with_constants_settled(takes: Sequence[Take]) -> list[Take]:
    """Make labels of those that look like labels. Any guess is warned of."""
    first = takes[0]
    still = [name for name in first.constants if all(name in take.constants for take in takes)]
    moving = {_family(name) for name in first.names if name not in still}
    labels: list[str] = []
    outputs: list[str] = []
    for name in still if moving else ():
        values = [numbers([take.constants[name]], ".")[0] for take in takes]
        differs, is_joint = len(set(values)) > 1, sounds_like_a_joint(name)
        if _family(name) in moving or (is_joint and not differs):
            continue
        typed = all(round(value, _TYPED_DECIMALS) == value for value in values)
        recurs = 2 * len(set(values)) <= len(values)
        if differs and not is_joint and (typed or recurs):
            labels.append(name)
        elif name in first.names:
            outputs.append(name)
    start = f"{first.where}: constant within each demonstration"
    if labels:
        warnings.warn(
            f"{start}, so taken for task variables: {listed(labels)};"
            " say so with --task, or name the outputs with --outputs",
            stacklevel=2,
        )
    if outputs:
        warnings.warn(
            f"{start}, and taken for outputs that never move: {listed(outputs)};"
            f" if one is a label, give --task {outputs[0]}",
            stacklevel=2,
        )
    return [
        replace(
            take.only([name for name in take.names if name not in labels]),
            labels=take.labels | {label_name(name): take.constants[name] for name in labels},
            left_out=tuple(name for name in take.left_out if name not in labels),
        )
        for take in takes
    ]


def _family(name: str) -> str:
    """What joint_1 and joint_7 have in common, and so have x and qw."""
    return POSE_NAMES[0] if name in POSE_NAMES else re.sub(r"\d+", "", folded(name))
