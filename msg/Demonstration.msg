# One recorded motion. Fill trajectory, or poses, or both for a tool's pose with its gripper.
# With both, time_from_start counts from the trajectory's stamp, or from the first pose if that is 0.

std_msgs/Header header
string skill
string id                                   # may be empty: the learner then makes one
TaskVariable[] task
trajectory_msgs/JointTrajectory trajectory  # joint_names, positions and time_from_start are read
geometry_msgs/PoseStamped[] poses           # timed by their stamps, all in one frame
