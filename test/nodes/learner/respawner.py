"""Forks a fresh learner in each domain that is named on input, to save importing all each time."""

import os
import sys

from lfd_gp_ros.nodes.learner.node import Learner
from lfd_gp_ros.nodes.runtime import run

if __name__ == "__main__":
    for domain in sys.stdin:
        os.environ["ROS_DOMAIN_ID"] = domain.strip()
        child = os.fork()
        if not child:
            os._exit(run(Learner))
        print(child, flush=True)
        os.waitpid(child, 0)
