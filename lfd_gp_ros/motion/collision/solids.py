"""Convex solids, each inside a primitive whose signed distance has a closed form."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import MissingDependencyError
from lfd_gp_ros.motion.collision.obstacles import Obstacle
from lfd_gp_ros.motion.pose import Pose

CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
_JOGGLE = 1e-6  # m: gives flat meshes a hull, and breaks up fans, which coal cannot hold


@dataclass(frozen=True, eq=False)
class Solid:
    """A box or a cylinder, grown by a radius; or a convex hull inside that box.

    Attributes:
        name: of its link, or of its obstacle.
        joint: the index of the joint that it moves with; 0 for none.
        placement: (4, 4), of its centre, with every joint at 0.
        half: (3,), half the box's lengths. A sphere and a point have none.
        radius: that it is grown by.
        is_cylinder: about its own z.
        hull: (V, 3), points in its own frame, if it is their hull and no primitive.
    """

    name: str
    joint: int
    placement: Floats
    half: Floats
    radius: float = 0.0
    is_cylinder: bool = False
    hull: Floats | None = None

    @classmethod
    def of(cls, obstacle: Obstacle, joint: int, origin: Floats) -> "Solid":
        """An obstacle whose frame is at (4, 4) `origin`."""
        size, shape = obstacle.size, obstacle.shape
        half = {"box": np.divide(size, 2), "cylinder": [size[0], size[0], size[-1] / 2]}
        return cls(
            obstacle.name,
            joint,
            origin @ matrix_of(obstacle.pose),
            np.array(half.get(shape, [0.0, 0.0, 0.0])),
            size[0] if shape == "sphere" else 0.0,
            shape == "cylinder",
        )

    @classmethod
    def around(cls, name: str, joint: int, points: Floats) -> "Solid":
        """The convex hull of (V, 3) points, in a box along its principal axes."""
        points = points + np.random.default_rng(0).uniform(-_JOGGLE, _JOGGLE, points.shape)
        points = points[ConvexHull(points).vertices]
        axes = np.linalg.eigh(np.cov(points.T))[1]
        axes[:, 2] = np.cross(axes[:, 0], axes[:, 1])
        own = points @ axes
        middle = (own.max(axis=0) + own.min(axis=0)) / 2
        placement = np.eye(4)
        placement[:3] = np.column_stack([axes, axes @ middle])
        return cls(name, joint, placement, np.ptp(own, axis=0) / 2, hull=own - middle)

    def outline(self) -> Floats:
        """(V, 3) points, with every joint at 0, whose hull holds the solid."""
        own = CORNERS * (self.half + self.radius) if self.hull is None else self.hull
        return own @ self.placement[:3, :3].T + self.placement[:3, 3]

    @cached_property
    def geometry(self) -> Any:
        """The solid, as coal takes it."""
        library = coal()
        if self.hull is not None:
            points = (getattr(library, "StdVec_Vec3s", None) or library.StdVec_Vec3f)()
            points.extend(list(self.hull))
            faces = library.StdVec_Triangle()
            for face in ConvexHull(self.hull).simplices.tolist():
                faces.append(library.Triangle(*face))
            return library.Convex(points, faces)
        if self.is_cylinder:
            return library.Cylinder(self.half[0], 2 * self.half[2])
        return library.Box(*2 * self.half) if self.half.any() else library.Sphere(self.radius)


def signed_distances(
    points: Floats, halves: Floats, are_cylinders: np.ndarray
) -> tuple[Floats, Floats]:
    """(K,) distances and (K, 3) outward normals at (K, 3) points, each in its primitive's frame."""
    excess, signs = np.abs(points) - halves, np.copysign(1.0, points)
    if round_ := are_cylinders.nonzero()[0].tolist():  # a rectangle, in the half-plane of a point
        across = points[round_, :2] + [1e-150, 0.0]
        radii = np.hypot(across[:, 0], across[:, 1])
        excess[round_, 0], excess[round_, 1] = radii - halves[round_, 0], -np.inf
    normals = np.maximum(excess, 0.0)
    distances = np.sqrt(np.einsum("ki,ki->k", normals, normals))
    normals /= distances[:, None] + 1e-300
    inside = (distances == 0).nonzero()[0]
    faces = excess[inside].argmax(axis=1)
    distances[inside], normals[inside, faces] = excess[inside, faces], 1.0
    if round_:
        normals[round_, 1], signs[round_, :2] = normals[round_, 0], across / radii[:, None]
    return distances, normals * signs


def matrix_of(pose: Pose) -> Floats:
    """(4, 4)."""
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = pose.rotation.as_matrix(), pose.position
    return matrix


@cache
def coal() -> Any:
    """Pinocchio's collision library, which its older releases call hppfcl."""
    for name in ("coal", "hppfcl"):
        with suppress(ImportError):
            return import_module(name)
    raise MissingDependencyError.of("checking an arm", "pin", "ros-$ROS_DISTRO-pinocchio")
