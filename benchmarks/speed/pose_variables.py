"""`Skill.generate` with two pose variables, against the same takes with a number in their place."""

from collections.abc import Iterator

import numpy as np

from benchmarks.report import Row, median_seconds
from lfd_gp_ros.skill import Skill
from test.skill.picking import scene, take

REQUESTS = 201


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    taught = [take(**scene(rng), rng=rng) for _ in range(3)]
    with_poses = Skill.fit(taught)
    without = Skill.fit([each.with_task({"place": float(n)}) for n, each in enumerate(taught)])
    scenes = iter([scene(rng) for _ in range(REQUESTS)])
    places = iter(rng.uniform(0, 2, REQUESTS).tolist())
    seconds, plain = median_seconds(
        lambda: with_poses.generate(next(scenes), duration=8.0),
        lambda: without.generate({"place": next(places)}, duration=8.0),
        repeats=REQUESTS,
    )
    yield Row(
        "`generate` of a pick and place with two pose variables, against one without",
        f"{seconds / plain:.2f}× ({1000 * seconds:.2f} ms, {1000 * plain:.2f} ms)",
        "≤ 2×",
        seconds / plain <= 2,
    )
