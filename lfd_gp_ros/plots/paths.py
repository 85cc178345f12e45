"""Views of the path through space, in two or three dimensions."""

from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.plots import style
from lfd_gp_ros.plots.scene import draw_obstacles
from lfd_gp_ros.plots.subject import Subject
from lfd_gp_ros.plots.sweep import swept

_FLAT = 1e-3  # of the largest range: an output that moves less gets no axis
_MOST_VIEWS = 3  # that fit side by side


class Space:
    """Axes for the outputs that best show the path. A lone output is drawn against phase."""

    def __init__(self, figure: Any, subject: Subject, names: list[str], title: str) -> None:
        figure.suptitle(title)
        self.names, self._is_busy, self._is_place = names, subject.is_busy, is_place(subject, names)
        self._columns = [subject.column(name) for name in self.names]
        self.axes = figure.add_subplot(projection="3d" if len(self.names) == 3 else None)
        labels = ["phase", *self.names] if len(self.names) == 1 else self.names
        self.axes.set(
            **{f"{a}label": style.literal(n) for a, n in zip("xyz", labels, strict=False)}
        )
        self.axes.locator_params(nbins=4 if len(self.names) == 3 else 6)

    def line(self, phases: Floats, values: Floats, look: style.Style) -> None:
        """Draw (N,) phases and (N, D) values."""
        shown = values[:, self._columns].T
        self.axes.plot(*([phases, *shown] if len(shown) == 1 else shown), **look)

    def trajectory(self, trajectory: Trajectory, look: style.Style) -> None:
        """Draw a trajectory, and mark its start."""
        self.line(trajectory.phases, trajectory.positions, style.thinner(look, self._is_busy))
        self.line(trajectory.phases[:1], trajectory.positions[:1], style.START)

    def finish(self, entries: list[tuple[str, style.Style]]) -> None:
        """Give lengths one scale, and add the legend."""
        if len(self.names) == 3:
            spans = np.ptp([self.axes.get_xlim(), self.axes.get_ylim(), self.axes.get_zlim()], 1)
            self.axes.set_box_aspect(np.maximum(spans, 0.4 * spans.max()), zoom=0.9)
            for axis in (self.axes.xaxis, self.axes.yaxis, self.axes.zaxis):
                axis.labelpad = 10
        elif self._is_place and len(self.names) == 2:
            self.axes.set_aspect("equal", adjustable="datalim")
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16), "ncol": 3, "frameon": False}
        style.legend(self.axes, [*entries, ("start", style.START)], **below)


def draw_path(figure: Any, subject: Subject, names: list[str]) -> None:
    """The planned path over the taught ones, and via-points against the unbent path."""
    space = Space(figure, subject, names, "Path")
    entries = [("planned", style.PLANNED)]
    if subject.taught:
        entries.append((subject.taught_label, style.TAUGHT))
        # The recordings themselves, so that whatever the fit lost of them shows.
        shown = (
            subject.recorded
            if len(names) > 1
            else [(subject.aligned[0], each) for each in subject.aligned[1]]
        )
        for across, values in shown:
            space.line(across, values, style.TAUGHT)
    if subject.via_points:
        entries += style.BENT_ENTRIES
        space.trajectory(subject.unbent, style.UNBENT)
    places = [x for x in subject.skill.coordinates.positions if set(names) <= set(x.names)]
    if subject.solids and places and len(names) > 1:
        path = np.pad(subject.planned.positions[:, places[0].outputs], [(0, 0), (0, 1)])[:, :3]
        draw_obstacles(space.axes, subject.solids, path, list(map(places[0].names.index, names)))
        entries += style.SCENE_ENTRIES[bool(subject.via_points) :]
        space.trajectory(subject.unbent, style.UNBENT)
    space.trajectory(subject.planned, style.PLANNED)
    if subject.grips:
        entries.append(("gripper moves", style.GRIP))
        planned = subject.planned
        space.line(planned.phases[subject.grips], planned.positions[subject.grips], style.GRIP)
    for mark in subject.marks:
        space.line(np.array([mark.phase]), mark.values[None], style.VIA_POINT)
    space.finish(entries)


def draw_sweep(figure: Any, subject: Subject, names: list[str]) -> None:
    """The path as one task variable changes."""
    title, steps = swept(subject)
    space = Space(figure, subject, names, title)
    for step in steps:
        space.trajectory(step.trajectory, step.look)
    space.finish([(step.label, step.look) for step in steps])


def axis_names(subject: Subject) -> list[list[str]]:
    """The outputs of each view: every position, or else two, those bent or that move most."""
    ranges = {n: np.ptp(subject.planned.positions[:, subject.column(n)]) for n in subject.outputs}
    views = []
    for position in subject.skill.coordinates.positions:
        names = [name for name in position.names if name in ranges]
        if len(names) == 3:
            flattest = min(names, key=ranges.__getitem__)
            if ranges[flattest] <= _FLAT * max(map(ranges.__getitem__, names)):
                names.remove(flattest)
        views += [names] if len(names) > 1 else []
    bent = {name for mark in subject.marks for name in mark.given}
    grippers = {each.name for each in subject.skill.coordinates.grippers}
    shown = sorted(ranges, key=lambda name: (name not in bent, name in grippers, -ranges[name]))[:2]
    return views[:_MOST_VIEWS] or [[name for name in subject.outputs if name in shown]]


def is_place(subject: Subject, names: list[str]) -> bool:
    """Whether these are outputs of one position."""
    return any(set(names) <= set(each.names) for each in subject.skill.coordinates.positions)
