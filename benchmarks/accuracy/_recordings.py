"""The real recordings, by label. See docs/accuracy.md for who made them."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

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
    with path.open(newline="") as file:
        (_, variable, _, *outputs), *rows = csv.reader(file)
    samples, by_label = defaultdict(list), defaultdict(list)
    for demo, label, *numbers in rows:
        samples[label, demo].append(numbers[:4])
    for (label, _), numbers in samples.items():
        table = np.array(numbers, dtype=float)
        by_label[label].append(
            Demonstration(table[:, 0], table[:, 1:], outputs[:3], {variable: label})
        )
    return dict(by_label)


def relabelled(demonstration: Demonstration, task: Task, scale: float = 1.0) -> Demonstration:
    """The same motion, perhaps scaled, for another task."""
    return Demonstration(
        demonstration.times, scale * demonstration.values, demonstration.names, task
    )


def halves(name: str) -> list[tuple[Sequence[Demonstration], Sequence[Demonstration]]]:
    """For each label, the replicates to teach and every second one, which is held out."""
    return [(every[::2], every[1::2]) for every in recordings(name).values()]
