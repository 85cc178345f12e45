"""The cell as an animated GIF. Faces are painted from back to front, so it needs no OpenGL."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont
from scipy.spatial import ConvexHull

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.nodes.sim_panda import cell
from lfd_gp_ros.nodes.sim_panda.physics import Panda

_SIZE, _OVERSAMPLING, _COLOURS = (440, 330), 2, 32  # which keep the file under a megabyte
_EYE, _AIM, _FOCAL = np.array([1.7, -0.6, 1.0]), np.array([0.3, 0.14, 0.29]), 1.55
_LIGHT = np.array([0.5, -0.35, 0.8])
_TABLE = np.array([[-0.2, -0.35, 0], [0.75, -0.35, 0], [0.75, 0.62, 0], [-0.2, 0.62, 0]])
_BACKGROUND, _TABLE_TOP, _SHADOW, _INK = "#ffffff", "#e8e4dc", "#cfcac0", "#222222"
_PAINT = {"cube": (225, 70, 40), "tray": (60, 130, 220), "finger": (70, 70, 75)}
_ARM_PAINT = 235, 235, 240
_FLAT = 0.005  # m: what is no higher than this lies under all else


class Moment(NamedTuple):
    """The (9,) positions of the arm's joints and the fingers, the objects, and a caption."""

    positions: Sequence[float]
    objects: Mapping[str, Pose]
    caption: str


def save_animation(moments: Sequence[Moment], seconds_each: float, file: Path) -> None:
    """Draw each moment, and write them as a GIF that loops."""
    painter = _Painter()
    pictures = [painter.picture(moment) for moment in moments]
    # One palette for all, so that only what moves is stored.
    palette = pictures[0].quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=3)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
    first.save(file, save_all=True, append_images=rest, duration=1000 * seconds_each, loop=0)


class _Painter:
    def __init__(self) -> None:
        self._panda = Panda(0.0)
        model, mujoco = self._panda.model, cell.mujoco()
        geoms, triangles, normals, paints = [], [], [], []
        for index in range(model.ngeom):
            geom = model.geom(index)
            if geom.type[0] == mujoco.mjtGeom.mjGEOM_PLANE:
                continue
            corners = geom.size * list(product((-1, 1), repeat=3))
            if geom.type[0] == mujoco.mjtGeom.mjGEOM_MESH:
                mesh = model.mesh(geom.dataid[0])
                corners = model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]]
            hull, body = ConvexHull(corners), model.body(geom.bodyid[0]).name
            paint = next((rgb for name, rgb in _PAINT.items() if name in body), _ARM_PAINT)
            geoms += [index] * len(hull.simplices)
            paints += [paint] * len(hull.simplices)
            triangles.append(corners[hull.simplices])
            normals.append(hull.equations[:, :3])
        self._geoms, self._paints = np.array(geoms), np.array(paints)
        self._triangles, self._normals = np.concatenate(triangles), np.concatenate(normals)
        self._font = ImageFont.truetype(findfont("DejaVu Sans"), 14 * _OVERSAMPLING)

    def picture(self, moment: Moment) -> Image.Image:
        data = self._panda.data
        data.qpos[:9] = moment.positions
        self._panda.place(moment.objects)
        turns = data.geom_xmat[self._geoms].reshape(-1, 3, 3)
        faces = self._triangles @ turns.swapaxes(1, 2) + data.geom_xpos[self._geoms, None]
        normals, sight = (turns @ self._normals[..., None])[..., 0], _EYE - faces.mean(axis=1)

        image = Image.new("RGB", (_SIZE[0] * _OVERSAMPLING, _SIZE[1] * _OVERSAMPLING), _BACKGROUND)
        draw = ImageDraw.Draw(image)
        draw.polygon(_pixels(_TABLE).ravel().tolist(), _TABLE_TOP)
        for shadow in _pixels(faces[normals[:, 2] > 0] * [1, 1, 0]).reshape(-1, 6).tolist():
            draw.polygon(shadow, _SHADOW)
        order = np.lexsort((-np.linalg.norm(sight, axis=1), faces[..., 2].max(axis=1) > _FLAT))
        order = order[(normals * sight).sum(axis=1)[order] > 0]
        colours = self._paints * (0.68 + 0.3 * normals @ _LIGHT)[:, None]
        outlines = _pixels(faces[order]).reshape(-1, 6).tolist()
        for outline, colour in zip(outlines, colours[order].astype(int).tolist(), strict=True):
            draw.polygon(outline, tuple(colour))
        draw.text(
            (8 * _OVERSAMPLING, image.height - 22 * _OVERSAMPLING), moment.caption, _INK, self._font
        )
        return image.reduce(_OVERSAMPLING)


def _pixels(points: Floats) -> Floats:
    """(..., 2) for (..., 3), as a pinhole camera sees them."""
    ahead = (_AIM - _EYE) / np.linalg.norm(_AIM - _EYE)
    right = np.cross(ahead, [0, 0, 1]) / np.hypot(*ahead[:2])
    seen = (points - _EYE) @ np.array([right, np.cross(ahead, right), ahead]).T
    return _OVERSAMPLING * (_FOCAL * _SIZE[1] * seen[..., :2] / seen[..., 2:] + np.divide(_SIZE, 2))
