"""How long timing, stops and splices take to work out, for 7 joints and 200 points."""

from collections.abc import Iterator

from benchmarks.execution._arm import JOINTS, arm_skill
from benchmarks.execution.durations import optimum
from benchmarks.report import Row, median_seconds
from lfd_gp_ros.motion import Limits
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.motion.transitions import spliced, stopped
from lfd_gp_ros.skill import ViaPoint


def rows() -> Iterator[Row]:
    skill, task = arm_skill("reach"), {"distance": 1.0, "side": "left"}
    via_points = [ViaPoint(phase, {"joint1": 0.1}) for phase in (0.25, 0.5, 0.75)]
    path = skill.plan(task, via_points=via_points, duration=2.0).path
    other = skill.plan(task, via_points=[*via_points, ViaPoint(1.0, {"joint2": 0.0})]).path
    loose = Limits(*(dict.fromkeys(JOINTS, each) for each in ((-3, 3), 5.0, 30.0, 5000.0)))
    tight = loose.scaled(0.1)
    jerk_free = Limits(tight.position, tight.velocity, tight.acceleration)
    motion = time_path(path, limits=tight)
    works = {
        "Timing with no limits": lambda: time_path(path),
        "Timing with limits that hold": lambda: time_path(path, limits=loose),
        "Timing that must slow down": lambda: time_path(path, limits=tight),
        "The shortest duration": lambda: time_path(path, limits=jerk_free, fastest=True),
        "A stop": lambda: stopped(motion, 1.0, tight),
        "A splice to a new goal": lambda: spliced(motion, 1.0, other, tight, duration=2, rate=100),
    }
    *ours, peer = median_seconds(*works.values(), lambda: optimum(path, jerk_free), repeats=31)
    for work, seconds in zip(works, ours, strict=True):
        yield Row(work, f"{1e3 * seconds:.2g} ms, {seconds / peer:.2g} of toppra's time")
