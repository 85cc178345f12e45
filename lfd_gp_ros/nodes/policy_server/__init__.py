"""The policy server: trajectories from skills, and their supervised execution.

A `request` is answered by `generation`. To move the arm, `commander` sends it along a `route` to
one of the `outputs`, and an `execution` watches it. All state lives on the executor's thread;
`waiting` has the threads that only compute.
"""
