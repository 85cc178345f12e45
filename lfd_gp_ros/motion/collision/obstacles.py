"""The solids that a scene is made of. Lengths are in m, or in the units of the skill."""

from collections import Counter
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass

from numpy.typing import ArrayLike

from lfd_gp_ros.arrays import finite_array
from lfd_gp_ros.capacity import MAX_ALLOWED_CONTACTS, MAX_OBSTACLES, MAX_SCENE_LENGTH, check_size
from lfd_gp_ros.errors import InputError, listed
from lfd_gp_ros.motion.outputs.names import check_name
from lfd_gp_ros.motion.pose import Pose

CLEARANCE = 0.01  # m, by default: about what a measured scene and an arm's tracking are good to


@dataclass(frozen=True, init=False)
class Obstacle:
    """A `Box`, a `Sphere` or a `Cylinder`.

    Attributes:
        pose: of its centre.
        size: a box's three lengths, a sphere's radius, or a cylinder's radius and length.
        name: what messages call it; by default its shape and its place in the scene.
        frame: that the pose is in; empty for the motion's own. On a link of the arm it is carried.
        allowed_contacts: the links that may touch it. A skill's position is called `tool`.
    """

    pose: Pose
    size: tuple[float, ...]
    name: str
    frame: str
    allowed_contacts: tuple[str, ...]

    def _fill(
        self,
        pose: Pose | ArrayLike,
        size: tuple[float, ...],
        name: str,
        frame: str,
        allowed_contacts: Iterable[str],
    ) -> None:
        pose = pose if isinstance(pose, Pose) else Pose(pose)
        check_size("an obstacle's position", max(map(abs, pose.position)), MAX_SCENE_LENGTH)
        if isinstance(allowed_contacts, str) or not isinstance(allowed_contacts, Iterable):
            allowed_contacts = [allowed_contacts]
        allowed = tuple(allowed_contacts)
        check_size("allowed contacts", len(allowed), MAX_ALLOWED_CONTACTS)
        vars(self).update(
            pose=pose,
            size=size,
            name="" if name == "" else check_name("an obstacle's name", name),
            frame="" if frame == "" else check_name("an obstacle's frame", frame).lstrip("/"),
            allowed_contacts=tuple(check_name("an allowed contact", each) for each in allowed),
        )

    @property
    def shape(self) -> str:
        """`box`, `sphere` or `cylinder`."""
        return next(name for name, kind in SHAPES.items() if isinstance(self, kind))

    def seen_from(self, frame: str, placement: Pose) -> "Obstacle":
        """The same obstacle in `frame`, in which its own frame is at `placement`."""
        other = copy(self)
        vars(other).update(pose=placement @ self.pose, frame=frame)
        return other


class Box(Obstacle):
    """With its centre at a pose or a position, and (3,) lengths along its own x, y and z."""

    def __init__(
        self,
        pose: Pose | ArrayLike,
        size: ArrayLike,
        *,
        name: str = "",
        frame: str = "",
        allowed_contacts: Iterable[str] = (),
    ) -> None:
        self._fill(pose, _lengths("a box's size", size, 3), name, frame, allowed_contacts)


class Sphere(Obstacle):
    """With its centre at a position or a pose, and a radius."""

    def __init__(
        self,
        centre: Pose | ArrayLike,
        radius: float,
        *,
        name: str = "",
        frame: str = "",
        allowed_contacts: Iterable[str] = (),
    ) -> None:
        self._fill(centre, _lengths("a sphere's radius", radius), name, frame, allowed_contacts)


class Cylinder(Obstacle):
    """With its centre at a pose or a position, a radius, and a length along its own z."""

    def __init__(
        self,
        pose: Pose | ArrayLike,
        radius: float,
        length: float,
        *,
        name: str = "",
        frame: str = "",
        allowed_contacts: Iterable[str] = (),
    ) -> None:
        size = _lengths("a cylinder's radius", radius) + _lengths("a cylinder's length", length)
        self._fill(pose, size, name, frame, allowed_contacts)


SHAPES: dict[str, type] = {"box": Box, "sphere": Sphere, "cylinder": Cylinder}


def scene_of(obstacles: Iterable[Obstacle]) -> tuple[Obstacle, ...]:
    """The obstacles, checked, each with a name of its own."""
    given = obstacles if isinstance(obstacles, Iterable) else [obstacles] * (obstacles is not None)
    scene: list[Obstacle] = []
    for number, each in enumerate(given, 1):
        check_size("obstacles", number, MAX_OBSTACLES)
        if not isinstance(each, Box | Sphere | Cylinder):
            raise InputError(
                f"an obstacle is a Box, a Sphere or a Cylinder, not a {type(each).__name__}"
            )
        if not each.name:
            each = copy(each)
            vars(each)["name"] = f"{each.shape} {number}"
        scene.append(each)
    if len({each.name for each in scene}) < len(scene):
        repeated = [name for name, count in Counter(x.name for x in scene).items() if count > 1]
        raise InputError(f"obstacles' names are repeated: {listed(repeated)}")
    return tuple(scene)


def checked_clearance(clearance: float) -> float:
    """The clearance, if it is one length of at least 0."""
    length = finite_array("the clearance", clearance)
    if length.ndim or length < 0:
        raise InputError(f"the clearance must be one number, at least 0, not {listed(length.flat)}")
    check_size("the clearance", float(length), MAX_SCENE_LENGTH)
    return float(length)


def _lengths(what: str, numbers: ArrayLike, count: int = 1) -> tuple[float, ...]:
    lengths = finite_array(what, numbers).ravel()
    if len(lengths) != count or lengths.min() <= 0:
        many = "one number" if count == 1 else f"{count} numbers"
        raise InputError(f"{what} must be {many} above 0, not {listed(lengths)}")
    check_size(what, lengths.max(), MAX_SCENE_LENGTH)
    return tuple(lengths.tolist())
