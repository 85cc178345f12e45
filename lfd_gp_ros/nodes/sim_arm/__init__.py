"""A simulated arm behind a joint_trajectory_controller.

It shares no validation or interpolation code with the policy server, so that it is a real check.
"""
