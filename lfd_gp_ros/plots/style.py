"""What all figures share. Lines differ by width and dashes, never by colour alone."""

from collections.abc import Sequence
from typing import Any

from matplotlib.lines import Line2D

from lfd_gp_ros.motion.demonstration import Task, TaskValue
from lfd_gp_ros.skill.fidelity.findings import brief

Style = dict[str, Any]

TAUGHT: Style = {"color": "0.62", "linewidth": 0.7}
PLANNED: Style = {"color": "#12436d", "linewidth": 2.0}
UNBENT: Style = {"color": "#c2500a", "linewidth": 1.4, "linestyle": "--"}
LIMIT: Style = {"color": "black", "linewidth": 1.2, "linestyle": ":"}
BAND: Style = {"color": "#cfdeed", "linewidth": 8}
START: Style = {"color": "black", "marker": "o", "linestyle": "none", "markersize": 5}
VIA_POINT: Style = {
    "color": "black",
    "marker": "D",
    "markerfacecolor": "white",
    "linestyle": "none",
    "zorder": 5,
}
GRIP: Style = {"color": "#c2500a", "marker": "s", "linestyle": "none", "markersize": 5, "zorder": 4}
OBSTACLE: Style = {"color": "#6f6f6f", "linewidth": 0.6}
SCENE_ENTRIES = [("unbent", UNBENT), ("obstacle", OBSTACLE)]
BENT_ENTRIES = [("no via-points", UNBENT), ("via-point", VIA_POINT)]

COLUMNS = 4


def literal(text: object) -> str:
    """A user's text, which Matplotlib would otherwise read as mathematics between dollars."""
    return str(text).replace("$", r"\$")


def value_label(value: TaskValue) -> str:
    """A task variable's value as a label."""
    return literal(brief(value))


def task_label(task: Task) -> str:
    """A task as a title."""
    return ", ".join(f"{literal(name)} = {value_label(value)}" for name, value in task.items())


def thinner(look: Style, is_busy: bool) -> Style:
    """A line's style, made fine if its many strokes would run together."""
    return (
        {**look, "linewidth": min(look["linewidth"], 0.4 + look["linewidth"] / 4)}
        if is_busy
        else look
    )


def legend(axes: Any, entries: Sequence[tuple[str, Style]], **options: Any) -> None:
    """A legend with one entry for each style, however many lines have it."""
    handles = [Line2D([], [], **style) for _, style in entries]
    options = {"fontsize": "small", "handlelength": 3, **options}
    axes.legend(handles, [label for label, _ in entries], **options)


def rows_for(count: int, columns: int = COLUMNS) -> int:
    """The rows that `panels` takes."""
    return -(-count // columns)


def panels(figure: Any, count: int, columns: int = COLUMNS) -> list[Any]:
    """`count` axes, in rows of equal length."""
    rows = rows_for(count, columns)
    grid = figure.add_gridspec(rows, -(-count // rows))
    return [figure.add_subplot(grid[index]) for index in range(count)]
