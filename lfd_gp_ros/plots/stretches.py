"""The view of which object each stretch of a motion belongs to."""

from typing import Any

import numpy as np

from lfd_gp_ros.motion import Pose
from lfd_gp_ros.plots import style
from lfd_gp_ros.plots.paths import Space
from lfd_gp_ros.plots.subject import Subject

_PASSING: style.Style = {"color": "0.45", "linewidth": 1.0, "linestyle": ":"}
_OWNERS = [("#12436d", "s"), ("#c2500a", "^"), ("#1a7f6e", "P"), ("#801650", "X"), ("#8a6d00", "v")]
_MARKS = 6  # along a stretch, so that its owner shows without colour


def draw_stretches(figure: Any, subject: Subject, names: list[str]) -> None:
    """The planned path, marked by the object that each stretch follows, and those objects."""
    space, planned = Space(figure, subject, names, "What each stretch follows"), subject.planned
    space.trajectory(planned, _PASSING)
    objects = {name: pose for name, pose in subject.task.items() if isinstance(pose, Pose)}
    looks: dict[str, style.Style] = {"": {"color": "black", "marker": "o"}}
    for index, name in enumerate(objects):
        looks[name] = dict(zip(("color", "marker"), _OWNERS[index % len(_OWNERS)], strict=True))
    for stretch in subject.skill.stretches(subject.task):
        if all(name.startswith(stretch.body) for name in space.names):
            first, last = planned.phases[:-1].searchsorted([stretch.start, stretch.end])
            own, every = slice(first, last + 1), max((last - first) // _MARKS, 1)
            look = {**looks[stretch.variable], "linewidth": 2.0, "markersize": 5}
            space.line(planned.phases[own], planned.positions[own], {**look, "markevery": every})
    for name, pose in objects.items():
        place = planned.positions[:1].copy()
        for body in subject.skill.coordinates.positions:
            place[0, body.outputs] = pose.position[: len(body.outputs)]
        large = {"markersize": 13, "markerfacecolor": "white", "markeredgewidth": 2, "zorder": 1}
        space.line(np.zeros(1), place, {**looks[name], **large})
    entries = [(style.literal(name or "the base"), look) for name, look in looks.items()]
    space.finish([*entries, ("passing between two", _PASSING)])
