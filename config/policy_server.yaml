# The policy server. Every value is the default. [""] is an empty list.
# Distances are those of any one joint, in rad or m.
/**/policy_server:
  ros__parameters:
    store: ""               # the folder that skills are kept in; empty: $ROS_HOME/lfd_gp_ros
    rate: 100.0             # points per second, where a request gives none
    max_novelty: 3.0        # refuse a task that is further than this from those taught; 0: never
    via_rule: bend          # bend as the teacher varied, or the paper's product

    output: auto            # auto, topic, action, joint_setpoints or pose_setpoints
    controller: ""          # its name, which goes before that of the output's topic or action
    joints: [""]            # the controller's, in its order; empty: ask it, or take the skill's
    ignored_outputs: [""]   # outputs of skills, such as a gripper's, that are not executed
    setpoint_rate: 100.0    # per second, for the two setpoint outputs
    frame: ""               # of the robot's poses; with kinematics, another name for base_link
    transform_timeout: 1.0  # s after which a TF frame is stale

    joint_topics: [joint_states]          # JointState; the joints of several are joined by name
    pose_topic: current_pose              # PoseStamped, for pose setpoints without kinematics
    description_topic: robot_description  # the latched URDF
    setpoint_topic: ""                    # empty: commands or target_pose, after the controller

    # These override the file, which overrides robot_description.
    # A list has one value for all, or one for each name.
    limits:
      file: ""              # a MoveIt joint_limits.yaml or a URDF
      names: [""]           # what the lists are for; empty: joints
      min_position: [""]
      max_position: [""]
      velocity: [""]
      acceleration: [""]
      jerk: [""]
      scale: 1.0            # the share of known velocity, acceleration and jerk limits to use
      # For executing a joint whose limit is unknown.
      default_velocity: 0.5
      default_acceleration: 2.0
      default_jerk: 20.0    # or ten times the joint's acceleration limit, if that is more

    safety:
      state_timeout: 0.5       # s after which a joint's state is stale
      max_start_distance: 1.5  # refuse a motion that starts further than this from the arm
      path_tolerance: 0.2      # stop when the arm is further than this from where it should be
      goal_tolerance: 0.01     # the arm has arrived when it rests this close to the goal
      rest_velocity: 0.05      # per s: slower than this is at rest
      stall_timeout: 2.0       # s: stop when the arm has got no further for this long
      tool_length: 0.25        # m that count as one radian, with pose setpoints
      handover_time: 0.1       # s until a stop or change takes effect; covers the way to the controller
      stamp_handovers: true    # false if the controller's trajectory time is not ROS time
      arm_lag: 0.0             # s by which the measured state trails the command, if no report says

    # How poses become joint positions. This needs Pinocchio.
    kinematics:
      tip_link: ""          # the link whose pose skills describe; empty: no kinematics
      base_link: base_link  # the link that poses are given in
      urdf: ""              # a file to use instead of robot_description
      # For skills of x and y, and perhaps z:
      plane: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]  # their origin and axes: x y z qx qy qz qw
      plane_scale: 1.0                            # metres per unit
      tool_orientation: [""]                      # qx qy qz qw in the base; empty: they are joints

    # Positions are in the joint's units.
    gripper:
      joint: ""     # in the joint states; empty: no gripper
      action: ""    # GripperCommand or ParallelGripperCommand; empty: a joint of the arm's controller
      output: ""    # the output of skills that the action follows; empty: the joint
      closed: 0.0   # with the fingers touching
      open: 0.0     # fully open; it may be the smaller
      effort: 20.0  # the most that the action may press with, as a rule in N
      squeeze: 0.0  # past the taught position; 0: to closed with an action, else a tenth of the stroke
      timeout: 5.0  # s for which the arm waits for it

    # With no obstacle and no SRDF, nothing is checked for collisions.
    scene:
      file: ""         # the obstacles to start with, in YAML; update_scene changes them
      srdf: ""         # the links that may touch each other; needs kinematics
      clearance: 0.01  # m to keep from obstacles
