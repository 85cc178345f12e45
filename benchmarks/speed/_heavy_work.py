"""Synthetic work that is slow to fit. As a script, it prints the CPU seconds of the one named.

It uses only names that every release has, so that an earlier one can be timed on it too.
"""

import inspect
import sys
import time
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill, evaluate, find_suspects

_POSE = ("x", "y", "z", "qx", "qy", "qz", "qw")


def wandering(joints: int, takes: int, seconds: float, hertz: float, noise: float):
    """Joints that each move by waves up to a frequency, at 100 Hz and an uneven pace."""
    rng, times = np.random.default_rng(0), np.arange(0, seconds, 0.01)
    frequencies = np.geomspace(0.05, hertz, 24)
    sizes = rng.normal(0, 0.2, (len(frequencies), joints)) / (1 + 4 * frequencies[:, None])
    delays = rng.uniform(0, 2 * np.pi, len(frequencies))
    demonstrations = []
    for _ in range(takes):
        own = times + rng.normal(0, 0.01 * seconds) * np.sin(np.pi * times / seconds)
        values = np.sin(2 * np.pi * np.outer(own, frequencies) + delays) @ sizes
        scatter = np.cos(np.pi * np.outer(times / seconds, np.arange(4)))
        values += scatter @ rng.normal(0, 0.005, (4, joints)) + rng.normal(0, noise, values.shape)
        demonstrations.append(Demonstration(times, values))
    return demonstrations


def placing(takes: int):
    """A hand that fetches something from a measured place, with tremor, for 8 s at 20 Hz."""
    rng, times = np.random.default_rng(0), np.arange(0, 8, 0.05)
    demonstrations = []
    for x, y, z in rng.uniform([0.3, -0.2, 0.0], [0.6, 0.2, 0.1], (takes, 3)):
        corners = np.array(
            [[0.3, 0, 0.4], [x, y, z + 0.1], [x, y, z], [x, y, z + 0.2], [0.2, 0.4, 0.1]]
        )
        legs = 4 * (times / times[-1]) ** rng.lognormal(0, 0.1)
        along = np.clip(legs[:, None] - np.arange(4), 0, 1)
        eased = along**3 * (10 - 15 * along + 6 * along**2)
        orders = np.arange(40)
        waves = np.cos(np.pi * np.outer(legs / 4, orders)) / (1 + orders)
        scatter = waves @ rng.normal(0, [0.006] * 3 + [0.04] * 3, (len(orders), 6))
        positions = corners[0] + eased @ np.diff(corners, axis=0) + scatter[:, :3]
        turns = np.outer(eased[:, 0] - eased[:, 3], [0.2, 0.1, 2 * y]) + scatter[:, 3:]
        values = np.c_[positions, Rotation.from_rotvec(turns).as_quat()]
        demonstrations.append(Demonstration(times, values, _POSE, {"ox": x, "oy": y, "oz": z}))
    return demonstrations


def judge(demonstrations: list[Demonstration]) -> None:
    """What `lfd-gp evaluate` does."""
    skill = Skill.fit(demonstrations)
    find_suspects(skill, demonstrations)
    shared = {"fitted": skill} if "fitted" in inspect.signature(evaluate).parameters else {}
    for hold_out in ("replicate", "condition"):
        evaluate(demonstrations, hold_out=hold_out, **shared)


WORK: dict[str, tuple[Callable, Callable]] = {
    "long": (lambda: wandering(7, 3, 60, 2, 1e-4), lambda own: Skill.fit(own, phases=1200)),
    "wide": (lambda: wandering(44, 1, 10, 8, 2e-3), Skill.fit),
    "evaluate": (lambda: placing(60), judge),
}

if __name__ == "__main__":
    make, work = WORK[sys.argv[1]]
    taught = make()
    start = time.process_time()
    work(taught)
    print(time.process_time() - start)
