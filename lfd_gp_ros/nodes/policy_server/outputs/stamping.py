"""Telling joint_trajectory_controller where in a trajectory to be."""

from trajectory_msgs.msg import JointTrajectory

from lfd_gp_ros.formats.recordings.messages import nanoseconds
from lfd_gp_ros.nodes.conversion import time_message
from lfd_gp_ros.nodes.policy_server.outputs.output import Cue

_SHORTEST_APPROACH = 100_000_000  # ns from the controller's own state to the first point


def stamped(message: JointTrajectory, cue: Cue) -> JointTrajectory:
    """The message itself, timed by the cue.

    A stamp in the past makes the controller skip to the right point, so a trajectory that begins
    like the old one takes over with no seam. With no stamp, time 0 is when the message arrives.
    """
    if cue.stamped and cue.now > cue.elapsed:
        message.header.stamp = time_message(cue.now - cue.elapsed)
        return message
    elapsed, ahead = round(cue.elapsed * 1e9), []
    for point in message.points:
        time = nanoseconds(point.time_from_start) - elapsed
        if time >= _SHORTEST_APPROACH or point is message.points[-1]:
            since = point.time_from_start
            since.sec, since.nanosec = divmod(max(time, _SHORTEST_APPROACH), 10**9)
            ahead.append(point)
    message.points = ahead
    return message
