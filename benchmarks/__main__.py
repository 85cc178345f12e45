"""Run benchmarks and print their tables: python -m benchmarks speed, or speed.whole_fit alone."""

import argparse
import os
import pkgutil
import platform
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path

from benchmarks.report import Row, print_rows

FOLDERS = ("accuracy", "collision", "execution", "manipulation", "speed")


def rows(name: str) -> Iterator[Row]:
    """The rows of one benchmark, or of all in a folder."""
    module = import_module(f"benchmarks.{name}")
    if hasattr(module, "rows"):
        yield from module.rows()
    for member in pkgutil.iter_modules(getattr(module, "__path__", ())):
        yield from rows(f"{name}.{member.name}")


def machine() -> str:
    """The hardware and versions that the figures belong to."""
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy"))
    processor = models[0] if models else platform.machine()
    return f"{os.cpu_count()} cores of {processor}, Python {platform.python_version()}, {versions}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="+", help=f"{', '.join(FOLDERS)}, or FOLDER.MODULE")
    names = parser.parse_args().names
    # Before NumPy is loaded, so that ours and every peer get the same single thread.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    print(f"{machine()}, one BLAS thread")
    for name in names:
        print(f"\n## {name}\n")
        print_rows(rows(name))


if __name__ == "__main__":
    main()
