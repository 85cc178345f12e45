"""One figure of a skill, put together from views."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from lfd_gp_ros.errors import InputError, UnknownOutputError, UnknownVariableError, unknown_name
from lfd_gp_ros.motion import Demonstration, Limits
from lfd_gp_ros.motion.collision.arm import Arm
from lfd_gp_ros.motion.collision.obstacles import CLEARANCE, Obstacle, scene_of
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.plots import curves, paths, scene, similarity, stretches, style
from lfd_gp_ros.plots.subject import Subject
from lfd_gp_ros.skill import Skill, TaskVariable, ViaPoint

Draw = Callable[[Any, Subject], None]

VIEWS = ("path", "sweep", "similarity", "alignment", "bands", "speeds", "stretches")

_WIDTH, _FIRST_ROW, _ROW, _WIDE_ROW, _TITLE = 14.0, 5.2, 2.1, 1.2, 0.35  # inches
_MOST_OUTPUTS = 16


def plot_skill(
    skill: Skill,
    task: Task | None = None,
    *,
    demonstrations: Sequence[Demonstration] = (),
    via_points: Sequence[ViaPoint] = (),
    duration: float | None = None,
    limits: Limits | None = None,
    fastest: bool = False,
    via_rule: str = "bend",
    views: Sequence[str] = (),
    outputs: Sequence[str] = (),
    sweep: str | None = None,
    obstacles: Iterable[Obstacle] = (),
    clearance: float = CLEARANCE,
    arm: Arm | None = None,
) -> Figure:
    """Draw what a skill makes of a request. Save the result with its `savefig`.

    The request is that of `Skill.generate`, whose warnings go through `warnings.warn`.

    Args:
        task: variables left out take their values in the first condition taught that fits.
        demonstrations: those to draw beside the plan; the `alignment` view needs them.
        views: some of `VIEWS`; by default all that apply.
        outputs: those to draw; by default the first 16.
        sweep: the variable of the `sweep` view; by default a numeric one, if there is one.
            Of a pose `cup`, it is `cup.x`, `cup.y`, `cup.z` or `cup.yaw`.
    """
    for name in outputs:
        if name not in skill.names:
            raise UnknownOutputError(unknown_name("output", name, skill.names))
    subject = Subject(
        skill,
        _completed(skill, task or {}),
        demonstrations,
        via_points,
        duration,
        limits,
        fastest,
        via_rule,
        tuple(dict.fromkeys(outputs or skill.names[:_MOST_OUTPUTS])),
        _swept(skill, sweep),
        scene_of(obstacles),
        clearance,
        arm,
    )
    first, rest = _drawings(_chosen(views, subject), subject)
    for warning in subject.planned.warnings:
        warnings.warn(warning, stacklevel=2)
    if rest and not outputs and len(skill.names) > _MOST_OUTPUTS:
        warnings.warn(f"only the first {_MOST_OUTPUTS} outputs are drawn", stacklevel=2)
    heights = [_FIRST_ROW] * bool(first)
    row = _ROW if subject.columns > 1 else _WIDE_ROW
    heights += [_TITLE + row * style.rows_for(len(subject.outputs), subject.columns)] * len(rest)
    width = _WIDTH if rest else min(_WIDTH, 6.0 * len(first))
    figure = Figure(figsize=(width, sum(heights) + _TITLE), constrained_layout=True)
    figure.suptitle(style.task_label(subject.task), fontweight="bold")
    rows = list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)
    places = list(rows.pop(0).subfigures(1, len(first), squeeze=False).flat) if first else []
    for place, draw in zip(places + rows, first + rest, strict=True):
        draw(place, subject)
    return figure


def _drawings(views: Sequence[str], subject: Subject) -> tuple[list[Draw], list[Draw]]:
    """Those that share the first row, and those that have a panel for each output."""
    spaces = paths.axis_names(subject)
    shows_all = len(spaces[0]) == len(subject.outputs)
    in_space = shows_all or (len(spaces) == 1 and paths.is_place(subject, spaces[0]))
    first: dict[str, list[Draw]] = {
        "path": [partial(paths.draw_path, names=names) for names in spaces],
        "stretches": [partial(stretches.draw_stretches, names=names) for names in spaces],
        "sweep": [partial(paths.draw_sweep, names=spaces[0])] if in_space else [],
        "similarity": [similarity.draw_similarity],
    }
    if subject.proximity and subject.proximity.has_tool:
        first["path"].append(scene.draw_tool_path)
    rest: dict[str, list[Draw]] = {
        "sweep": [] if shows_all else [curves.draw_sweep],
        "alignment": [curves.draw_recordings, curves.draw_aligned],
        "bands": [curves.draw_bands],
        "speeds": [curves.draw_speeds],
    }
    return (
        [draw for view, draws in first.items() if view in views for draw in draws],
        [draw for view, draws in rest.items() if view in views for draw in draws],
    )


def _completed(skill: Skill, task: Task) -> Task:
    asked = skill.task({**skill.conditions[0], **task})
    nearest = max(skill.conditions, key=lambda each: sum(each[n] == asked[n] for n in task))
    return {**nearest, **{name: asked[name] for name in task}}


def _swept(skill: Skill, name: str | None) -> TaskVariable | None:
    by_name = {variable.name: variable for variable in skill.axes.variables}
    if name is None:
        numeric = [each for each in by_name.values() if each.maximum > each.minimum]
        return next(iter(numeric + similarity.comparable(skill)), None)
    if name not in by_name:
        raise UnknownVariableError(unknown_name("task variable", name, by_name))
    return by_name[name]


def _chosen(views: Sequence[str], subject: Subject) -> Sequence[str]:
    lacking = {
        "alignment": not subject.taught and "demonstrations of this task",
        "sweep": not subject.sweep and "a task variable that varies",
        "similarity": not similarity.comparable(subject.skill) and "two categories or more",
        "stretches": not subject.skill.stretches() and "a pose variable",
    }
    for view in views:
        if view not in VIEWS:
            raise InputError(unknown_name("view", view, VIEWS))
        if lacking.get(view):
            raise InputError(f"the {view} view needs {lacking[view]}")
    return views or [view for view in VIEWS if not lacking.get(view)]
