"""Success on Meta-World's 50 tasks, at 8 new placements each, with one setting for all tasks."""

from collections import Counter
from collections.abc import Iterator

from benchmarks.manipulation._metaworld import PLACEMENTS, RATE, TASKS, World
from benchmarks.report import Row
from lfd_gp_ros.skill import Skill

TARGETS = {1: 0.80, 3: 0.88, 5: 0.92, 10: 0.95}


def rows() -> Iterator[Row]:
    successes: dict[int, Counter[str]] = {count: Counter() for count in TARGETS}
    for name in TASKS:
        world = World(name)
        taught, placements = world.demonstrations(max(TARGETS)), world.placements()
        for count, own in successes.items():
            skill = Skill.fit(taught[:count])
            for each in placements:
                own[name] += world.succeeds(each, skill.generate(each.task, rate=RATE).positions)
    for count, own in successes.items():
        share, target = own.total() / (len(TASKS) * PLACEMENTS), TARGETS[count]
        failing = (f"{name} {own[name]}" for name in TASKS if own[name] < PLACEMENTS)
        measured = f"{share:.1%}; of {PLACEMENTS}: {', '.join(failing)}"
        yield Row(f"Meta-World, from {count}", measured, f"≥ {target:.0%}", share >= target)
