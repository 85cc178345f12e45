"""Keeping clear of obstacles, and of the arm itself.

A `Proximity` measures the distances between the solids of an `Arm`, or a tool's point, and the
`obstacles`. `sweep` proves that a trajectory keeps them all along, and `avoidance` bends a path
until it does.
"""
