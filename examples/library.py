"""The library without ROS: learn to reach over an obstacle, and ask for a new goal.

python examples/library.py
"""

import numpy as np

from lfd_gp_ros.motion import Demonstration, Limits
from lfd_gp_ros.skill import Skill, ViaPoint

rng = np.random.default_rng(0)


def reach(distance):
    """A synthetic demonstration: an arc in the x-z plane, in m."""
    times = np.linspace(0, rng.uniform(1.8, 2.2), 200)
    along = (1 - np.cos(np.pi * times / times[-1])) / 2
    height = rng.normal(0.15, 0.005)
    values = np.column_stack([distance * along, height * np.sin(np.pi * along)])
    return Demonstration(times, values, names=("x", "z"), task={"distance": distance})


skill = Skill.fit([reach(distance) for distance in (0.2, 0.3, 0.5) for _ in range(3)])

path = skill.generate(
    {"distance": 0.4},
    via_points=[ViaPoint(phase=0.5, values={"z": 0.2})],
    limits=Limits(velocity={"x": 0.25, "z": 0.25}, acceleration={"x": 2.0, "z": 2.0}),
)
print(f"ends at x = {path.positions[-1, 0]:.2f} m, and rises to {path.positions[:, 1].max():.2f} m")
print(f"takes {path.duration:.1f} s; slowed by the limits: {path.slowed}")
