"""The real recordings, by label. See docs/method/accuracy.md for who made them."""

from collections import defaultdict
from functools import cache
from pathlib import Path

from lfd_gp_ros.formats import read_demonstrations
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.demonstration import Task
from test.real_data import DATA

NAMES = ("letters2d", "robotasks9")


def located(name: str) -> Path:
    """The file of a data set."""
    path = DATA / f"{name}.csv"
    if not path.exists():
        raise SystemExit(f"{path} is missing; set LFD_GP_DATA to the folder of real recordings")
    return path


@cache
def whole_recordings(name: str) -> dict[str, list[Demonstration]]:
    """The demonstrations of each letter or task, in the file's order."""
    by_label = defaultdict(list)
    for each in read_demonstrations(located(name)):
        (label,) = each.task.values()
        by_label[str(label)].append(each)
    return dict(by_label)


@cache
def recordings(name: str) -> dict[str, list[Demonstration]]:
    """The same with their positions alone."""
    return {
        label: [Demonstration(e.times, e.values[:, :3], e.names[:3], e.task) for e in own]
        for label, own in whole_recordings(name).items()
    }


def relabelled(demonstration: Demonstration, task: Task, scale: float = 1.0) -> Demonstration:
    """The same motion, perhaps scaled, for another task."""
    return Demonstration(
        demonstration.times, scale * demonstration.values, demonstration.names, task
    )
