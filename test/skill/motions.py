"""Synthetic demonstrations whose true path is known."""

import numpy as np
from scipy.spatial.transform import Rotation

from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.outputs.names import POSE_NAMES

PROGRESS = np.linspace(0, 1, 200)


def ease(fraction):
    fraction = np.clip(fraction, 0, 1)
    return fraction**3 * (10 - 15 * fraction + 6 * fraction**2)


def arc(progress, size=1.0):
    return size * np.column_stack([progress, 0.5 * np.sin(np.pi * progress)])


def wave(progress, size=1.0):
    return size * np.column_stack([progress, 0.3 * np.sin(2 * np.pi * progress)])


def shown(shape, count=5, task=None, *, names=("a", "b"), stray=0.01, seconds=2.0, seed=0):
    """Replicates of `shape(progress)` that stray smoothly in place and timing."""
    rng, every = np.random.default_rng(seed), []
    for _ in range(count):
        time = np.linspace(0, 1, 120)
        progress = ease(time + bool(stray) * rng.normal(0, 0.03) * np.sin(np.pi * time))
        values = shape(progress)
        waves = np.cos(np.pi * np.outer(progress, np.arange(4)))
        values = values + waves @ rng.normal(0, stray / 2, (4, values.shape[1]))
        every.append(Demonstration(seconds * time, values, names, task))
    return every


def sized(shapes=(arc, wave), sizes=(1, 2, 4), count=4, seed=0):
    """Each shape at each size; larger ones take longer."""
    return [
        each
        for index, shape in enumerate(shapes)
        for size in sizes
        for each in shown(
            lambda progress, shape=shape, size=size: shape(progress, size),
            count,
            {"shape": shape.__name__, "size": size},
            seconds=1.0 + size,
            seed=[seed, index, size],
        )
    ]


def changed(demonstrations, change, names=None):
    """With `change` applied to each one's values."""
    return [
        Demonstration(each.times, change(each.values), names or each.names, each.task)
        for each in demonstrations
    ]


def turned(progress, angle=2.0):
    """A tool that points down and turns about a tilted axis."""
    axis = np.array([0.0, 0.6, 0.8])
    return Rotation.from_rotvec(np.outer(angle * progress, axis)) * Rotation.from_quat([1, 0, 0, 0])


def pours(angle=2.0, count=5, task=None, stray=0.01):
    """Poses along an arc."""

    def pose(values):
        return np.column_stack([values[:, :3], turned(values[:, 3], angle).as_quat()])

    def flat(progress):
        return np.column_stack([arc(progress), 0.2 * progress, progress])

    return changed(shown(flat, count, task, names=tuple("xyzs"), stray=stray), pose, POSE_NAMES)


def angles_between(quaternions, rotations):
    return (Rotation.from_quat(quaternions) * rotations.inv()).magnitude()


def at(trajectory, phase):
    """The index of the point at `phase`, which must be there."""
    (index,) = np.flatnonzero(np.abs(trajectory.phases - phase) < 1e-9)
    return index
