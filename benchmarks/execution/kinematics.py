"""How closely real arms' joints follow the poses of skills learnt from real recordings."""

from collections.abc import Iterator

import numpy as np

from benchmarks.execution._robots import PANDA, UR5, on_table
from benchmarks.report import Row
from lfd_gp_ros.formats import read_demonstrations
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.skill import Skill
from test.real_data import DATA


def taught_paths(name: str, variable: str) -> list[Path]:
    """The path of a skill for each label of the recordings."""
    every = read_demonstrations(DATA / f"{name}.csv")
    return [
        Skill.fit([each for each in every if each.task[variable] == label])
        .plan({variable: label})
        .path
        for label in sorted({each.task[variable] for each in every})
    ]


def rows() -> Iterator[Row]:
    for work, robot, paths in (
        ("Panda, robotasks9", PANDA, taught_paths("robotasks9", "task")),
        ("UR5, letters2d", UR5, [on_table(path) for path in taught_paths("letters2d", "letter")]),
    ):
        distance, angle = np.max([robot.errors(robot.perform(path), path) for path in paths], 0)
        measured = f"{distance:.2g} mm and {angle:.2g}°, the worst of {len(paths)} skills"
        yield Row(work, measured, "≤ 1 mm and 0.5°", distance <= 1 and angle <= 0.5)
