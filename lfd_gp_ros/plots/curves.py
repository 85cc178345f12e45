"""Views with a panel for each output, against time or phase."""

from collections.abc import Sequence
from typing import Any

from lfd_gp_ros.motion.trajectory import BAND_95
from lfd_gp_ros.plots import style
from lfd_gp_ros.plots.subject import Subject
from lfd_gp_ros.plots.sweep import swept

_NEAR = 0.5  # of a panel's height: a position limit that is farther off would flatten the curve


def draw_recordings(figure: Any, subject: Subject) -> None:
    """The demonstrations as they were recorded."""
    _heading(figure, "Demonstrations before alignment", [(subject.taught_label, style.TAUGHT)])
    for axes, name in _panels(figure, subject, "time (s)"):
        for times, values in subject.recorded:
            axes.plot(times, values[:, subject.column(name)], **style.TAUGHT)


def draw_aligned(figure: Any, subject: Subject) -> None:
    """The same demonstrations on the skill's phases."""
    _heading(figure, "Demonstrations after alignment")
    phases, values = subject.aligned
    for axes, name in _panels(figure, subject, "phase"):
        axes.plot(phases, values[:, :, subject.column(name)].T, **style.TAUGHT)


def draw_sweep(figure: Any, subject: Subject) -> None:
    """Each output as one task variable changes."""
    title, steps = swept(subject)
    _heading(figure, title, [(step.label, step.look) for step in steps])
    for axes, name in _panels(figure, subject, "phase"):
        for _, look, trajectory in steps:
            axes.plot(trajectory.phases, trajectory.positions[:, subject.column(name)], **look)


def draw_bands(figure: Any, subject: Subject) -> None:
    """Each output's mean, where a new demonstration is expected, and position limits near it."""
    planned, limited = subject.planned, False
    limits = subject.limits.position if subject.limits else {}
    for axes, name in _panels(figure, subject, "phase"):
        column = subject.column(name)
        mean, reach = planned.positions[:, column], BAND_95 * planned.std[:, column]
        axes.fill_between(planned.phases, mean - reach, mean + reach, color=style.BAND["color"])
        axes.plot(planned.phases, mean, **style.thinner(style.PLANNED, subject.is_busy))
        if subject.via_points:
            axes.plot(
                subject.unbent.phases,
                subject.unbent.positions[:, column],
                **style.thinner(style.UNBENT, subject.is_busy),
            )
        for mark in subject.marks:
            if name in mark.given:
                axes.plot(mark.phase, mark.values[column], **style.VIA_POINT)
        low, high = axes.get_ylim()
        for limit in limits.get(name, ()):
            if max(low - limit, limit - high) < _NEAR * (high - low):
                axes.axhline(limit, **style.LIMIT)
                limited = True
    entries = [("mean", style.PLANNED), ("95% band", style.BAND)]
    entries += style.BENT_ENTRIES if subject.via_points else []
    entries += [("limit", style.LIMIT)] if limited else []
    _heading(figure, "Mean and 95% band", entries)


def draw_speeds(figure: Any, subject: Subject) -> None:
    """Each output's velocity, and its limit if it has one."""
    planned = subject.planned
    limits = subject.limits.velocity if subject.limits else {}
    title = "Speeds, slowed to keep the limits" if planned.slowed else "Speeds"
    entries = [("planned", style.PLANNED), ("limit", style.LIMIT)]
    _heading(figure, title, entries if set(limits) & set(subject.outputs) else ())
    for axes, name in _panels(figure, subject, "time (s)", "\nper s"):
        axes.plot(
            planned.times,
            planned.velocities[:, subject.column(name)],
            **style.thinner(style.PLANNED, subject.is_busy),
        )
        if name in limits:
            axes.axhline(limits[name], **style.LIMIT)
            axes.axhline(-limits[name], **style.LIMIT)


def _heading(figure: Any, title: str, entries: Sequence[tuple[str, style.Style]] = ()) -> None:
    """The legend shares the title's line, where it hides no curve."""
    figure.suptitle(title, x=0.01, horizontalalignment="left")
    if entries:
        style.legend(
            figure, entries, loc="upper right", ncol=len(entries), frameon=False, borderaxespad=0
        )


def _panels(figure: Any, subject: Subject, across: str, unit: str = "") -> list[tuple[Any, str]]:
    panels = style.panels(figure, len(subject.outputs), subject.columns)
    named = list(zip(panels, subject.outputs, strict=True))
    for axes, name in named:
        is_stacked = subject.columns == 1 and axes is not panels[-1]
        axes.set(xlabel="" if is_stacked else across, ylabel=style.literal(name) + unit)
    return named
