"""How many wrong demonstrations are named, among real ones, and how many good ones with them."""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.accuracy._recordings import recordings, relabelled
from benchmarks.report import Row
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill, find_suspects

SEEDS = range(10)
SPOILT = 0.05

Spoil = Callable[[list[Demonstration], np.random.Generator], list[Demonstration]]


def swapped(chosen: list[Demonstration], _: np.random.Generator) -> list[Demonstration]:
    """Each takes the label of the next, which now and then is its own."""
    return [relabelled(each, chosen[n - 1].task) for n, each in enumerate(chosen)]


def aborted(chosen: list[Demonstration], rng: np.random.Generator) -> list[Demonstration]:
    """Each ends after 30% to 70% of its length."""
    cut = []
    for each in chosen:
        along = np.cumsum(np.linalg.norm(np.diff(each.values, axis=0), axis=1))
        end = np.searchsorted(along, rng.uniform(0.3, 0.7) * along[-1]) + 1
        cut.append(Demonstration(each.times[:end], each.values[:end], each.names, each.task))
    return cut


def named_shares(name: str, spoil: Spoil, seed: int) -> tuple[float, float]:
    """The shares that are named, of the spoilt demonstrations and of the rest."""
    rng = np.random.default_rng(seed)
    every = [each for own in recordings(name).values() for each in own]
    indices = rng.choice(len(every), round(SPOILT * len(every)), replace=False)
    wrong, named = np.zeros((2, len(every)), dtype=bool)
    for index, each in zip(indices, spoil([every[n] for n in indices], rng), strict=True):
        wrong[index] = each.task != every[index].task or each.duration < every[index].duration
        every[index] = each
    named[[suspect.index for suspect in find_suspects(Skill.fit(every), every)]] = True
    return named[wrong].mean(), named[~wrong].mean()


def rows() -> Iterator[Row]:
    for name in ("letters2d", "robotasks9"):
        for spoil, what in ((swapped, "labels swapped"), (aborted, "aborted")):
            wrong, rest = np.transpose([named_shares(name, spoil, seed) for seed in SEEDS])
            work = f"{name}, {SPOILT:.0%} {what}, {len(SEEDS)} seeds"
            measured = (
                f"names {wrong.mean():.1%} of those (worst seed {wrong.min():.0%})"
                f" and {rest.mean():.1%} of the rest (worst {rest.max():.1%})"
            )
            if (name, spoil) == ("letters2d", swapped):
                yield Row(
                    work, measured, "≥ 90%, ≤ 2%", wrong.mean() >= 0.9 and rest.mean() <= 0.02
                )
            else:
                yield Row(work, measured)
