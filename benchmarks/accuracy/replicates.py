"""Held-out replicates of real recordings: path error beside the peers', and coverage."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from benchmarks.accuracy import _peers as peers
from benchmarks.accuracy._coverage import coverage_row, covered
from benchmarks.accuracy._recordings import NAMES, recordings
from benchmarks.report import Row
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill, ViaPoint
from lfd_gp_ros.skill.evaluation.metrics import path_error

_GMR_COMPONENTS = (6, 12, 20)
_LOOSE_VARIANCES = (1e-2, 1e-1)  # a ProMP errs less with these, but misses its via-points
_RATE = 500.0

Groups = Sequence[Sequence[Demonstration]]  # by label
Errors = dict[str, float]  # by peer


def error(held_out: Groups, predict: Callable[[int, Demonstration], Floats]) -> float:
    """The path error of `predict(label, demonstration)`, averaged by label and then over labels."""
    by_label = [
        np.mean([path_error(predict(label, each), each.values) for each in group])
        for label, group in enumerate(held_out)
    ]
    return float(np.mean(by_label))


def mean_error(held_out: Groups, means: Sequence[Floats]) -> float:
    """The error of one path for each label."""
    return error(held_out, lambda label, _: means[label])


def samples_of(demonstration: Demonstration, phases: Sequence[float]) -> list[ViaPoint]:
    """Some of its own samples, as exact via-points."""
    names, values = demonstration.names, demonstration.values
    return [
        ViaPoint(phase, dict(zip(names, values[round(phase * (len(values) - 1))], strict=True)))
        for phase in phases
    ]


def peer_errors(taught: Groups, held_out: Groups, alignment: str) -> tuple[Errors, Errors]:
    """Each peer's error with this alignment, at its best settings: free, and given both ends."""
    paths = [peers.aligned(group, alignment) for group in taught]
    promps = [peers.StandardisedProMP(own) for own in paths]
    dmps = [peers.MeanDMP(own) for own in paths]

    def conditioned(variance: float) -> float:
        return error(held_out, lambda n, each: promps[n].between(*each.values[[0, -1]], variance))

    return {
        "ProMP": mean_error(held_out, [promp.mean() for promp in promps]),
        "GMR": min(
            mean_error(held_out, [peers.gmr_mean(own, count) for own in paths])
            for count in _GMR_COMPONENTS
        ),
        "DMP": mean_error(held_out, [dmp.mean() for dmp in dmps]),
    }, {
        "ProMP": min(map(conditioned, peers.VIA_VARIANCES)),
        "ProMP with loose ends": min(map(conditioned, _LOOSE_VARIANCES)),
        "DMP": error(held_out, lambda n, each: dmps[n].between(*each.values[[0, -1]])),
    }


def via_point_miss(skill: Skill, demonstration: Demonstration) -> float:
    """The worst miss of three of its samples, as a share of its range."""
    vias = samples_of(demonstration, (0.0, 0.4321, 0.8765))
    motion = skill.generate(demonstration.task, via_points=vias)
    reached = [motion.positions[np.abs(motion.phases - via.phase).argmin()] for via in vias]
    misses = np.abs(np.array(reached) - [list(via.values.values()) for via in vias])
    return float(np.max(misses / np.ptp(demonstration.values, axis=0)))


def ratio_row(work: str, ours: float, by_alignment: Sequence[Errors], target: float) -> Row:
    best = {peer: min(errors[peer] for errors in by_alignment) for peer in by_alignment[0]}
    figures = ", ".join(f"{name} {value:.3g}" for name, value in ({"ours": ours} | best).items())
    ratio = ours / best["ProMP"]
    return Row(work, f"{ratio:.3f} of ProMP's ({figures})", f"≤ {target}", ratio <= target)


def compared(work: str, taught: Groups, held_out: Groups) -> Iterator[Row]:
    """The rows of one skill for all labels, with every option at its default."""
    skill = Skill.fit(each for group in taught for each in group)
    free, with_ends = zip(
        *(peer_errors(taught, held_out, alignment) for alignment in peers.ALIGNMENTS), strict=True
    )

    means = [skill.generate(group[0].task, rate=_RATE).positions for group in taught]
    ours = mean_error(held_out, means)
    yield ratio_row(f"{work}: path error", ours, free, 1.05)

    def between_its_ends(_: int, each: Demonstration) -> Floats:
        return skill.generate(each.task, via_points=samples_of(each, (0, 1)), rate=_RATE).positions

    ours = error(held_out, between_its_ends)
    yield ratio_row(f"{work}: given both ends", ours, with_ends, 0.8)
    every = [each for group in held_out for each in group]
    yield coverage_row(work, [covered(skill, each) for each in every])
    miss = max(via_point_miss(skill, each) for each in every)
    yield Row(f"{work}: worst miss of an exact via-point", f"{miss:.0e}", "≤ 1e-6", miss <= 1e-6)


def rows() -> Iterator[Row]:
    for name in NAMES:
        odd, even = ([group[first::2] for group in recordings(name).values()] for first in (0, 1))
        yield from compared(f"{name}, 2nd, 4th, … held out", odd, even)
        yield from compared(f"{name}, 1st, 3rd, … held out", even, odd)
