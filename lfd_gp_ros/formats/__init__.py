"""All file access: CSV, bags, URDF and YAML, skill files and the store."""

from lfd_gp_ros.formats.recordings.files import read_demonstrations, write_demonstrations
from lfd_gp_ros.formats.robot.arm import read_arm
from lfd_gp_ros.formats.robot.limits import read_limits
from lfd_gp_ros.formats.robot.scene import read_scene
from lfd_gp_ros.formats.store.skill_file import load_skill, save_skill

__all__ = [
    "load_skill",
    "read_arm",
    "read_demonstrations",
    "read_limits",
    "read_scene",
    "save_skill",
    "write_demonstrations",
]
