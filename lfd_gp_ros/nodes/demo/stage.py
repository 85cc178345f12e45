"""A demo's nodes, kept apart from any robot."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.msg import LearnerStatus
from lfd_gp_ros.nodes.client import Client, NoAnswerError, connect
from lfd_gp_ros.nodes.demo.planar_arm import JOINTS
from lfd_gp_ros.nodes.isolation import private_domain
from lfd_gp_ros.nodes.process import NodeProcess
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.srv import DescribeSkill

NAMESPACE = "/lfd_gp_demo"

_FIT_TIME = 300.0  # s, on the slowest of machines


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


@contextmanager
def running(parameters: Mapping[str, Mapping[str, object]], logs: Path) -> Iterator[Client]:
    """Start these nodes and a client in a domain of their own, and end them afterwards."""
    logs.mkdir(parents=True, exist_ok=True)
    with private_domain() as domain, ExitStack() as started:
        print(f"Starting the nodes in ROS domain {domain}, on this host only.", flush=True)
        nodes = []
        for name, own in parameters.items():
            log = logs / f"{name}.log"
            log.unlink(missing_ok=True)
            nodes.append(NodeProcess(name, log, own, ["-r", f"__ns:={NAMESPACE}"]))
            started.callback(nodes[-1].stop)
        try:
            with connect("demo", NAMESPACE) as client:
                yield client
        except NoAnswerError as error:
            files = [str(node.log) for node in nodes if not node.running] or [f"{logs}/*.log"]
            raise LfdError(f"{error}; see {', '.join(files)}") from None


def wait_until_served(client: Client, skill: str, demonstrations: int) -> Any:
    """Until the server has the fit of so many demonstrations. Returns its `SkillStatus`."""
    statuses = client.listen(LearnerStatus, "learner_status", LATCHED)

    def settled() -> Any:
        own = [each for status in statuses[-1:] for each in status.skills if each.name == skill]
        is_due = own and own[0].demonstrations == demonstrations
        return is_due and own[0].state != own[0].FITTING and own[0]

    status = client.wait_for("the learner to fit the skill", settled, _FIT_TIME)
    if status.state != status.READY:
        raise LfdError(f"the learner could not fit the skill: {status.message}")
    describe = DescribeSkill.Request(skill=skill)
    client.wait_for(
        "the policy server to have the skill",
        lambda: client.call(DescribeSkill, "describe_skill", describe).revision == status.revision,
    )
    return status


def succeeded(reply: Any) -> Any:
    """The reply of one of the nodes, unless it is a refusal."""
    if not reply.success:
        raise LfdError(f"a node answered with code {reply.code}: {reply.message}")
    return reply
