# The simulated arm. Every value is the default. [""] is an empty list.
/**/sim_arm:
  ros__parameters:
    joints: [shoulder, elbow, wrist]  # also the order of `commands`
    initial_positions: [""]           # one for each joint; empty: all at zero
    initial_pose: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]  # of `current_pose`: x y z qx qy qz qw
    frame: base_link                  # pose targets in another frame are rejected
    rate: 100.0                       # control cycles per second
    allow_partial_joints_goal: false  # accept trajectories that leave joints out
    offer_action: true                # follow_joint_trajectory, where control_msgs is installed
    version: kilted                   # whose controller: humble, jazzy, kilted, lyrical or rolling
    interpolate_from_desired_state: false  # start from the last command, not the measured state
    path_tolerance: 0.0               # abort and hold when a joint is this far off; 0: never

    # Faults. These can be changed while it runs: ros2 param set /sim_arm stall true
    lag: 0.0                          # s, the time constant with which the arm follows
    speed_scaling: 1.0                # how fast trajectory time runs, 0 to 1
    stall: false                      # the arm stands still, whatever is commanded
    silent: false                     # no state is published
    active: true                      # false: the controller aborts its goal and rejects all input
