"""Recorded values without the jumps that come only from how rotations and angles are written."""

from collections.abc import Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.outputs import forms
from lfd_gp_ros.motion.outputs.discovery import form_shown, unit_shown
from lfd_gp_ros.motion.outputs.names import named_groups
from lfd_gp_ros.motion.outputs.wrapping import jumps_a_turn


def continuous(values: Floats, names: Sequence[str]) -> Floats:
    """The same (M, D) motion, with no rotation changing its sign and no angle jumping by a turn."""
    values = values.astype(float)
    for form, _, own in named_groups(names):
        columns = list(map(names.index, own))
        part = values[:, columns]
        if form == "quaternion":
            turned = (part[1:] * part[:-1]).sum(axis=1) < 0
            values[:, columns] *= np.where(np.cumsum(np.r_[False, turned]) % 2, -1.0, 1.0)[:, None]
        elif form != "position" and np.isfinite(part).all():
            unit = unit_shown([part])
            if unit * np.abs(np.diff(part, axis=0)).max(initial=0.0) > np.pi / 2:
                form = form_shown(form, [part])
                turns = forms.to_quaternions(form, unit * part)
                values[:, columns] = forms.continuous_values(form, turns, unit * part[0]) / unit
    for column in values.T:
        if jumps_a_turn(column):
            column[:] = np.unwrap(column)
    return values
