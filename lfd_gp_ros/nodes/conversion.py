"""Tasks and demonstrations as rclpy messages. `formats.messages` reads them back."""

from array import array
from collections.abc import Iterable

from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectoryPoint

from lfd_gp_ros import msg
from lfd_gp_ros.formats.recordings.messages import KIND_CODES
from lfd_gp_ros.motion.demonstration import Demonstration, Task
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.skill.task.variables import kind_of


def duration_message(seconds: float) -> Duration:
    """`seconds`, to the nearest nanosecond."""
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return Duration(sec=sec, nanosec=nanosec)


def time_message(seconds: float) -> Time:
    """The time that many `seconds` after the clock's zero."""
    since = duration_message(seconds)
    return Time(sec=since.sec, nanosec=since.nanosec)


def pose_message(values: Iterable[float]) -> Pose:
    """The pose whose values are in the order of `POSE_NAMES`."""
    x, y, z, qx, qy, qz, qw = map(float, values)
    return Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(x=qx, y=qy, z=qz, w=qw))


def task_messages(task: Task) -> list[msg.TaskVariable]:
    """The task, each variable with its kind."""
    return [
        msg.TaskVariable(name=name, value=str(value), kind=KIND_CODES[kind_of(value)])
        for name, value in task.items()
    ]


def demonstration_message(skill: str, demonstration: Demonstration) -> msg.Demonstration:
    """The demonstration as poses if its outputs are just a pose, and else as a trajectory."""
    frame = demonstration.frame
    message = msg.Demonstration(
        header=Header(frame_id=frame),
        skill=skill,
        id=demonstration.id,
        task=task_messages(demonstration.task),
    )
    offsets = map(duration_message, (demonstration.times - demonstration.times[0]).tolist())
    samples = zip(offsets, demonstration.values.tolist(), strict=True)
    if demonstration.names == POSE_NAMES:
        message.poses = [
            PoseStamped(
                header=Header(stamp=Time(sec=offset.sec, nanosec=offset.nanosec), frame_id=frame),
                pose=pose_message(row),
            )
            for offset, row in samples
        ]
    else:
        message.trajectory.joint_names = list(demonstration.names)
        message.trajectory.points = [
            JointTrajectoryPoint(positions=array("d", row), time_from_start=offset)
            for offset, row in samples
        ]
    return message
