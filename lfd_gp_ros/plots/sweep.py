"""The motions that a sweep over one task variable draws."""

from typing import NamedTuple

import numpy as np
from matplotlib import colors

from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.demonstration import TaskValue
from lfd_gp_ros.plots import style
from lfd_gp_ros.plots.subject import Subject
from lfd_gp_ros.skill import Kind, TaskVariable

_DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)))
_STEPS = len(_DASHES)
_SHADES = colors.LinearSegmentedColormap.from_list("sweep", ["#7aa6cf", "#06213a"])


class Step(NamedTuple):
    """The motion at one value of the variable."""

    label: str
    look: style.Style
    trajectory: Trajectory


def swept(subject: Subject) -> tuple[str, list[Step]]:
    """The sweep's title and its steps."""
    variable = subject.sweep
    assert variable is not None
    axes = subject.skill.axes
    asked = axes.values(subject.task)
    values, steps = _values(variable, asked[variable.name]), []
    for index, value in enumerate(values):
        shade = _SHADES(index / max(len(values) - 1, 1))
        look = {"color": shade, "linestyle": _DASHES[index], "linewidth": 1.6}
        trajectory = subject.skill.generate(axes.task(asked | {variable.name: value}))
        steps.append(Step(style.value_label(value), look, trajectory))
    title = f"Sweep over {style.literal(variable.name)}"
    if len(variable.categories) > len(values):
        title += f" ({len(values)} of {len(variable.categories)})"
    return title, steps


def _values(variable: TaskVariable, asked: TaskValue) -> list[TaskValue]:
    if variable.kind is Kind.CATEGORICAL:
        first = min(variable.categories.index(asked), max(len(variable.categories) - _STEPS, 0))
        return list(variable.categories[first : first + _STEPS])
    values = np.linspace(variable.minimum, variable.maximum, _STEPS)
    whole = variable.kind is Kind.INTEGER
    return list(dict.fromkeys(round(value) if whole else value for value in values.tolist()))
