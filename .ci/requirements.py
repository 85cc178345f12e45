"""Print the requirements of the build, the package and the extra named by the argument."""

import sys
from pathlib import Path

import tomli

settings = tomli.loads(Path("pyproject.toml").read_text())
project = settings["project"]
extra = project["optional-dependencies"][sys.argv[1]]
print(*settings["build-system"]["requires"], *project["dependencies"], *extra, sep="\n")
