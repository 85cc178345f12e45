"""Synthetic paths and limits, for the tests of timing and transitions."""

import numpy as np
from scipy.interpolate import make_interp_spline

from lfd_gp_ros.motion import Limits
from lfd_gp_ros.motion.path import Path


def path_of(duration=2.0, marks=(), pins=None, **outputs):
    """Each output is a function of the phase."""
    phases = np.linspace(0, 1, 101)
    values = np.column_stack([output(phases) + 0 * phases for output in outputs.values()])
    return Path(tuple(outputs), make_interp_spline(phases, values, 5), duration, marks, pins=pins)


def smooth_step(at):
    at = np.clip(at, 0, 1)
    return at**3 * (10 - 15 * at + 6 * at**2)


def bump(at, centre, width=0.1):
    return np.exp(-(((at - centre) / width) ** 2))


def wavy(seed=0, marks=()):
    """Two outputs that start and end moving."""
    waves = np.arange(1, 6)
    rng = np.random.default_rng(seed)

    def output(at):
        return np.sin(np.pi * at[:, None] * waves + rng.uniform(0, 6, 5)) @ (0.4 / waves**1.5)

    return path_of(marks=marks, a=output, b=output)


def alike(path, velocity=None, acceleration=None, jerk=None, position=None):
    """The same limits for every output."""
    given = position, velocity, acceleration, jerk
    return Limits(*({} if each is None else dict.fromkeys(path.names, each) for each in given))
