"""The files in config/ and the manual's tables, held to the real nodes."""

import pytest
import yaml

from docs.parameter_tables import NODES, PAGE, declared, with_table
from test.conftest import ROOT


def flat(mapping, prefix=""):
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, [] if value == [""] else value


def written(file, node):
    document = yaml.safe_load((ROOT / "config" / f"{file}.yaml").read_text())
    return dict(flat(document[f"/**/{node}"]["ros__parameters"]))


def values(ros, node):
    return {name: value for name, (value, _) in declared(ros, node).items()}


@pytest.fixture(autouse=True)
def ros_home(ros, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))


@pytest.mark.parametrize("node", NODES)
def test_a_node_s_file_and_table_have_every_parameter_at_its_default(ros, start, node):
    plain = start(node)
    parameters = declared(ros, node)
    assert all(descriptor.description for _, descriptor in parameters.values())
    assert plain.stop() == 0
    start(node, arguments=["-r", "__ns:=/a", "--params-file", f"{ROOT}/config/{node}.yaml"])
    defaults = {name: value for name, (value, _) in parameters.items()}
    assert defaults == written(node, node) == values(ros, f"a/{node}")
    page = PAGE.read_text()
    assert with_table(page, node, parameters) == page, "run: python -m docs.parameter_tables"


@pytest.mark.parametrize("robot", ["ur", "franka"])
def test_a_robot_s_file_sets_only_parameters_that_exist(control_msgs, ros, start, robot):
    nodes = ["learner", "policy_server", "recorder"]
    for node in nodes:
        start(node, arguments=["--params-file", f"{ROOT}/config/{robot}.yaml"])
    for node in nodes:
        found = values(ros, node)
        assert {name: found.get(name) for name in written(robot, node)} == written(robot, node)


def test_the_server_s_topics_are_parameters(ros, start):
    topics = {"joint_topics": ["arm/joints", "hand/joints"], "description_topic": "arm/urdf"}
    start("policy_server", topics | {"output": "pose_setpoints", "kinematics.tip_link": "tool"})
    cartesian = {"output": "pose_setpoints", "pose_topic": "tcp", "setpoint_topic": "target_frame"}
    start("policy_server", cartesian, ["-r", "__node:=cartesian"])
    for topic in ("/arm/joints", "/hand/joints", "/arm/urdf", "/tcp"):
        ros.discover(topic, lambda topic=topic: ros.node.count_subscribers(topic))
    ros.discover("the setpoints", lambda: ros.node.count_publishers("/target_frame"))
    assert not ros.node.count_subscribers("/joint_states")


def test_a_topic_that_cannot_be_one_is_named_in_a_line(start):
    server = start("policy_server", {"joint_topics": ["joint states"]})
    assert server.process.wait(60) == 2
    assert "joint states" in server.output().splitlines()[-1]
