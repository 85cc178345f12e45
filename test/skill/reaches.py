"""Synthetic reaches past an obstacle, for tests of judging a skill."""

import numpy as np

from lfd_gp_ros.motion import Demonstration

_TIMES = np.linspace(0, 2, 60)


def reach(rng, task=None, *, goal=1.0, bow=0.3, stop=1.0, stray=0.01, **arguments):
    """From the origin to (goal, 0), bowed sideways, given up after a share `stop` of the way."""
    phase = (_TIMES / 2) ** rng.lognormal(0, 0.1)
    along = stop * phase**2 * (3 - 2 * phase)
    values = np.column_stack([goal * along, bow * np.sin(np.pi * along)])
    values += np.cos(np.pi * np.outer(along, np.arange(3))) @ rng.normal(0, stray, (3, 2))
    return Demonstration(_TIMES, values, ("a", "b"), task, **arguments)


def two_sides(rng, replicates=6):
    """Each side at each goal."""
    return [
        reach(rng, {"side": side, "goal": goal}, goal=goal, bow=bow)
        for side, bow in (("left", 0.3), ("right", -0.3))
        for goal in (1.0, 1.5, 2.0)
        for _ in range(replicates)
    ]
