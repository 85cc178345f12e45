# The learner. Every value is the default. [""] is an empty list.
/**/learner:
  ros__parameters:
    store: ""             # the folder for demonstrations and fits; empty: $ROS_HOME/lfd_gp_ros
    task_variables: [""]  # kinds for those sent as AUTO: ["letter:categorical", "size:integer"]
    settle_time: 0.5      # s; a skill is fitted once it has not changed for this long
    longest_wait: 60.0    # s; one that keeps changing is fitted after this long anyway
    warm_start: true      # start a refit from the fit before it
    niceness: 10          # how far fitting gives way to other processes, 0 to 19
    threads: 1            # the most threads that a fit may use

    # How recordings of joints become the tool's pose. This needs Pinocchio.
    kinematics:
      tip_link: ""   # the link whose pose is learnt; empty: learn the joints
      base_link: ""  # the link that poses are given in; empty: the URDF's root
      urdf: ""       # a file to use instead of robot_description
      skills: all    # or with_objects: only those that have a pose variable

    # How every skill is learnt. After a change, the learner refits them when it next starts.
    fit:
      composition: anova     # anova, product or sum
      kernel: matern52       # or squared_exponential
      solver: auto           # the fastest exact one; or grid, replicated, dense
      alignment: auto        # by shape; or tci (by path length), linear (by even time)
      integer_kernel: real   # that of real variables; or cosine
      warping: linear        # of integer variables; or piecewise, normal, lognormal
      noise: separable       # phase times condition; or constant, time, full
      trend: linear          # real and integer variables also act linearly; or none
      category_groups: [""]  # categories that are alike: ["letter=O,Q"]
      output_groups: [""]  # what outputs are, where names mislead: ["gripper=jaw"]
      outliers: leave_out  # or keep: a take that is plainly aborted, or takes another route
      phases: 0              # samples of each aligned demonstration; 0 chooses from the data
