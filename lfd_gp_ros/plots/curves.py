"""Views with a panel for each output, against time or phase."""

from typing import Any

from lfd_gp_ros.plots import style
from lfd_gp_ros.plots.subject import Subject

_BAND_95 = 1.96  # standard deviations
_MOST_SAMPLES_DRAWN = 2000


def draw_recordings(figure: Any, subject: Subject) -> None:
    """The demonstrations as they were recorded."""
    figure.suptitle("Demonstrations before alignment")
    for axes, name in _panels(figure, subject, "time (s)"):
        for each in subject.taught:
            shown = slice(None, None, -(-len(each.times) // _MOST_SAMPLES_DRAWN))
            values = each.values[shown, each.names.index(name)]
            axes.plot(each.times[shown] - each.times[0], values, **style.TAUGHT)


def draw_aligned(figure: Any, subject: Subject) -> None:
    """The same demonstrations on the skill's phases."""
    figure.suptitle("Demonstrations after alignment")
    phases, values = subject.skill.align(subject.taught)
    for axes, name in _panels(figure, subject, "phase"):
        axes.plot(phases, values[:, :, subject.column(name)].T, **style.TAUGHT)


def draw_bands(figure: Any, subject: Subject) -> None:
    """Each output's mean, and where a new demonstration is expected."""
    figure.suptitle("Mean and 95% band")
    planned = subject.planned
    entries = [("mean", style.PLANNED), ("95% band", style.BAND)]
    if subject.via_points:
        entries += [("no via-points", style.REFERENCE), ("via-point", style.VIA_POINT)]
        unbent = subject.skill.generate(subject.task)
    for axes, name in _panels(figure, subject, "phase"):
        column = subject.column(name)
        mean, reach = planned.positions[:, column], _BAND_95 * planned.std[:, column]
        axes.fill_between(planned.phases, mean - reach, mean + reach, color=style.BAND["color"])
        axes.plot(planned.phases, mean, **style.PLANNED)
        if subject.via_points:
            axes.plot(unbent.phases, unbent.positions[:, column], **style.REFERENCE)
        for via in subject.placed_via_points:
            if name in via.values:
                axes.plot(via.phase, via.values[name], **style.VIA_POINT)
    style.legend(figure.axes[0], entries)


def draw_speeds(figure: Any, subject: Subject) -> None:
    """Each output's velocity, and its limit if it has one."""
    planned = subject.planned
    figure.suptitle("Speeds, slowed to keep the limits" if planned.slowed else "Speeds")
    limits = subject.limits.velocity if subject.limits else {}
    for axes, name in _panels(figure, subject, "time (s)"):
        axes.plot(planned.times, planned.velocities[:, subject.column(name)], **style.PLANNED)
        axes.set_ylabel(f"{style.literal(name)} per s")
        if name in limits:
            axes.axhline(limits[name], **style.REFERENCE)
            axes.axhline(-limits[name], **style.REFERENCE)
    if set(limits) & set(subject.outputs):
        style.legend(figure.axes[0], [("planned", style.PLANNED), ("limit", style.REFERENCE)])


def _panels(figure: Any, subject: Subject, across: str) -> list[tuple[Any, str]]:
    named = list(zip(style.panels(figure, len(subject.outputs)), subject.outputs, strict=True))
    for axes, name in named:
        axes.set(xlabel=across, ylabel=style.literal(name))
    return named
