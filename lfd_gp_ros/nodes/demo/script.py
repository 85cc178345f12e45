"""What the demo does: teach from a bag, ask by service, write by action, and draw."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from lfd_gp_ros.action import ExecuteSkill
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import MissingDependencyError
from lfd_gp_ros.formats import read_demonstrations, write_demonstrations
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.msg import ViaPoint
from lfd_gp_ros.nodes.client import Client
from lfd_gp_ros.nodes.conversion import task_messages
from lfd_gp_ros.nodes.demo import letters
from lfd_gp_ros.nodes.demo.planar_arm import JOINTS, joint_angles, pen_positions
from lfd_gp_ros.nodes.demo.stage import node_parameters, running, succeeded, wait_until_served
from lfd_gp_ros.nodes.qos import LOSSLESS
from lfd_gp_ros.nodes.replay import replay
from lfd_gp_ros.plots.demo_figure import Writing, plot_demo
from lfd_gp_ros.skill.evaluation.metrics import path_error
from lfd_gp_ros.srv import GenerateTrajectory

SKILL = "writing"

_NEW_SIZE = 4
_BENT_LETTER, _VIA_PHASE = "C", 0.5
_VIA_OFFSET = np.array([-0.015, 0.0])  # m
_AT_THE_START = 1e-4  # m: nearer than this, the lead-in is over


def run_demo(output: Path) -> None:
    """Start the nodes, perform, and end them."""
    with TemporaryDirectory() as store, running(node_parameters(store), output) as client:
        perform(client, output)


def perform(client: Client, output: Path) -> None:
    """Run the demo on nodes that have been started, and write its files to `output`."""
    output.mkdir(parents=True, exist_ok=True)
    taught = _teach(client, output / "synthetic_letters")
    pen = _Pen(client)
    plain = [pen.write(letter) for letter in letters.STROKES]

    reply = pen.ask(_BENT_LETTER)
    index = int(np.searchsorted(reply.phases, _VIA_PHASE))
    place = _planned(reply)[index] + _VIA_OFFSET
    angles = joint_angles(place[None])[0].tolist()
    bent = pen.write(_BENT_LETTER, [ViaPoint(phase=reply.phases[index], positions=angles)])

    strokes = {
        letter: [pen_positions(each.values) for each in taught if each.task["letter"] == letter]
        for letter in letters.STROKES
    }
    plot_demo(strokes, plain, bent, place).savefig(output / "demo.png", dpi=110)
    _say(f"The picture is {output / 'demo.png'}")


def _teach(client: Client, bag: Path) -> list[Demonstration]:
    if (bag / "metadata.yaml").exists():  # from an earlier run
        shutil.rmtree(bag)
    taught = letters.demonstrations()
    try:
        write_demonstrations(bag, taught, skill=SKILL)
        taught = read_demonstrations(bag)
        _say(f"Replaying {len(taught)} synthetic demonstrations from the bag {bag}")
    except MissingDependencyError as error:
        _say(f"Teaching {len(taught)} synthetic demonstrations, with no bag; {error}")
    replay(client, [(SKILL, each) for each in taught])
    status = wait_until_served(client, SKILL, len(taught))
    _say(f"The learner fitted {status.conditions} conditions in {status.fit_seconds:.1f} s.")
    return taught


class _Pen:
    """The planner's side of the policy server."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._action = client.action(ExecuteSkill, "execute_skill")
        self._states = client.listen(JointState, "joint_states", LOSSLESS)

    def ask(self, letter: str, via_points: Sequence[ViaPoint] = ()) -> Any:
        request = GenerateTrajectory.Request(**_request(letter, via_points))
        return succeeded(self._client.call(GenerateTrajectory, "generate_trajectory", request))

    def write(self, letter: str, via_points: Sequence[ViaPoint] = ()) -> Writing:
        client, planned = self._client, _planned(self.ask(letter, via_points))
        self._states.clear()
        goal = ExecuteSkill.Goal(**_request(letter, via_points))
        result = succeeded(client.result(self._action, goal))

        rows = [[state.position[state.name.index(j)] for j in JOINTS] for state in self._states]
        measured = pen_positions(np.array(rows))
        from_start = np.linalg.norm(measured - planned[0], axis=1)
        measured = measured[np.argmax(from_start <= from_start.min() + _AT_THE_START) :]
        how = " through a via-point" if via_points else ""
        _say(
            f"The arm wrote {letter} at size {_NEW_SIZE}{how} in {result.duration:.1f} s,"
            f" {1000 * path_error(planned, measured):.2f} mm from the plan."
        )
        return Writing(letter, planned, measured)


def _request(letter: str, via_points: Sequence[ViaPoint]) -> dict[str, Any]:
    task = task_messages({"letter": letter, "size": _NEW_SIZE})
    return {"skill": SKILL, "task": task, "via_points": list(via_points)}


def _planned(reply: Any) -> Floats:
    columns = [reply.trajectory.joint_names.index(joint) for joint in JOINTS]
    joints = np.array([point.positions for point in reply.trajectory.points])
    return pen_positions(joints[:, columns])


def _say(text: str) -> None:
    print(text, flush=True)
