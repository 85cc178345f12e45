"""Keeps BLAS from waking its threads for matrices too small to repay them.

threadpoolctl does this, but has no rosdep key, so a robot would go without.
"""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import scipy.linalg  # noqa: F401  (its BLAS may be another than NumPy's, and must be loaded too)

# The functions that get and set the count: in Ubuntu's OpenBLAS, in the wheels' copies, and in MKL.
_FUNCTIONS = [
    (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
    for prefix in ("", "scipy_")
    for suffix in ("", "64_")
] + [("MKL_Get_Max_Threads", "MKL_Set_Num_Threads")]

_lock = threading.Lock()
_restore = ExitStack()
_holders = 0


@contextmanager
def single_threaded() -> Iterator[None]:
    """Hold OpenBLAS or MKL to one thread, on Linux.

    The limit is the whole process's, so it is lifted only when the last holder leaves.
    """
    global _holders
    with _lock:
        for get_count, set_count in () if _holders else _pools():
            _restore.callback(set_count, get_count())
            set_count(1)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _restore.close()


@cache
def _pools() -> list[tuple[Any, Any]]:
    """The two functions of each library that this process has loaded."""
    try:
        mapped = os.fsdecode(Path("/proc/self/maps").read_bytes()).splitlines()
    except OSError:
        return []
    pools = []
    for file in {Path(line.split(maxsplit=5)[-1]) for line in mapped}:
        if file.name.startswith(("libblas", "libopenblas", "libscipy_openblas", "libmkl_rt")):
            for getter, setter in _FUNCTIONS:
                with suppress(OSError, AttributeError):
                    library = ctypes.CDLL(str(file), os.RTLD_NOLOAD)
                    pools.append((getattr(library, getter), getattr(library, setter)))
    return pools
