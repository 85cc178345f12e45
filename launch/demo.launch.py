"""The demo, with launch starting its nodes. They get a ROS domain of their own on this host."""

import atexit
import sys
from contextlib import ExitStack
from tempfile import TemporaryDirectory

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from lfd_gp_ros.nodes.demo.stage import NAMESPACE, node_parameters
from lfd_gp_ros.nodes.isolation import private_domain

ARGUMENTS = [
    DeclareLaunchArgument(
        "output", default_value="demo_output", description="The folder for the picture and the bag."
    ),
    DeclareLaunchArgument(
        "keep_running",
        default_value="false",
        choices=["true", "false"],
        description="Leave the nodes up afterwards, to try commands on them.",
    ),
]


def processes(context: LaunchContext) -> list:
    given, held = context.launch_configurations, ExitStack()
    atexit.register(held.close)
    domain, store = held.enter_context(private_domain()), held.enter_context(TemporaryDirectory())
    nodes = [
        Node(
            package="lfd_gp_ros",
            executable=name,
            namespace=NAMESPACE,
            parameters=[parameters],
            output="screen",
        )
        for name, parameters in node_parameters(store).items()
    ]
    script = ExecuteProcess(
        cmd=[sys.executable, "-m", "lfd_gp_ros.nodes.demo", given["output"]],
        name="demo",
        output="screen",
        on_exit=None if given["keep_running"] == "true" else Shutdown(),
    )
    return [LogInfo(msg=f"ROS_DOMAIN_ID={domain}, namespace {NAMESPACE}"), *nodes, script]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*ARGUMENTS, OpaqueFunction(function=processes)])
