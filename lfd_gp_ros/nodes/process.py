"""One of the package's nodes as a child process."""

import json
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path


class NodeProcess:
    """A running node whose output goes to `log`. `arguments` are further ROS arguments."""

    def __init__(
        self,
        name: str,
        log: Path,
        parameters: Mapping[str, object] | None = None,
        arguments: Sequence[str] = (),
    ) -> None:
        command = [sys.executable, "-m", f"lfd_gp_ros.nodes.{name}", "--ros-args", *arguments]
        for key, value in (parameters or {}).items():
            command += ["-p", f"{key}:={json.dumps(value, default=str, ensure_ascii=False)}"]
        self.name = name
        self.log = log
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT
            )

    @property
    def running(self) -> bool:
        """Whether the process is still there."""
        return self.process.poll() is None

    def output(self) -> str:
        """What the node has printed so far."""
        return self.log.read_text(errors="replace")

    def stop(self, timeout: float = 15.0) -> int:
        """End the node as Ctrl-C does, by force after `timeout` s. Returns its exit status."""
        self.process.send_signal(signal.SIGINT)
        try:
            return self.process.wait(timeout)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()
