import sys

from lfd_gp_ros.nodes.startup import main

if __name__ == "__main__":
    sys.exit(main("lfd_gp_ros.nodes.sim_panda", "SimPanda"))
