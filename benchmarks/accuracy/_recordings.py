"""The real recordings, by label. See docs/accuracy.md for who made them."""

from collections import defaultdict
from functools import cache

from lfd_gp_ros.formats import read_demonstrations
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.demonstration import Task
from test.real_data import DATA

NAMES = ("letters2d", "robotasks9")


@cache
def recordings(name: str) -> dict[str, list[Demonstration]]:
    """The positions in each demonstration of each letter or task, in the file's order."""
    path = DATA / f"{name}.csv"
    if not path.exists():
        raise SystemExit(f"{path} is missing; set LFD_GP_DATA to the folder of real recordings")
    by_label = defaultdict(list)
    for each in read_demonstrations(path):
        (label,) = each.task.values()
        positions = Demonstration(each.times, each.values[:, :3], each.names[:3], each.task)
        by_label[str(label)].append(positions)
    return dict(by_label)


def relabelled(demonstration: Demonstration, task: Task, scale: float = 1.0) -> Demonstration:
    """The same motion, perhaps scaled, for another task."""
    return Demonstration(
        demonstration.times, scale * demonstration.values, demonstration.names, task
    )
