"""The Panda over a table, with an obstacle in the way of its hand or of its elbow."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.collision import _panda
from benchmarks.collision._panda import CLEARANCE, TABLE, Judge
from benchmarks.execution._judge import Played
from benchmarks.execution._robots import PANDA
from benchmarks.report import Row
from lfd_gp_ros.errors import CollisionError
from lfd_gp_ros.motion.collision.obstacles import Obstacle
from lfd_gp_ros.skill import Skill

SCENES = 200
_SKILLS = 10
_LINKS = ("panda_hand", "panda_link4")


def scene(seed: int) -> tuple[Skill, list[Obstacle]]:
    """Drawn until MuJoCo finds the path in collision, and its start, grasp and goal clear."""
    rng, skill = np.random.default_rng(seed), _panda.pick_and_place(seed // 2 % _SKILLS)
    path, bare = skill.plan().path, Judge([])
    while True:
        centre = bare.place(_LINKS[seed % 2], path.spline(rng.random())) + rng.normal(0, 0.05, 3)
        obstacles = [TABLE, _panda.random_obstacle(rng, centre, "obstacle")]
        judge = Judge(obstacles)
        is_free = judge.distance(path.spline([0, *path.grasps, 1])) > CLEARANCE
        if is_free and judge.distance(path.spline(np.linspace(0, 1, 200))) < 0:
            return skill, obstacles


def rows(scenes: int = SCENES) -> Iterator[Row]:
    limits, solved, seconds, distances, faults = PANDA.limits(), [], [], [], 0
    for seed in range(scenes):
        skill, obstacles = scene(seed)
        began = time.process_time()
        try:
            bent = skill.generate(limits=limits, obstacles=obstacles, arm=_panda.arm())
        except CollisionError:
            bent = None
        seconds.append(time.process_time() - began)
        solved.append(bent is not None)
        if bent:
            distances.append(Judge(obstacles).along(bent))
            path, played = skill.plan().path, Played(bent)
            holds = [0, *path.grasps, 1]
            moved = played.at(np.interp(holds, bent.phases, bent.times)) - path.spline(holds)
            low, high = np.array([limits.position[name] for name in bent.names[:7]]).T
            outside = (played.dense()[:, :7] < low) | (played.dense()[:, :7] > high)
            too_fast = played.shares(limits).max() > 1 + 1e-4
            faults += bool(outside.any() or too_fast or np.abs(moved[:, :7]).max() > 1e-4)
    share, (hand, elbow) = np.mean(solved), np.reshape(solved, (-1, 2)).mean(axis=0)
    measured = f"{share:.1%} of {scenes} (hand {hand:.0%}, elbow {elbow:.0%}); the rest refused"
    yield Row("Solved", measured, "≥ 85%", share >= 0.85)
    hits = sum(each < 0 for each in distances)
    yield Row("In collision, by MuJoCo", str(hits), "none", not hits)
    yield Row("Past a limit, or with an end or a grasp moved", str(faults), "none", not faults)
    median, worst = 1e3 * np.percentile(seconds, [50, 100])
    yield Row("Processor time of a request", f"median {median:.0f} ms, at most {worst:.0f} ms")
