"""The demo's three nodes, kept apart from any robot."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.nodes.client import NoAnswerError, connect
from lfd_gp_ros.nodes.demo.planar_arm import JOINTS
from lfd_gp_ros.nodes.demo.script import perform
from lfd_gp_ros.nodes.isolation import private_domain
from lfd_gp_ros.nodes.process import NodeProcess

NAMESPACE = "/lfd_gp_demo"


def node_parameters(store: str) -> dict[str, dict[str, object]]:
    """Each node's parameters. The two stores differ, so the skill must cross over ROS."""
    return {
        "learner": {"store": f"{store}/learner", "niceness": 0},
        "policy_server": {
            "store": f"{store}/policy_server",
            "joints": list(JOINTS),
            "limits.min_position": [-1.5],
            "limits.max_position": [1.5],
            "limits.velocity": [2.0],
            "limits.acceleration": [15.0],
            "limits.jerk": [500.0],
            "safety.state_timeout": 2.0,  # a busy laptop is no fault of the arm
        },
        "sim_arm": {"joints": list(JOINTS)},
    }


def run_demo(output: Path) -> None:
    """Start the nodes, perform, and end them."""
    output.mkdir(parents=True, exist_ok=True)
    with private_domain() as domain, TemporaryDirectory() as store, ExitStack() as running:
        print(f"Starting three nodes in ROS domain {domain}, on this host only.", flush=True)
        nodes = []
        for name, parameters in node_parameters(store).items():
            log = output / f"{name}.log"
            log.unlink(missing_ok=True)
            nodes.append(NodeProcess(name, log, parameters, ["-r", f"__ns:={NAMESPACE}"]))
            running.callback(nodes[-1].stop)
        try:
            with connect("demo", NAMESPACE) as client:
                perform(client, output)
        except NoAnswerError as error:
            logs = [str(node.log) for node in nodes if not node.running] or [f"{output}/*.log"]
            raise LfdError(f"{error}; see {', '.join(logs)}") from None
