"""The learner, the policy server and the recorder, beside a robot's own driver."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription

ARGUMENTS = [
    DeclareLaunchArgument("namespace", default_value="", description="Moves every name."),
    DeclareLaunchArgument(
        "params_file", default_value="", description="A parameter file, such as config/ur.yaml."
    ),
    DeclareLaunchArgument(
        "store",
        default_value="",
        description="The folder for demonstrations and skills; empty: as the parameters say.",
    ),
    DeclareLaunchArgument(
        "controller",
        default_value="",
        description="The trajectory controller's name; empty: as the parameters say.",
    ),
    DeclareLaunchArgument(
        "scene",
        default_value="",
        description="A YAML file of obstacles; empty: as the parameters say.",
    ),
    DeclareLaunchArgument(
        "use_sim_time", default_value="false", choices=["true", "false", "True", "False"]
    ),
    DeclareLaunchArgument(
        "recorder", default_value="true", choices=["true", "false"], description="Start it too."
    ),
]

# By node and parameter, the argument that sets it.
NODES = {
    "learner": {"store": "store"},
    "policy_server": {"store": "store", "controller": "controller", "scene.file": "scene"},
    "recorder": {},
}


def nodes(context: LaunchContext) -> list[Node]:
    """An argument that is given overrides the parameter file; an empty one leaves it alone."""
    given = context.launch_configurations
    files = [Path(given["params_file"]).expanduser()] if given["params_file"] else []
    if files and not files[0].is_file():  # launch would only warn, and start with no limits
        raise FileNotFoundError(f"params_file {files[0]} does not exist")
    clock = [{"use_sim_time": True}] if given["use_sim_time"].lower() == "true" else []
    # With its full name known, a node's overrides are written under it, and so beat any wildcard.
    namespace = given["namespace"] or given.get("ros_namespace", "/")
    return [
        Node(
            package="lfd_gp_ros",
            executable=node,
            name=node,
            namespace=namespace,
            parameters=[*files, *clock]
            + [
                {key: ParameterValue(given[own], value_type=str)}
                for key, own in keys.items()
                if given[own]
            ],
            output="screen",
        )
        for node, keys in NODES.items()
        if node != "recorder" or given["recorder"] == "true"
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*ARGUMENTS, OpaqueFunction(function=nodes)])
