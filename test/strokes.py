"""Small synthetic demonstrations, for tests of storing and learning rather than of accuracy."""

import numpy as np

from lfd_gp_ros.motion.demonstration import Demonstration


def stroke(seed, *, size=2, shape="arc", samples=30, **changes):
    """A stroke that differs with its seed. `changes` replace arguments of `Demonstration`."""
    noise = np.random.default_rng(seed).normal(scale=0.02, size=2)
    phase = np.linspace(0, 1, samples)
    along = phase**2 * (3 - 2 * phase)
    bow = np.sin(np.pi * along * (1 if shape == "arc" else 2))
    arguments = {
        "times": 2 * phase,
        "values": size * np.column_stack([along, 0.5 * bow]) + np.outer(bow, noise),
        "names": ("a", "b"),
        "task": {"shape": shape, "size": size},
        "id": f"take{seed}",
    }
    return Demonstration(**arguments | changes)


def strokes(count, first=0, **changes):
    """Strokes of two shapes and two sizes, in turn."""
    return [
        stroke(n, size=(2, 4)[n % 2], shape=("arc", "wave")[n // 2 % 2], **changes)
        for n in range(first, first + count)
    ]
