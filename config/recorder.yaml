# The recorder. Every value is the default. [""] is an empty list.
/**/recorder:
  ros__parameters:
    source: joints                # joints, pose, or pose_and_joints (a pose and a gripper)
    joint_topics: [joint_states]  # JointState; the joints of several topics are joined by name
    pose_topic: current_pose      # PoseStamped
    tool_frame: ""                # a TF frame whose pose is recorded, in place of pose_topic
    frame: base_link              # of tool_frame and of objects, unless pose_topic names one
    transform_timeout: 1.0        # s after which a TF frame is stale
    joints: [""]                  # the joints to keep, in order; empty: all that are heard
    max_duration: 600.0           # s, after which a recording takes no more samples
    # Where recordings wait until the learner has stored them. Empty: a folder in
    # $ROS_HOME/lfd_gp_ros_outbox for this domain and node.
    outbox: ""
