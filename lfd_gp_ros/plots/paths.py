"""Views of the path through space, in two or three dimensions."""

from typing import Any

import numpy as np
from matplotlib import colors

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.demonstration import TaskValue
from lfd_gp_ros.motion.names import POSITION_NAMES
from lfd_gp_ros.plots import style
from lfd_gp_ros.plots.subject import Subject
from lfd_gp_ros.skill import Kind, TaskVariable

_SWEEP_STEPS = 5
_DASHES = ("-", "--", "-.", ":")
_SHADES = colors.LinearSegmentedColormap.from_list("sweep", ["#8fb4d6", "#06213a"])
_FLAT = 1e-3  # of the largest range: an output that moves less gets no axis


class _Space:
    """Axes for the outputs that best show the path. A lone output is drawn against phase."""

    def __init__(self, figure: Any, subject: Subject, title: str) -> None:
        figure.suptitle(title)
        self.names = _axis_names(subject)
        self._columns = [subject.column(name) for name in self.names]
        self.axes = figure.add_subplot(projection="3d" if len(self.names) == 3 else None)
        labels = ["phase", *self.names] if len(self.names) == 1 else self.names
        self.axes.set(
            **{f"{a}label": style.literal(n) for a, n in zip("xyz", labels, strict=False)}
        )
        self.axes.locator_params(nbins=5)

    def line(self, phases: Floats, values: Floats, look: style.Style) -> None:
        """Draw (N,) phases and (N, D) values."""
        shown = values[:, self._columns].T
        self.axes.plot(*([phases, *shown] if len(shown) == 1 else shown), **look)

    def trajectory(self, trajectory: Trajectory, look: style.Style) -> None:
        """Draw a trajectory, and mark its start."""
        self.line(trajectory.phases, trajectory.positions, look)
        self.line(trajectory.phases[:1], trajectory.positions[:1], style.START)

    def finish(self, entries: list[tuple[str, style.Style]]) -> None:
        """Give lengths one scale, and add the legend."""
        if len(self.names) == 3:
            spans = np.ptp([self.axes.get_xlim(), self.axes.get_ylim(), self.axes.get_zlim()], 1)
            self.axes.set_box_aspect(np.maximum(spans, 0.4 * spans.max()))
        elif len(self.names) == 2 and set(self.names) <= set(POSITION_NAMES):
            self.axes.set_aspect("equal", adjustable="datalim")
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16), "ncol": 3, "frameon": False}
        style.legend(self.axes, [*entries, ("start", style.START)], **below)


def draw_path(figure: Any, subject: Subject) -> None:
    """The planned path over the taught ones, and via-points against the unbent path."""
    space, planned = _Space(figure, subject, "Path"), subject.planned
    entries = [("planned", style.PLANNED)]
    if subject.taught:
        entries.append((subject.taught_label, style.TAUGHT))
        phases, aligned = subject.skill.align(subject.taught)
        for values in aligned:
            space.line(phases, values, style.TAUGHT)
    if subject.via_points:
        entries += [("no via-points", style.REFERENCE), ("via-point", style.VIA_POINT)]
        space.trajectory(subject.skill.generate(subject.task), style.REFERENCE)
    space.trajectory(planned, style.PLANNED)
    for via in subject.placed_via_points:
        # An output that the via-point leaves free is drawn where the path has it.
        nearest = np.abs(planned.phases - via.phase).argmin()
        on_path = zip(planned.names, planned.positions[nearest], strict=True)
        place = [via.values.get(name, value) for name, value in on_path]
        space.line(np.array([via.phase]), np.array([place]), style.VIA_POINT)
    space.finish(entries)


def draw_sweep(figure: Any, subject: Subject) -> None:
    """The path as one task variable changes."""
    variable = subject.sweep
    assert variable is not None
    space = _Space(figure, subject, f"Sweep over {style.literal(variable.name)}")
    values, entries = _swept_values(variable), []
    for index, value in enumerate(values):
        shade = _SHADES(index / max(len(values) - 1, 1))
        look = {"color": shade, "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.6}
        space.trajectory(subject.skill.generate({**subject.task, variable.name: value}), look)
        entries.append((style.task_label({variable.name: value}), look))
    space.finish(entries)


def _swept_values(variable: TaskVariable) -> list[TaskValue]:
    if variable.kind is Kind.CATEGORICAL:
        return list(variable.categories[:_SWEEP_STEPS])
    values = np.linspace(variable.minimum, variable.maximum, _SWEEP_STEPS)
    whole = variable.kind is Kind.INTEGER
    return list(dict.fromkeys(round(value) if whole else value for value in values.tolist()))


def _axis_names(subject: Subject) -> list[str]:
    positions = [name for name in POSITION_NAMES if name in subject.outputs]
    names = positions if len(positions) > 1 else list(subject.outputs)
    ranges = {name: np.ptp(subject.planned.positions[:, subject.column(name)]) for name in names}
    widest = sorted(names, key=lambda name: -ranges[name])[:3]
    if len(widest) == 3 and ranges[widest[2]] <= _FLAT * ranges[widest[0]]:
        widest.pop()
    return [name for name in names if name in widest]
