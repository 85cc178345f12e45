"""Synthetic demonstrations of writing, which vary smoothly in shape and timing as a person's do."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.arc_length import arc_lengths
from lfd_gp_ros.nodes.demo.planar_arm import JOINTS, joint_angles

SIZE_STEP = 0.02  # m of height

# Each letter is a few strokes through these points, in tenths of its height, with a stop between.
STROKES: dict[str, list[list[tuple[float, float]]]] = {
    "A": [[(-4, -5), (0, 5)], [(0, 5), (4, -5)], [(4, -5), (3, -2), (0, -1), (-2.4, -1)]],
    "B": [
        [(-3, -5), (-3, 5)],
        [(-3, 5), (1, 4.6), (2.4, 2.7), (1, 0.8), (-2, 0.3)],
        [(-2, 0.3), (1.8, -0.4), (3.2, -2.4), (1.6, -4.5), (-3, -5)],
    ],
    "C": [[(3.5, 3.7), (0, 5), (-3, 3.3), (-4, 0), (-3, -3.3), (0, -5), (3.5, -3.7)]],
    "D": [[(-3, -5), (-3, 5)], [(-3, 5), (1.7, 4), (4, 0), (1.7, -4), (-3, -5)]],
}

_RATE = 50.0  # Hz
_IDLE = 0.3  # s at either end
_SHAPE_SCATTER = 0.012  # of the height
_TIMING_SCATTER = 0.1  # of each stroke's duration
_SENSOR_NOISE = 2e-5  # rad


def demonstrations(
    sizes: Sequence[int] = (2, 3, 5, 6), replicates: int = 5, seed: int = 0
) -> list[Demonstration]:
    """Every replicate of every letter at every size, as the arm's joint angles."""
    rng = np.random.default_rng(seed)
    return [
        _written(letter, size, f"{letter}{size}-{replicate + 1}", rng)
        for letter in STROKES
        for size in sizes
        for replicate in range(replicates)
    ]


def _written(letter: str, size: int, label: str, rng: np.random.Generator) -> Demonstration:
    strokes = [np.array(stroke) / 10 for stroke in STROKES[letter]]
    lengths = np.array([arc_lengths(stroke)[-1] for stroke in strokes])
    durations = (0.6 + 0.08 * size) * lengths**0.8 * rng.lognormal(0, _TIMING_SCATTER, len(strokes))
    starts = _IDLE + np.cumsum(durations) - durations
    times = np.arange(0, durations.sum() + 2 * _IDLE, 1 / _RATE)

    pen, progress = np.tile(strokes[0][0], (len(times), 1)), np.zeros(len(times))
    for stroke, length, start, duration in zip(strokes, lengths, starts, durations, strict=True):
        elapsed = np.clip((times - start) / duration, 0, 1)
        distance = length * elapsed**3 * (10 - 15 * elapsed + 6 * elapsed**2)  # minimum jerk
        pen += CubicSpline(arc_lengths(stroke), stroke)(distance) - stroke[0]
        progress += distance / lengths.sum()
    waves = np.cos(np.pi * np.outer(progress, np.arange(4)))
    pen += waves @ rng.normal(0, _SHAPE_SCATTER, (4, 2))

    joints = joint_angles(pen * size * SIZE_STEP)
    joints += rng.normal(0, _SENSOR_NOISE, joints.shape)
    return Demonstration(times, joints, JOINTS, {"letter": letter, "size": size}, id=label)
