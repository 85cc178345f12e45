"""The policy server: trajectories from skills, and their supervised execution.

A request is answered in `api`. To move the arm, the commander in `execution` links the `robot`
and one of the `outputs` to a supervisor from `motion.supervision`. All state lives on the
executor's thread; `waiting` has the threads that only compute.
"""
