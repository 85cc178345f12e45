"""Working a gripper in step with the arm. It needs no ROS, and the clock is passed in.

`grips` reads what a skill asks of the gripper, `gripper` carries one change out and judges it,
and `sequence` has the arm wait for each.
"""
