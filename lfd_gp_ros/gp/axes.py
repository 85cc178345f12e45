"""Each input's scale, as the data gives it. Priors and bounds follow from these."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp.observations import Observations

_ROUNDING = 1e-13  # a spread below this share of the values is not variation


@dataclass(frozen=True, eq=False)
class Axis:
    """One input that varies.

    Attributes:
        name: what its hyperparameters' names start with.
        column: its place in a condition.
        kind: `real`, `integer` or `categorical`.
        levels: the values taught, increasing.
        centre: their mean.
        spread: their standard deviation.
        groups: the group of each category, numbered from 0.
        spacing: between the values taught, as a share of their `extent`.
    """

    name: str
    column: int
    kind: str
    levels: Floats
    centre: float
    spread: float
    groups: Integers
    spacing: float

    @cached_property
    def extent(self) -> float:
        """From the lowest value taught to the highest."""
        return float(self.levels[-1] - self.levels[0])

    @cached_property
    def is_grouped(self) -> bool:
        """Whether its categories are in more than one group."""
        return bool(self.groups.any())


def time_axis(phases: Floats) -> Axis | None:
    """The axis of phase, unless there is a single one."""
    axis = _axis("time", 0, "real", phases, np.zeros(0, np.intp))
    # Uneven phases are closest where the detail is, which the length scale must be able to follow.
    return axis and replace(axis, spacing=float(np.diff(phases).min()) / axis.extent)


def task_axes(observations: Observations) -> list[Axis]:
    """The task variables that took more than one value. The rest can explain nothing."""
    axes = []
    for column, kind in enumerate(observations.kinds):
        values = observations.conditions[:, column]
        categories = int(values.max()) + 1 if kind == "categorical" else 0
        _, groups = np.unique(
            observations.groups.get(column, [0] * categories), return_inverse=True
        )
        axes.append(_axis(f"variable{column}", column, kind, values, groups))
    return [axis for axis in axes if axis]


def varies(spread: Floats | float, centre: Floats | float) -> np.ndarray:
    """Whether a spread about a centre is more than rounding."""
    return np.asarray(spread > _ROUNDING * np.abs(centre) + 1e-150)


def _axis(name: str, column: int, kind: str, values: Floats, groups: Integers) -> Axis | None:
    centre, spread = float(values.mean()), float(values.std())
    if not varies(spread, centre):
        return None
    levels = np.unique(values)
    return Axis(name, column, kind, levels, centre, spread, groups, 1 / (len(levels) - 1))
