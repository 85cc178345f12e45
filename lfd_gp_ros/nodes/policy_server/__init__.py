"""The policy server: trajectories from skills, and their supervised execution.

A request goes `request` → `planner` → `commander` → `outputs`, and `execution` watches the arm.
All state lives on the executor's thread. `worker` threads only compute.
"""
