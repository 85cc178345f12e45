"""Skills of a synthetic arm of seven joints and a gripper, and limits for it."""

from functools import cache

import numpy as np

from lfd_gp_ros.motion import Demonstration, Limits, Trajectory
from lfd_gp_ros.skill import Skill

JOINTS = tuple(f"joint{number}" for number in range(1, 8))
STYLES = ("reach", "wipe", "grasp")


@cache
def arm_skill(style: str) -> Skill:
    """By `distance`, from 0.5 to 1.5, and `side`. Wiping is cut from a motion, so it starts and
    ends moving. Grasping pauses while a gripper closes."""
    rng = np.random.default_rng(STYLES.index(style))
    waves = np.arange(1, 8 if style == "wipe" else 4)
    shape, leaning = rng.normal(0, 0.3, (2, len(waves), 7)) / waves[:, None]
    shifts = rng.uniform(0, 2 * np.pi, (len(waves), 7))
    even, demonstrations = np.linspace(0, 1, 200), []
    halves = (_smooth_step(even / 0.4) + _smooth_step((even - 0.6) / 0.4)) / 2
    progress = {"reach": _smooth_step(even), "wipe": even, "grasp": halves}[style]
    bases = np.sin(np.pi * progress[:, None, None] * waves[:, None] + shifts)
    for side, lean in (("left", -0.3), ("right", 0.3)):
        for distance in np.repeat([0.5, 1.0, 1.5], 3).tolist():
            weights = distance * shape + lean * leaning + rng.normal(0, 0.005, shape.shape)
            values, names = (bases * weights).sum(axis=1) + rng.normal(0, 1e-4, (200, 7)), JOINTS
            if style == "grasp":
                opening = 0.04 * (1 - _smooth_step((even - 0.42) / 0.16))
                values, names = np.column_stack([values, opening]), (*JOINTS, "gripper")
            times, task = even * rng.uniform(1.8, 2.2), {"distance": distance, "side": side}
            demonstrations.append(Demonstration(times, values, names, task))
    return Skill.fit(demonstrations)


def random_rate_limits(rng: np.random.Generator, free: Trajectory, *, jerk: bool) -> Limits:
    """From a third of what a trajectory without limits needs, to twice as much."""
    sizes = np.where(np.array(free.names) == "gripper", 0.2, 1.0) * rng.uniform(
        0.8, 1.2, len(free.names)
    )
    speed, acceleration = (
        np.percentile(np.abs(rates / sizes).max(axis=1), 90) * np.exp(rng.uniform(-1.1, 0.7))
        for rates in (free.velocities, free.accelerations)
    )
    rates = [speed, acceleration, acceleration * rng.choice([3.0, 10.0, 500.0])][: 2 + jerk]
    return Limits({}, *(dict(zip(free.names, rate * sizes, strict=True)) for rate in rates))


def _smooth_step(at: np.ndarray) -> np.ndarray:
    at = np.clip(at, 0, 1)
    return at**3 * (10 - 15 * at + 6 * at**2)
