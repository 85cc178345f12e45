"""`Skill.generate` against a ProMP's conditioning, mean and variance."""

from collections.abc import Iterator

import numpy as np
from movement_primitives.promp import ProMP

from benchmarks.report import Row, median_seconds
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill, ViaPoint

JOINTS = tuple(f"joint{number}" for number in range(1, 8))
POINTS = 200
DURATION = 2.0  # s
VIA_PHASES = (0.25, 0.5, 0.8)

_PHASES = np.linspace(0, 1, POINTS)


def arm_motions() -> list[Demonstration]:
    """Synthetic: 7 joints, 5 replicates at each of 4 heights."""
    rng = np.random.default_rng(0)
    waves = np.cos(np.pi * np.outer(_PHASES**2 * (3 - 2 * _PHASES), np.arange(5)))
    shape, change = rng.normal(0, 0.4, (2, 5, len(JOINTS)))
    return [
        Demonstration(
            DURATION * _PHASES,
            waves @ (shape + height * change + rng.normal(0, 0.02, shape.shape)),
            JOINTS,
            {"height": height},
        )
        for height in (0.1, 0.2, 0.4, 0.5)
        for _ in range(5)
    ]


def rows() -> Iterator[Row]:
    taught = arm_motions()
    skill, promp = Skill.fit(taught), ProMP(len(JOINTS), 15)
    paths = np.array([each.values for each in taught])
    promp.imitate(np.tile(_PHASES, (len(paths), 1)), paths, n_iter=5)
    places = {phase: paths.mean(axis=0)[int(phase * POINTS)] + 0.05 for phase in VIA_PHASES}
    heights = iter(np.random.default_rng(0).uniform(0.1, 0.5, 1000).tolist())

    def ours() -> None:
        vias = [ViaPoint(at, dict(zip(JOINTS, places[at].tolist(), strict=True))) for at in places]
        task = {"height": next(heights)}
        skill.generate(task, via_points=vias, duration=DURATION, rate=(POINTS - 1) / DURATION)

    def theirs() -> None:
        conditioned = promp
        for phase, place in places.items():
            conditioned = conditioned.condition_position(place, 1e-6 * np.eye(len(place)), t=phase)
        conditioned.mean_trajectory(_PHASES.copy())
        conditioned.var_trajectory(_PHASES.copy())

    seconds, peer = median_seconds(ours, theirs, repeats=201)
    yield Row(
        "`generate`: 7 joints, 3 via-points, 200 points, with `std`, against a ProMP",
        f"{peer / seconds:.1f}× ({1000 * seconds:.2f} ms, {1000 * peer:.1f} ms)",
        "≥ 3×",
        peer / seconds >= 3,
    )
