# One recorded motion. Fill either trajectory or poses.

std_msgs/Header header
string skill
string id                                   # may be empty: the learner then makes one
TaskVariable[] task
trajectory_msgs/JointTrajectory trajectory  # joint_names, positions and time_from_start are read
geometry_msgs/PoseStamped[] poses           # timed by their stamps, all in one frame
