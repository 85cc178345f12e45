"""The supervision of one motion, with no ROS in it and a clock that is passed in.

A `Supervisor` is a state machine. It hears the arm and the controller through a `link`, weighs
that as `evidence`, and replaces what the controller follows only by a `handover` that continues
what the controller is commanding.
"""
