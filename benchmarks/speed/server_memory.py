"""The policy server's resident memory over 10,000 calls and 100 refits."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.report import Row
from benchmarks.speed._stage import LIMITS, stage
from benchmarks.speed.generate import arm_motions
from lfd_gp_ros.nodes.replay import replay, wait_until_fitted

_REFITS, _CALLS_EACH, _WARM_UP = 100, 100, 5


def megabytes(process: int) -> float:
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def rows() -> Iterator[Row]:
    taught, sizes, revisions = arm_motions(), [], set()
    with stage() as on:
        server = on.serve(LIMITS)
        for refit in range(_WARM_UP + _REFITS):
            old = taught[refit % len(taught)]
            replay(on.client, [("arm", replace(old, values=old.values + 1e-4 * (refit + 1)))])
            wait_until_fitted(on.client, "arm")
            revisions |= {on.call(on.request()).revision for _ in range(_CALLS_EACH)}
            sizes.append(megabytes(server.process.pid))
    assert len(revisions - {""}) >= _REFITS
    first, last = sizes[_WARM_UP - 1], sizes[-1]
    yield Row(
        "The server's memory after 10,000 calls and 100 refits, against before",
        f"{last / first:.3f}× ({last:.1f} MB, {first:.1f} MB)",
        "flat",
        last < 1.05 * first,
    )
