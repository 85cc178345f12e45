"""Run the arguments as a command that can import the packages. With none, only build them."""

import os
import sys

from test.interfaces import PACKAGES, search_paths

for package in PACKAGES:
    for variable, folder in search_paths(package).items():
        folders = [str(folder), os.environ.get(variable)]
        os.environ[variable] = os.pathsep.join(filter(None, folders))
if sys.argv[1:]:
    os.execvp(sys.argv[1], sys.argv[1:])
