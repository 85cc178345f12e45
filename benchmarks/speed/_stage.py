"""A learner and a policy server that has a 7-joint skill, in a ROS domain of their own."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.speed.generate import DURATION, JOINTS, POINTS, VIA_PHASES, arm_motions
from lfd_gp_ros.msg import ViaPoint
from lfd_gp_ros.nodes.client import Client, connect
from lfd_gp_ros.nodes.conversion import task_messages
from lfd_gp_ros.nodes.isolation import private_domain
from lfd_gp_ros.nodes.process import NodeProcess
from lfd_gp_ros.nodes.replay import replay, wait_until_fitted
from lfd_gp_ros.srv import GenerateTrajectory

LIMITS = {
    "joints": list(JOINTS),
    "limits.min_position": [-6.0],
    "limits.max_position": [6.0],
    "limits.velocity": [20.0],
    "limits.acceleration": [200.0],
    "limits.jerk": [10_000.0],
}


class Stage:
    def __init__(self, client: Client, folder: Path, running: ExitStack) -> None:
        self.client, self._folder, self._running = client, folder, running
        self._rng = np.random.default_rng(0)
        self._mean = np.mean([each.values for each in arm_motions()], axis=0)
        self.start_positions = self._mean[0].tolist()

    def start(self, name: str, parameters: dict) -> NodeProcess:
        node = NodeProcess(name, self._folder / f"{name}.log", parameters)
        self._running.callback(node.stop)
        return node

    def start_bare(self, kind: str) -> None:
        process = subprocess.Popen([sys.executable, "-m", "benchmarks.speed._bare", kind])
        self._running.callback(process.wait)
        self._running.callback(process.kill)

    def serve(self, parameters: dict) -> NodeProcess:
        """Start both nodes, teach the skill, and return the server once it answers."""
        self.start("learner", {"store": self._folder / "learner", "settle_time": 0.05})
        server = self.start("policy_server", {"store": self._folder / "server", **parameters})
        replay(self.client, [("arm", each) for each in arm_motions()])
        wait_until_fitted(self.client, "arm")
        self.client.wait_for("the skill", lambda: self.call(self.request()).success)
        return server

    def request(self, **fields: object) -> GenerateTrajectory.Request:
        """3 via-points and 200 points, for a task that is new each time."""
        vias = [
            ViaPoint(phase=phase, positions=(self._mean[int(phase * POINTS)] + 0.05).tolist())
            for phase in VIA_PHASES
        ]
        task = task_messages({"height": self._rng.uniform(0.1, 0.5)})
        fields = {"duration": DURATION, "rate": (POINTS - 1) / DURATION, **fields}
        return GenerateTrajectory.Request(skill="arm", task=task, via_points=vias, **fields)

    def call(self, request: GenerateTrajectory.Request, name: str = "generate_trajectory"):
        return self.client.call(GenerateTrajectory, name, request)


@contextmanager
def stage() -> Iterator[Stage]:
    with (
        private_domain(),
        TemporaryDirectory() as folder,
        ExitStack() as running,
        connect("benchmark") as client,
    ):
        yield Stage(client, Path(folder), running)
