"""The performance alone, for demo.launch.py, which starts the nodes."""

import sys
from contextlib import suppress
from pathlib import Path

from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.nodes.client import connect
from lfd_gp_ros.nodes.demo.script import perform
from lfd_gp_ros.nodes.demo.stage import NAMESPACE

if __name__ == "__main__":
    try:
        with suppress(KeyboardInterrupt), connect("demo", NAMESPACE) as client:
            perform(client, Path(sys.argv[1]))
    except (LfdError, OSError) as error:
        sys.exit(f"error: {error}")
