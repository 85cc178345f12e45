"""The pip build: runs the CMake build, and packs what it installs. colcon does not use this."""

import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

NAME = "lfd_gp_ros"
HERE = Path(__file__).resolve().parent


def ros_prefix() -> Path:
    """Where pip put the ROS wheels, which under build isolation is not `sys.prefix`."""
    for file in metadata.files("ros-ament-cmake") or ():
        if file.as_posix().endswith("share/ament_cmake/package.xml"):
            return Path(str(file.locate())).resolve().parents[2]
    raise RuntimeError("the ros-ament-cmake wheel has no share/ament_cmake/package.xml")


class CompiledDistribution(Distribution):
    """Has compiled modules and data files, though both are only known after the build."""

    def has_ext_modules(self) -> bool:
        return True

    def has_data_files(self) -> bool:
        return True


class BuildWithCMake(build_ext):
    """Generates the interfaces, and lays the package out as the ROS wheels are."""

    def run(self) -> None:
        temporary = Path(self.build_temp).resolve()
        shutil.rmtree(temporary, ignore_errors=True)  # its cache names a deleted build environment
        build, stage = temporary / "cmake", temporary / "stage"
        prefix = str(ros_prefix())
        environment = dict(os.environ, AMENT_PREFIX_PATH=prefix, CMAKE_PREFIX_PATH=prefix)
        options = {
            "CMAKE_BUILD_TYPE": "Release",
            "BUILD_TESTING": "OFF",
            "CMAKE_INSTALL_PREFIX": stage,
            "PYTHON_INSTALL_DIR": "python",
            "Python3_EXECUTABLE": sys.executable,
        }
        definitions = [f"-D{name}={value}" for name, value in options.items()]
        for arguments in (
            ["-S", str(HERE), "-B", str(build), "-G", "Ninja", *definitions],
            ["--build", str(build), "--target", "install"],
        ):
            subprocess.run(["cmake", *arguments], env=environment, check=True)

        package = Path(self.build_lib) / NAME
        shutil.rmtree(package, ignore_errors=True)  # or deleted modules would live on
        unwanted = shutil.ignore_patterns("__pycache__", "*.c")
        shutil.copytree(stage / "python" / NAME, package, ignore=unwanted)
        self.distribution.data_files = [
            (str(file.parent.relative_to(stage)), [os.path.relpath(file, HERE)])
            for folder in ("lib", "share")
            for file in sorted((stage / folder).rglob("*"))
            if file.is_file()
        ]


setup(
    version=ElementTree.parse(HERE / "package.xml").findtext("version"),
    data_files=[],
    distclass=CompiledDistribution,
    cmdclass={"build_ext": BuildWithCMake},
)
