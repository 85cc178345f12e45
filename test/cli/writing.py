"""A small skill file of the demo's synthetic letters."""

from functools import cache

from lfd_gp_ros.formats import save_skill
from lfd_gp_ros.nodes.demo import letters
from lfd_gp_ros.skill import Skill


@cache
def taught():
    demonstrations = letters.demonstrations(sizes=(2, 5), replicates=3)
    return Skill.fit(demonstrations), demonstrations


def writing_file(folder):
    skill, demonstrations = taught()
    save_skill(skill, folder / "writing.skill", demonstrations)
    return str(folder / "writing.skill")
