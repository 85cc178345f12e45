"""ROS 1 and ROS 2 bags, through rosbags. What it refuses as damaged is read as far as it goes."""
