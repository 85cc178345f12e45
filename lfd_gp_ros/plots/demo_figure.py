"""The demo's picture: what was taught, planned and measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.plots import style

_MEASURED: style.Style = {"color": "#c2500a", "marker": ".", "markersize": 4, "linestyle": "none"}
_UNBENT: style.Style = {**style.PLANNED, "linewidth": 1.0, "linestyle": "--"}
_MILLIMETRES = 1000


@dataclass(frozen=True)
class Writing:
    """One letter at a size never taught. Each array is (N, 2) pen positions in m."""

    letter: str
    planned: Floats
    measured: Floats


def plot_demo(
    taught: Mapping[str, Sequence[Floats]],
    plain: Sequence[Writing],
    bent: Writing,
    via_point: Floats,
) -> Figure:
    """A panel for each letter, and one for the letter that was bent through a via-point."""
    figure = Figure(figsize=(13, 4.3))
    figure.subplots_adjust(left=0.055, right=0.99, bottom=0.19, top=0.88, wspace=0.08)
    figure.suptitle("Taught at sizes 2, 3, 5 and 6 (synthetic). Written at size 4.")
    panels = figure.subplots(1, len(plain) + 1, sharex=True, sharey=True)
    for axes, writing in zip(panels, [*plain, bent], strict=True):
        for stroke in taught[writing.letter] if writing is not bent else ():
            axes.plot(*stroke.T * _MILLIMETRES, **style.TAUGHT)
        axes.plot(*writing.planned.T * _MILLIMETRES, **style.PLANNED)
        axes.plot(*writing.measured[::6].T * _MILLIMETRES, **_MEASURED)
        axes.set(title=writing.letter, xlabel="x (mm)", aspect="equal")
    panels[0].set_ylabel("y (mm)")
    unbent = next(writing for writing in plain if writing.letter == bent.letter)
    panels[-1].plot(*unbent.planned.T * _MILLIMETRES, **_UNBENT)
    panels[-1].plot(*via_point * _MILLIMETRES, **style.VIA_POINT)
    panels[-1].set_title(f"{bent.letter}, through a via-point")
    entries = [
        ("taught", style.TAUGHT),
        ("planned", style.PLANNED),
        ("measured on the simulated arm", _MEASURED),
        ("via-point", style.VIA_POINT),
        ("planned without it", _UNBENT),
    ]
    style.legend(figure, entries, loc="lower center", ncol=5, frameon=False, fontsize="medium")
    return figure
