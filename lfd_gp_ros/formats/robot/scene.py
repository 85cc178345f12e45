"""A scene's obstacles, from YAML."""

from typing import Any

from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import finite_array
from lfd_gp_ros.capacity import MAX_OBSTACLES, MAX_SCENE_BYTES, check_size
from lfd_gp_ros.errors import FormatError, InputError, TooLargeError, quoted, unknown_name
from lfd_gp_ros.formats.text import FilePath, user_path
from lfd_gp_ros.formats.yaml_file import YamlMapping, read_yaml
from lfd_gp_ros.motion.collision.obstacles import SHAPES, Obstacle
from lfd_gp_ros.motion.pose import Pose

_SECTION = "obstacles"
_SIZES = {"box": ("size",), "sphere": ("radius",), "cylinder": ("radius", "length")}
_OPTIONAL = ("orientation", "rpy", "frame", "allowed_contacts")


def read_scene(path: FilePath) -> list[Obstacle]:
    """The obstacles in a YAML file, which holds them by name under `obstacles:`.

    A key that is not known is refused, since a misspelt one could put an obstacle elsewhere.
    """
    path = user_path(path)
    document = read_yaml(path, limit=MAX_SCENE_BYTES)
    if not isinstance(document, YamlMapping) or not document:
        raise FormatError(f"{path}: is not a scene: it has no '{_SECTION}:'")
    _check_keys(document, (_SECTION,))
    entries = document[_SECTION]
    if entries in (None, []):
        return []
    if not isinstance(entries, YamlMapping):
        raise FormatError(f"{document.where(_SECTION)}: each obstacle must be under its name")
    check_size(f"obstacles in {path}", len(entries), MAX_OBSTACLES)
    obstacles = []
    for name, entry in entries.items():
        try:
            obstacles.append(_obstacle(name, entry))
        except FormatError:
            raise
        except InputError as error:
            kind = TooLargeError if isinstance(error, TooLargeError) else FormatError
            raise kind(f"{entries.where(name)}: {quoted(name)}: {error}") from None
    return obstacles


def _obstacle(name: str, entry: Any) -> Obstacle:
    if not isinstance(entry, YamlMapping) or "shape" not in entry:
        raise InputError(f"needs a shape: {', '.join(SHAPES)}")
    if (shape := str(entry["shape"]).strip().lower()) not in SHAPES:
        raise InputError(unknown_name("shape", shape, SHAPES))
    needed = ("position", *_SIZES[shape])
    _check_keys(entry, ("shape", *needed, *_OPTIONAL))
    if missing := [key for key in needed if entry.get(key) is None]:
        raise InputError(f"a {shape} needs a {missing[0]}")
    position, *sizes = (_numbers(entry, key) for key in needed)
    orientation = _numbers(entry, "orientation")
    if (angles := _numbers(entry, "rpy")) is not None:
        if orientation is not None or angles.shape != (3,):
            raise InputError("give either an orientation x y z w, or three angles as rpy")
        orientation = Rotation.from_euler("xyz", angles).as_quat()
    return SHAPES[shape](
        Pose(position, orientation),
        *sizes,
        name=name,
        frame="" if entry.get("frame") is None else entry["frame"],
        allowed_contacts=entry.get("allowed_contacts") or (),
    )


def _numbers(entry: YamlMapping, key: str) -> Any:
    given = entry.get(key)
    if any(isinstance(each, bool) for each in (given if isinstance(given, list) else [given])):
        raise InputError(f"{key} must be numbers")
    return None if given is None else finite_array(key, given)


def _check_keys(mapping: YamlMapping, valid: tuple[str, ...]) -> None:
    for key in mapping:
        if key not in valid:
            raise FormatError(f"{mapping.where(key)}: {unknown_name('key', key, valid)}")
