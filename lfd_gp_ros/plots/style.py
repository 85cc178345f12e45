"""What all figures share. Lines differ by width and dashes, never by colour alone."""

from collections.abc import Sequence
from typing import Any

from matplotlib.lines import Line2D

from lfd_gp_ros.motion.demonstration import Task

Style = dict[str, Any]

TAUGHT: Style = {"color": "0.62", "linewidth": 0.7}
PLANNED: Style = {"color": "#12436d", "linewidth": 2.0}
REFERENCE: Style = {"color": "#c2500a", "linewidth": 1.4, "linestyle": "--"}
BAND: Style = {"color": "#cfdeed", "linewidth": 8}
START: Style = {"color": "black", "marker": "o", "linestyle": "none", "markersize": 5}
VIA_POINT: Style = {
    "color": "black",
    "marker": "D",
    "markerfacecolor": "white",
    "linestyle": "none",
    "zorder": 5,
}

COLUMNS = 4


def literal(text: object) -> str:
    """A user's text, which Matplotlib would otherwise read as mathematics between dollars."""
    return str(text).replace("$", r"\$")


def task_label(task: Task) -> str:
    """A task as a title."""
    values = (f"{value:.4g}" if isinstance(value, float) else value for value in task.values())
    return literal(", ".join(f"{name} = {value}" for name, value in zip(task, values, strict=True)))


def legend(axes: Any, entries: Sequence[tuple[str, Style]], **options: Any) -> None:
    """A legend with one entry for each style, however many lines have it."""
    handles = [Line2D([], [], **style) for _, style in entries]
    axes.legend(handles, [label for label, _ in entries], **{"fontsize": "small", **options})


def rows_for(count: int) -> int:
    """The rows that `panels` takes."""
    return -(-count // COLUMNS)


def panels(figure: Any, count: int) -> list[Any]:
    """`count` axes, in rows of equal length."""
    rows = rows_for(count)
    grid = figure.add_gridspec(rows, -(-count // rows))
    return [figure.add_subplot(grid[index]) for index in range(count)]
