"""control_msgs and tf2_msgs, generated from their field lists where ROS comes as wheels.

Neither is on PyPI. `python -m test.interfaces COMMAND ...` runs a command that can import both.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from importlib.machinery import PathFinder
from pathlib import Path

PACKAGES = ("control_msgs", "tf2_msgs")
HERE = Path(__file__).parent


def search_paths(package):
    """The folder to add to each environment variable; none if the package is installed."""
    if PathFinder.find_spec(package):
        return {}
    prefix = _built(package)
    return {
        "PYTHONPATH": prefix / "python",
        "LD_LIBRARY_PATH": prefix / "lib",
        "AMENT_PREFIX_PATH": prefix,
    }


def _built(package):
    """The build is kept in the environment whose ROS it was made for, named by its sources."""
    sources = sorted(file for file in (HERE / package).rglob("*") if file.is_file())
    content = [(file.name, file.read_bytes()) for file in [*sources, HERE / "generate.cmake"]]
    digest = hashlib.sha256(repr(content).encode()).hexdigest()[:16]
    prefix = Path(sys.prefix, "test_interfaces", f"{package}-{digest}")
    prefix.mkdir(parents=True, exist_ok=True)
    with (prefix / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (prefix / "complete").exists():
            print(f"Generating {package}, which has no wheel.", file=sys.stderr)
            _build(HERE / package, prefix)
            (prefix / "complete").touch()
    return prefix


def _build(source, prefix):
    build = prefix / "build"
    shutil.rmtree(build, ignore_errors=True)  # an interrupted one may be another checkout's
    environment = dict(os.environ, AMENT_PREFIX_PATH=sys.prefix, CMAKE_PREFIX_PATH=sys.prefix)
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_INSTALL_RPATH": prefix / "lib",
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
    }
    definitions = [f"-D{name}={value}" for name, value in options.items()]
    for arguments in (
        ["-S", source, "-B", build, "-G", "Ninja", *definitions],
        ["--build", build, "--target", "install"],
    ):
        run = subprocess.run(["cmake", *arguments], env=environment, capture_output=True, text=True)
        if run.returncode:
            raise RuntimeError(f"{source.name} did not build:\n{run.stdout}{run.stderr}")
    shutil.rmtree(build)
