import sys

from lfd_gp_ros.nodes.runtime import run
from lfd_gp_ros.nodes.sim_arm.node import SimArm

if __name__ == "__main__":
    sys.exit(run(SimArm))
