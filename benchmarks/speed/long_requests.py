"""How the time and memory of answering grow with a motion's length, at the same detail a second."""

import time
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.report import Row
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration, Limits
from lfd_gp_ros.motion.transitions import spliced, stopped
from lfd_gp_ros.skill import Skill, ViaPoint

_AXES = ("x", "y", "z")
_CYCLE = 10.0  # s


def job(seconds: float) -> Demonstration:
    """Synthetic. Over and over: move across, wait while a gripper changes, and stir three turns."""
    times = np.arange(0, seconds, 0.02)
    cycle, since = np.divmod(times, _CYCLE)
    across, grip, turns = (
        (lambda u: u**3 * (10 - 15 * u + 6 * u**2))(np.clip((since - start) / length, 0, 1))
        for start, length in ((0.0, 2.0), (2.5, 0.4), (4.0, 5.5))
    )
    x = 0.3 * np.where(cycle % 2, 1 - across, across) + 0.05 * np.sin(6 * np.pi * turns)
    arm = np.column_stack([x, 0.05 * np.cos(6 * np.pi * turns), 0.1 * np.sin(np.pi * across)])
    arm += np.random.default_rng(0).normal(0, 1e-4, arm.shape)
    values = np.column_stack([arm, 0.04 * np.where(cycle % 2, grip, 1 - grip)])
    return Demonstration(times, values, (*_AXES, "gripper"))


def requests(seconds: float) -> dict[str, Callable[[], object]]:
    """A via-point in every cycle, and limits that slow and bend every cycle."""
    skill = Skill.fit([job(seconds)])
    path = skill.plan().path
    phases = (np.arange(1.0, seconds, _CYCLE) / seconds).tolist()
    vias = [ViaPoint(phase, {"y": path.spline(phase)[1] - 0.03}) for phase in phases]
    limits = Limits(
        {"z": (-1.0, 0.09)}, *(dict.fromkeys(_AXES, each) for each in (0.25, 2.0, 50.0))
    )
    motion = skill.generate(limits=limits)
    other = skill.plan(via_points=[ViaPoint(1.0, {"x": 0.05})]).path
    return {
        "`generate`": skill.generate,
        "`generate` with via-points": lambda: skill.generate(via_points=vias),
        "`generate` with via-points and limits": lambda: skill.generate(
            via_points=vias, limits=limits
        ),
        "`generate`, `fastest`": lambda: skill.generate(limits=limits, fastest=True),
        "A random draw": lambda: skill.sample(via_points=vias, rng=0),
        "A stop": lambda: stopped(motion, 7.0, limits),
        "A splice": lambda: spliced(motion, 7.0, other, limits, duration=None, rate=100.0),
    }


def cost(work: Callable[[], object]) -> Floats:
    """The least processor time of three runs, in s, and the most bytes held at once."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([min(seconds), peak])


def rows() -> Iterator[Row]:
    short, long = requests(90.0), requests(900.0)
    for name in short:
        before, after = cost(short[name]), cost(long[name])
        times, memory = after / before
        measured = (
            f"time {times:.1f}× ({after[0]:.2g} s), memory {memory:.1f}× ({after[1] / 1e6:.0f} MB)"
        )
        yield Row(f"{name}, 90 s to 15 min", measured, "≤ 12×", bool(max(times, memory) <= 12))
