"""Held-out replicates of real recordings: path error beside the peers', and coverage."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from benchmarks.accuracy import _peers as peers
from benchmarks.accuracy._recordings import NAMES, halves
from benchmarks.report import Row
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.alignment.trimming import trim
from lfd_gp_ros.skill import Skill, ViaPoint
from lfd_gp_ros.skill.path_error import path_error

_GMR_COMPONENTS = (6, 12, 20)

Predict = Callable[[int, Demonstration], Floats]  # from a label's index and what is held out


def error(name: str, predict: Predict) -> float:
    """The path error to the held-out demonstrations, averaged by label and then over labels."""
    by_label = [
        np.mean([path_error(predict(label, each), each.values) for each in held_out])
        for label, (_, held_out) in enumerate(halves(name))
    ]
    return float(np.mean(by_label))


def mean_error(name: str, means: Sequence[Floats]) -> float:
    """The error of one path for each label."""
    return error(name, lambda label, _: means[label])


def ends_of(demonstration: Demonstration) -> list[ViaPoint]:
    """Its first and last sample, as exact via-points."""
    return [
        ViaPoint(phase, dict(zip(demonstration.names, demonstration.values[row], strict=True)))
        for phase, row in ((0.0, 0), (1.0, -1))
    ]


def fitted(name: str) -> Skill:
    """One skill for all labels, with every option at its default."""
    return Skill.fit(each for taught, _ in halves(name) for each in taught)


def our_errors(name: str, skill: Skill) -> tuple[float, float]:
    """Without via-points, and given both ends."""
    means = [skill.generate(taught[0].task, rate=500).positions for taught, _ in halves(name)]
    return mean_error(name, means), error(
        name, lambda _, each: skill.generate(each.task, via_points=ends_of(each), rate=500).positions
    )


def peer_errors(name: str, alignment: str) -> dict[str, float]:
    """Each peer's error with this alignment, at the best of its settings."""
    paths = [peers.aligned(taught, alignment) for taught, _ in halves(name)]
    promps = [peers.StandardisedProMP(own) for own in paths]
    dmps = [peers.MeanDMP(own) for own in paths]
    return {
        "ProMP": mean_error(name, [promp.mean() for promp in promps]),
        "GMR": min(
            mean_error(name, [peers.gmr_mean(own, count) for own in paths])
            for count in _GMR_COMPONENTS
        ),
        "DMP": mean_error(name, [dmp.mean() for dmp in dmps]),
        "ProMP, ends": min(
            error(name, lambda n, each, v=variance: promps[n].between(*each.values[[0, -1]], v))
            for variance in peers.VIA_VARIANCES
        ),
        "DMP, ends": error(name, lambda n, each: dmps[n].between(*each.values[[0, -1]])),
    }


def coverage(name: str, skill: Skill) -> float:
    """The share of held-out samples within 1.96 `std`, at equal shares of the motion's time."""
    inside = []
    for _, held_out in halves(name):
        plan = skill.plan(held_out[0].task)
        mean, std = plan.path.spline(peers.PHASES), plan.std(peers.PHASES)
        for each in held_out:
            motion = trim(each.times, each.values)
            inside.append(abs(peers.at_even_times(motion.times, motion.values) - mean) <= 1.96 * std)
    return float(np.mean(inside))


def via_point_miss(name: str, skill: Skill) -> float:
    """The worst miss of three held-out samples given as exact via-points, over the range."""
    misses = []
    for _, held_out in halves(name):
        for each in held_out:
            phases = np.array([0.0, 0.4321, 0.8765])
            places = each.values[(phases * (len(each.times) - 1)).astype(int)]
            vias = [
                ViaPoint(phase, dict(zip(each.names, place, strict=True)))
                for phase, place in zip(phases, places, strict=True)
            ]
            motion = skill.generate(each.task, via_points=vias)
            reached = motion.positions[np.abs(motion.phases[:, None] - phases).argmin(axis=0)]
            misses.append(np.max(np.abs(reached - places) / np.ptp(each.values, axis=0)))
    return float(max(misses))


def rows() -> Iterator[Row]:
    for name in NAMES:
        skill = fitted(name)
        ours, ours_with_ends = our_errors(name, skill)
        tried = [peer_errors(name, alignment) for alignment in peers.ALIGNMENTS]
        best = {peer: min(errors[peer] for errors in tried) for peer in tried[0]}
        ratio = ours / best["ProMP"]
        yield Row(
            f"{name}, held-out replicates: path error",
            f"{ratio:.3f} of ProMP's (ours {ours:.4g}, ProMP {best['ProMP']:.4g},"
            f" GMR {best['GMR']:.4g}, DMP {best['DMP']:.4g})",
            "≤ 1.05",
            ratio <= 1.05,
        )
        ratio = ours_with_ends / best["ProMP, ends"]
        yield Row(
            f"{name}, given both ends: path error",
            f"{ratio:.3f} of ProMP's (ours {ours_with_ends:.4g}, ProMP {best['ProMP, ends']:.4g},"
            f" DMP {best['DMP, ends']:.4g})",
            "≤ 0.8",
            ratio <= 0.8,
        )
        share, miss = coverage(name, skill), via_point_miss(name, skill)
        yield Row(f"{name}, 95% band: coverage", f"{share:.1%}", "90% to 98%", 0.9 <= share <= 0.98)
        yield Row(f"{name}, exact via-points: worst miss", f"{miss:.0e}", "≤ 1e-6", miss <= 1e-6)
