import sys

from lfd_gp_ros.nodes.learner.node import Learner
from lfd_gp_ros.nodes.runtime import run

if __name__ == "__main__":
    sys.exit(run(Learner))
