"""The files in config/, given to the real nodes."""

import pytest
import yaml
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

from test.conftest import ROOT

ROS_OWN = {"use_sim_time", "start_type_description_service"}


def flat(mapping, prefix=""):
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, [] if value == [""] else value


def written(file, node):
    document = yaml.safe_load((ROOT / "config" / f"{file}.yaml").read_text())
    return dict(flat(document[f"/**/{node}"]["ros__parameters"]))


def declared(ros, node):
    listing = ros.call(ListParameters, f"{node}/list_parameters", ListParameters.Request())
    names = sorted(set(listing.result.names) - ROS_OWN)
    reply = ros.call(GetParameters, f"{node}/get_parameters", GetParameters.Request(names=names))
    values = [parameter_value_to_python(value) for value in reply.values]
    return {name: [] if v in ([""], None) else v for name, v in zip(names, values, strict=True)}


@pytest.fixture(autouse=True)
def ros_home(ros, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))


@pytest.mark.parametrize("node", ["learner", "policy_server", "recorder", "sim_arm"])
def test_a_node_s_file_has_every_parameter_at_its_default(ros, start, node):
    plain = start(node)
    defaults = declared(ros, node)
    request = DescribeParameters.Request(names=list(defaults))
    reply = ros.call(DescribeParameters, f"{node}/describe_parameters", request)
    assert all(descriptor.description for descriptor in reply.descriptors)
    assert plain.stop() == 0
    start(node, arguments=["-r", "__ns:=/a", "--params-file", f"{ROOT}/config/{node}.yaml"])
    assert defaults == written(node, node) == declared(ros, f"a/{node}")


@pytest.mark.parametrize("robot", ["ur", "franka"])
def test_a_robot_s_file_sets_only_parameters_that_exist(ros, start, robot):
    start("policy_server", arguments=["--params-file", f"{ROOT}/config/{robot}.yaml"])
    values = declared(ros, "policy_server")
    assert all(values[name] == value for name, value in written(robot, "policy_server").items())
