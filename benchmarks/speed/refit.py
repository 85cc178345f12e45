"""A refit after one more demonstration, against a cold fit."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.report import Row, seconds_each
from benchmarks.speed.synthetic_writing import writing
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.nodes.demo.letters import demonstrations
from lfd_gp_ros.skill import Skill
from lfd_gp_ros.skill.evaluation.metrics import path_error


def held_out_error(skill: Skill, held_out: list[Demonstration]) -> float:
    return float(
        np.mean([path_error(skill.generate(e.task).positions, e.values) for e in held_out])
    )


def refit_rows(what: str, recorded: Callable[[int], list[Demonstration]]) -> Iterator[Row]:
    taught, held_out = recorded(0), recorded(1)
    before = Skill.fit(taught[:-1])
    starts = (before, Skill.from_state(*before.state()), None)
    fits = [partial(Skill.fit, taught, warm_start=start) for start in starts]
    warm, loaded, cold = seconds_each(*fits, repeats=9)
    warm_error, loaded_error, cold_error = (held_out_error(fit(), held_out) for fit in fits)
    change = warm_error / cold_error - 1
    yield Row(
        f"Refit after the 100th demonstration, {what}, against a cold fit",
        f"{cold / warm:.1f}× ({1000 * warm:.1f} ms, {1000 * cold:.0f} ms); error {change:+.2%}",
        "≥ 5×, error within 1%",
        cold / warm >= 5 and abs(change) <= 0.01,
    )
    yield Row(
        "The same from a loaded skill, which has no alignment to extend",
        f"{cold / loaded:.1f}×; error {loaded_error / cold_error - 1:+.2%}",
    )


def rows() -> Iterator[Row]:
    yield from refit_rows("25 samples each", lambda seed: writing(seed=seed))
    yield from refit_rows(
        "joint angles at 50 Hz", lambda seed: demonstrations(range(2, 7), 5, seed)
    )
