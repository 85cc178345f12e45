"""A really full disk: a small file system in memory, in a mount namespace of its own."""

import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest


@contextmanager
def small_disk(folder):
    """The path of an empty disk of 2 MB. It vanishes with the process that holds it."""
    folder.mkdir()
    script = 'mount -t tmpfs -o size=2m none "$0" && echo mounted && exec cat'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, folder]
    try:
        holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    except FileNotFoundError:
        pytest.skip("there is no unshare command, to make a small disk with")
    with holder:
        if not holder.stdout.readline():
            pytest.skip("mount namespaces cannot be made here")
        yield Path(f"/proc/{holder.pid}/root{folder}")


def fill(disk):
    """Use up all the room. Deleting the file that is returned frees it."""
    with suppress(OSError):
        (disk / "ballast").write_bytes(bytes(4_000_000))
    return disk / "ballast"
