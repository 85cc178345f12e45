"""The learnt similarity between the categories of a task variable."""

from typing import Any

from lfd_gp_ros.plots import style
from lfd_gp_ros.plots.subject import Subject
from lfd_gp_ros.skill import Skill, TaskVariable

_MOST_WRITTEN = 8  # categories; with more, the cells are too small for numbers
_MOST_LABELLED = 30


def comparable(skill: Skill) -> list[TaskVariable]:
    """The variables that have categories to compare."""
    return [variable for variable in skill.variables if len(variable.categories) > 1]


def draw_similarity(figure: Any, subject: Subject) -> None:
    """A matrix of correlations for each categorical variable."""
    figure.suptitle("Similarity between categories")
    variables = comparable(subject.skill)
    for axes, variable in zip(style.panels(figure, len(variables)), variables, strict=True):
        matrix = subject.skill.category_similarity(variable.name)
        image = axes.imshow(matrix, cmap="Blues", vmin=-1, vmax=1)
        figure.colorbar(image, ax=axes, label="correlation", shrink=0.6)
        count = len(variable.categories)
        ticks = range(0, count, -(-count // _MOST_LABELLED))
        labels = [style.literal(variable.categories[tick]) for tick in ticks]
        size = "small" if count <= 2 * _MOST_WRITTEN else "xx-small"
        axes.set_xticks(ticks, labels, fontsize=size, rotation=90 * (max(map(len, labels)) > 2))
        axes.set_yticks(ticks, labels, fontsize=size)
        axes.set(xlabel=style.literal(variable.name), ylabel=style.literal(variable.name))
        for row, values in enumerate(matrix if count <= _MOST_WRITTEN else ()):
            for column, value in enumerate(values):
                ink = "white" if image.norm(value) > 0.65 else "black"
                axes.text(column, row, f"{value:.2f}", ha="center", va="center", color=ink, size=9)
