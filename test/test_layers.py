import ast
from pathlib import Path
from xml.etree import ElementTree

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "lfd_gp_ros"
LAYERS = ["gp", "motion", "skill", "formats", "plots", "nodes", "cli"]
GENERATED = {"msg", "srv", "action"}
ROS = ("rclpy", "rcl_interfaces", "builtin_interfaces", "std_srvs", "ament_index_python")


def imports(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def found_in(files):
    return [(file.relative_to(PACKAGE), name) for file in files for name in imports(file)]


def is_ros(name):
    generated = name[0] == "lfd_gp_ros" and name[1] in GENERATED
    return generated or name[0] in ROS or name[0].endswith("_msgs")


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_those_before_it(layer):
    barred = set(LAYERS[LAYERS.index(layer) + 1 :]) | ({"gp"} if layer == "motion" else set())
    found = found_in((PACKAGE / layer).rglob("*.py"))
    assert found
    assert not [each for each in found if each[1][0] == "lfd_gp_ros" and each[1][1] in barred]


def test_the_modules_that_all_share_import_no_folder():
    found = found_in(PACKAGE.glob("*.py"))
    assert not [each for each in found if each[1][0] == "lfd_gp_ros" and each[1][1] in LAYERS]


def test_only_nodes_import_ros():
    found = found_in(PACKAGE.rglob("*.py"))
    assert {file.parts[0] for file, name in found if is_ros(name)} == {"nodes"}


def test_rosdep_installs_every_ros_package_that_is_imported_and_needs_no_pip():
    manifest = ElementTree.parse(PACKAGE.parent / "package.xml").getroot()
    keys = {each.text for each in manifest if each.tag in ("depend", "exec_depend")}
    imported = {name[0] for _, name in found_in(PACKAGE.rglob("*.py")) if is_ros(name)}
    assert imported - keys == {"lfd_gp_ros"}
    assert not [key for key in keys if key.endswith("-pip")]


def test_nothing_unpickles():
    assert not [each for each in found_in(PACKAGE.rglob("*.py")) if "pickle" in each[1][0]]
