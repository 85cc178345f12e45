import ctypes
import fcntl
import os
import subprocess
import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

import pytest

collect_ignore_glob = [] if find_spec("rclpy") else ["*"]

CONTROL_MSGS_SOURCE = Path(__file__).parent / "control_msgs_package"


@pytest.fixture(scope="session")
def control_msgs_prefix(pytestconfig):
    """Where control_msgs was built from its field list; None if the real one is installed."""
    if PathFinder.find_spec("control_msgs"):
        return None
    folder = pytestconfig.cache.mkdir(f"control_msgs-{sys.implementation.cache_tag}")
    prefix, build = folder / "install", folder / "build"
    environment = dict(os.environ, AMENT_PREFIX_PATH=sys.prefix, CMAKE_PREFIX_PATH=sys.prefix)
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    configure = ["cmake", "-S", CONTROL_MSGS_SOURCE, "-B", build, "-G", "Ninja"]
    configure += [f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DCMAKE_INSTALL_RPATH={prefix / 'lib'}"]
    configure += [f"-DPython3_EXECUTABLE={sys.executable}", "-DPYTHON_INSTALL_DIR=python"]
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (build / "install_manifest.txt").exists():
            subprocess.run([*configure, "-DBUILD_TESTING=OFF"], env=environment, check=True)
            install = ["cmake", "--build", build, "--target", "install"]
            subprocess.run(install, env=environment, check=True)
    # This process is too old to be told LD_LIBRARY_PATH, and ROS opens these by their bare names.
    for library in (prefix / "lib").glob("*typesupport*.so"):
        ctypes.CDLL(str(library))
    return prefix


@pytest.fixture
def control_msgs(control_msgs_prefix, monkeypatch):
    """Makes control_msgs importable, here and in the nodes that are started afterwards."""
    if control_msgs_prefix is not None:
        monkeypatch.syspath_prepend(control_msgs_prefix / "python")
        monkeypatch.setenv("PYTHONPATH", str(control_msgs_prefix / "python"), prepend=os.pathsep)
        monkeypatch.setenv("LD_LIBRARY_PATH", str(control_msgs_prefix / "lib"), prepend=os.pathsep)
