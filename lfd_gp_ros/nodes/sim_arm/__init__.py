"""A simulated arm behind a joint_trajectory_controller.

It shares no validation or interpolation code with the policy server, so that it is a real check.
`acceptance`, `interpolation`, `controller` and `arm` need no ROS, and also run in simulated time.
"""
