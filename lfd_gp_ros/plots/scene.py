"""Obstacles beside a path. A table is far larger than a motion, so only what is near is drawn."""

from collections.abc import Sequence
from itertools import permutations, product
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.collision.solids import Solid, signed_distances
from lfd_gp_ros.plots import style
from lfd_gp_ros.plots.subject import Subject

_ROOM = 0.3  # of the path's extent, that is shown beyond it
_ALONG = np.linspace(-1, 1, 200)
_WIRES = np.linspace(-1, 1, 7)


def draw_obstacles(axes: Any, solids: Sequence[Solid], path: Floats, shown: list[int]) -> None:
    """Round an (N, 3) path: as wires, or as sections through it if only two axes are shown."""
    room = _ROOM * np.ptp(path, axis=0).max() + 1e-9
    low, high = path.min(axis=0) - room, path.max(axis=0) + room
    for solid in solids:
        turn, centre = solid.placement[:3, :3], solid.placement[:3, 3]
        if len(shown) == 3:
            points = _wires(solid) @ turn.T + centre
            points[~((low <= points) & (points <= high)).all(axis=1)] = np.nan
            axes.plot(*points.T, **style.OBSTACLE)
            seen = points[~np.isnan(points[:, 0])]
        else:
            grid = np.meshgrid(*np.linspace(low[shown], high[shown], len(_ALONG)).T)
            points = np.tile(path.mean(axis=0), (grid[0].size, 1))
            points[:, shown] = np.reshape(grid, (2, -1)).T
            are_round = np.full(len(points), solid.is_cylinder)
            halves = np.broadcast_to(solid.half, points.shape)
            depths = solid.radius - signed_distances((points - centre) @ turn, halves, are_round)[0]
            cell = (high - low).max() / len(_ALONG)  # so that a thin wall shows
            seen = points[depths > -cell / 2][:, shown]
            levels = [-cell / 2, max(depths.max(), cell)]
            colours = [style.OBSTACLE["color"]]
            axes.contourf(*grid, depths.reshape(grid[0].shape), levels, colors=colours, alpha=0.4)
        if len(seen):
            axes.text(*seen.mean(axis=0), style.literal(solid.name), ha="center", fontsize="small")


def draw_tool_path(figure: Any, subject: Subject) -> None:
    """Where a joint skill takes the arm's tool among the obstacles, in the URDF's root."""
    proximity = subject.proximity
    assert proximity
    figure.suptitle("The tool among the obstacles")
    axes = figure.add_subplot(projection="3d")
    axes.set(xlabel="x", ylabel="y", zlabel="z")
    axes.locator_params(nbins=4)
    for trajectory, look in ((subject.unbent, style.UNBENT), (subject.planned, style.PLANNED)):
        path = proximity.tool(trajectory.positions)[0][:, :3, 3]
        axes.plot(*path.T, **look)
    axes.plot(*path[:1].T, **style.START)
    draw_obstacles(axes, subject.solids, path, [0, 1, 2])
    axes.set_box_aspect(np.ptp([axes.get_xlim(), axes.get_ylim(), axes.get_zlim()], 1), zoom=0.9)
    entries = [("planned", style.PLANNED), *style.SCENE_ENTRIES, ("start", style.START)]
    style.legend(
        axes, entries, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncol=4, frameon=False
    )


def _wires(solid: Solid) -> Floats:
    """(N, 3) in its own frame: lines on its surface, parted by NaN."""
    cos, sin, ones = np.cos(np.pi * _ALONG), np.sin(np.pi * _ALONG), np.ones(len(_ALONG))
    if solid.radius:
        rings = [np.array([cos * np.cos(at), sin * np.cos(at), ones * np.sin(at)]) for at in _WIRES]
        lines = [*rings, np.array([cos, 0 * cos, sin]), np.array([0 * cos, cos, sin])]
    elif solid.is_cylinder:
        lines = [np.array([cos, sin, at * ones]) for at in _WIRES]
        lines += [np.array([np.cos(at) * ones, np.sin(at) * ones, _ALONG]) for at in np.pi * _WIRES]
    else:
        lines = [
            np.array([_ALONG, at * ones, side * ones])[list(order)]
            for order, at, side in product(permutations(range(3)), _WIRES, (-1, 1))
        ]
    parted = [np.vstack([line.T, np.full(3, np.nan)]) for line in lines]
    return np.vstack(parted) * (solid.half + solid.radius)
