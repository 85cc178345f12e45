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
      # Below the controller's own 0.2 rad, so that a smooth stop comes before its dead halt.
      path_tolerance: 0.15
      # Older drivers' scaled controller counts time in a way that falls behind ROS time, and would
      # misread a stamp. From 2.13 on Humble and 3.3 on Jazzy, true gives seamless stops and changes.
      stamp_handovers: false
    kinematics:
      # The frame of the driver's poses, and the pendant's. base_link is this one turned by 180°.
      base_link: base
      # The driver's poses are those of the pendant's TCP, which is tool0 only while it is zero.
      # With another TCP, add a link at that offset to the description, and name it here.
      tip_link: tool0

/**/recorder:
  ros__parameters:
    source: joints  # or pose
    pose_topic: tcp_pose_broadcaster/pose
