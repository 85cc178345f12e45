import sys

from lfd_gp_ros.nodes.recorder.node import Recorder
from lfd_gp_ros.nodes.runtime import run

if __name__ == "__main__":
    sys.exit(run(Recorder))
