"""Units in which errors in different coordinates can be added up."""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.skill.skill import Skill

_SMALLEST_SHARE = 0.3  # of the usual range, so that a joint which hardly moves hardly counts
_SMALLEST_TURN = 1.0  # rad, likewise for a tool that is held steady


def common_units(skill: Skill) -> Floats:
    """(E,): about the range of each coordinate. Those of a position or a rotation share one."""
    seen, coordinates = skill.model.observations, skill.coordinates
    scatter = np.sqrt(seen.squares.sum(axis=0) / seen.counts.sum()).max(axis=0)
    ranges = np.ptp(seen.means, axis=(0, 1))
    units = ranges + 2 * scatter
    deliberate = np.sort(units[ranges > 4 * scatter])
    usual = deliberate[(len(deliberate) - 1) // 2] if deliberate.size else units.max()
    for position in coordinates.positions:
        units[position.columns] = units[position.columns].max()
    for orientation in coordinates.orientations:
        units[orientation.columns] = max(units[orientation.columns].max(), _SMALLEST_TURN)
    joints = [each.column for each in (*coordinates.joints, *coordinates.grippers)]
    units[joints] = np.maximum(units[joints], _SMALLEST_SHARE * usual)
    return np.where(units > 0, units, 1.0)
