# A Universal Robots arm under ur_robot_driver, with no tf_prefix. Not tried on hardware.
# policy_server.yaml describes every parameter.
/**/policy_server:
  ros__parameters:
    # The driver's default up to Kilted, and joint_trajectory_controller from Lyrical on.
    # It obeys the pendant's speed slider.
    controller: scaled_joint_trajectory_controller
    joints:
      - shoulder_pan_joint
      - shoulder_lift_joint
      - elbow_joint
      - wrist_1_joint
      - wrist_2_joint
      - wrist_3_joint
    limits:
      # Position limits come from the driver's robot_description.
      # 120°/s, the slowest joint of the UR3 to the UR30 in ur_description.
      velocity: [2.09]
      # ur_moveit_config's joint_limits.yaml. The maker gives no jerk limit, so the default applies.
      acceleration: [5.0]
      # Raise this once the cell has been watched at a quarter of the limits.
      scale: 0.25
    safety:
      # Below the controller's own 0.2 rad, so that an arm that only trails is braked smoothly. One
      # that is blocked at speed passes 0.2 rad before the stop ends, and the controller holds it.
      path_tolerance: 0.15
      # Set this to false for a driver before 2.13 (Humble) or 3.3 (Jazzy), which misreads stamps.
      stamp_handovers: true
    kinematics:
      # The frame of the driver's poses, and the pendant's. base_link is this one turned by 180°.
      base_link: base
      # The driver's poses are those of the pendant's TCP, which is tool0 only while it is zero.
      # With another TCP, add a link at that offset to the description, and name it here.
      tip_link: tool0
    # For a Robotiq 2F-85 under ros2_robotiq_gripper, take the # off these lines and off the last.
    # gripper:
    #   joint: robotiq_85_left_knuckle_joint
    #   action: robotiq_gripper_controller/gripper_cmd
    #   open: 0.0
    #   closed: 0.7929
    #   effort: 40.0

/**/learner:
  ros__parameters:
    # Skills that have an object are learnt as the tool's pose, and the others as joints.
    kinematics:
      base_link: base
      tip_link: tool0
      skills: with_objects

/**/recorder:
  ros__parameters:
    source: joints  # or pose
    pose_topic: tcp_pose_broadcaster/pose
    frame: base  # in which objects are looked up
    # A gripper's other joints only mimic the first, so they are left out.
    joints:
      - shoulder_pan_joint
      - shoulder_lift_joint
      - elbow_joint
      - wrist_1_joint
      - wrist_2_joint
      - wrist_3_joint
      # - robotiq_85_left_knuckle_joint
