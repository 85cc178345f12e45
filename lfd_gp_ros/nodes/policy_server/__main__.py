import sys

from lfd_gp_ros.nodes.policy_server.node import PolicyServer
from lfd_gp_ros.nodes.runtime import run

if __name__ == "__main__":
    sys.exit(run(PolicyServer))
