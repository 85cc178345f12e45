# A Franka Research 3 under franka_ros2 and franka_fr3_moveit_config's controller.
# Not tried on hardware. policy_server.yaml describes every parameter.
/**/policy_server:
  ros__parameters:
    controller: fr3_arm_controller
    joints: [fr3_joint1, fr3_joint2, fr3_joint3, fr3_joint4, fr3_joint5, fr3_joint6, fr3_joint7]
    # The arm at 1 kHz, and the hand. The driver's joint_states is only a 30 Hz copy.
    joint_topics: [franka/joint_states, franka_gripper/joint_states]
    # The driver measures poses from fr3_link0, but names the description's root as their frame.
    frame: base
    # The second finger only mimics the first.
    ignored_outputs: [fr3_finger_joint2]
    limits:
      # franka_description, robots/fr3/joint_limits.yaml. Near a position limit the robot allows
      # less speed than this, which the server does not model.
      min_position: [-2.7437, -1.7837, -2.9007, -3.0421, -2.8065, 0.5445, -3.0159]
      max_position: [2.7437, 1.7837, 2.9007, -0.1518, 2.8065, 4.5169, 3.0159]
      velocity: [2.62, 2.62, 2.62, 2.62, 5.26, 4.18, 5.26]
      # libfranka, include/franka/rate_limiting.h.
      acceleration: [10.0]
      jerk: [5000.0]
      # Raise this once the cell has been watched at a quarter of the limits.
      scale: 0.25
    safety:
      # The controller commands torques with no integral gain, so friction leaves an offset.
      goal_tolerance: 0.03
    kinematics:
      base_link: fr3_link0
      # The driver's poses are those of the end effector that is set in Desk.
      tip_link: fr3_hand_tcp  # fr3_link8 without the hand
    # Without the hand, delete this section.
    gripper:
      joint: fr3_finger_joint1
      action: franka_gripper/gripper_action
      open: 0.04
      closed: 0.0
      effort: 20.0
      # The driver fails a grasp that ends over 5 mm from the width that was asked for, which is
      # 2.5 mm for each finger. For objects that differ more, raise its default_grasp_epsilon too.
      squeeze: 0.002

/**/learner:
  ros__parameters:
    # Skills that have an object are learnt as the tool's pose, and the others as joints.
    kinematics:
      base_link: fr3_link0
      tip_link: fr3_hand_tcp
      skills: with_objects

/**/recorder:
  ros__parameters:
    source: joints  # or pose
    joint_topics: [franka/joint_states, franka_gripper/joint_states]
    pose_topic: franka_robot_state_broadcaster/current_pose
    frame: fr3_link0  # in which objects are looked up
