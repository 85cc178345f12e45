"""An arm's collision model, from a URDF and an optional SRDF."""

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.formats.robot.urdf import robot_element
from lfd_gp_ros.formats.text import FilePath, read_text, user_path
from lfd_gp_ros.motion.collision.arm import Arm


def read_arm(
    urdf: FilePath, tip_link: str, base_link: str = "", srdf: FilePath | None = None
) -> Arm:
    """The arm in a URDF file, for `Skill.generate` to check. It needs Pinocchio.

    Args:
        urdf: its meshes are looked for in the folders above it, and in installed ROS packages.
        tip_link: the tool.
        base_link: the frame of obstacles that name none; by default the URDF's root.
        srdf: lists the pairs of links that are not checked against each other.
    """
    text = read_text(user_path(urdf))
    robot_element(text, str(urdf))
    ignored = None if srdf is None else read_ignored_pairs(srdf)
    return Arm(text, base_link, tip_link, ignored_pairs=ignored, folders=mesh_folders(urdf))


def mesh_folders(urdf: FilePath) -> list[str]:
    """Where the meshes of a URDF file may be: beside it, or in the package that holds it."""
    return [str(folder) for folder in user_path(urdf).absolute().parents]


def read_ignored_pairs(srdf: FilePath) -> list[tuple[str, str]]:
    """The links of each `disable_collisions` in an SRDF file."""
    root = robot_element(read_text(user_path(srdf)), str(srdf), "an SRDF")
    if root.find("{*}link") is not None:
        raise FormatError(f"{srdf}: is a URDF, where an SRDF is expected")
    pairs = [
        (each.get("link1", "").strip(), each.get("link2", "").strip())
        for each in root.iterfind("{*}disable_collisions")
    ]
    if not all(map(all, pairs)):
        raise FormatError(f"{srdf}: every disable_collisions needs a link1 and a link2")
    return pairs
