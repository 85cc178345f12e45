"""A sphere on each real tool path of robotasks9, beside a DMP with its obstacle term.

The DMP learns the very path that we bend. Its two gains are tuned on these same scenes, both once
for all and, with hindsight, for each scene.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from movement_primitives.dmp import DMP, CouplingTermObstacleAvoidance3D

from benchmarks.accuracy._recordings import recordings
from benchmarks.execution._judge import Played
from benchmarks.report import Row
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import CollisionError
from lfd_gp_ros.motion import Sphere
from lfd_gp_ros.skill import Skill

SCENES = 200
_CLEARANCE = 0.01
_GAMMAS = (100, 300, 1000, 3000, 10_000, 30_000)
_GAINS = list(product(_GAMMAS, np.array([5, 10, 20, 40]) / np.pi))  # γ and β
_ARRIVED = 0.01  # m from the goal, for the DMP, which is given half as long again to get there
_STEP = 0.005  # s of its 1 s


def length(points: Floats) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def distance(points: Floats, sphere: Sphere) -> float:
    """From the polyline through (N, 3) points."""
    starts, steps = points[:-1] - sphere.pose.position, np.diff(points, axis=0)
    along = np.clip(-(starts * steps).sum(axis=1) / ((steps * steps).sum(axis=1) + 1e-30), 0, 1)
    return np.linalg.norm(starts + along[:, None] * steps, axis=1).min() - sphere.size[0]


def sphere_on(points: Floats, rng: np.random.Generator) -> Sphere:
    """Of radius 3 to 8 cm, centred anywhere along the path's length that leaves its ends clear."""
    gone = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    while True:
        centre, radius = (
            points[gone.searchsorted(rng.uniform(0, gone[-1]))],
            rng.uniform(0.03, 0.08),
        )
        if np.linalg.norm(points[[0, -1]] - centre, axis=1).min() > radius + _CLEARANCE:
            return Sphere(centre, radius)


def imitating(points: Floats) -> DMP:
    dmp = DMP(3, execution_time=1.0, dt=_STEP, int_dt=_STEP / 2, n_weights_per_dim=50)
    dmp.imitate(np.linspace(0, 1, len(points)), points)
    dmp.configure(start_y=points[0], goal_y=points[-1])
    learnt, last = dmp.forcing_term.forcing_term, dmp.forcing_term.phase(1.0)
    # Run past its end, the learnt term would push it off the goal, where it is to settle.
    dmp.forcing_term.forcing_term = lambda phase: learnt(phase) * (phase >= last)
    return dmp


def peer_additions(dmp: DMP, sphere: Sphere, taught: Floats) -> list[float]:
    """For each pair of gains, the share of length added; infinite if it is not solved."""
    added = []
    for gamma, beta in _GAINS:
        term = CouplingTermObstacleAvoidance3D(np.array(sphere.pose.position), gamma, beta)
        with np.errstate(all="ignore"):
            points = dmp.open_loop(1.5, term, step_function="euler-cython")[1]
            arrives = np.linalg.norm(points[-1] - taught[-1]) < _ARRIVED
            is_solved = arrives and distance(points, sphere) >= _CLEARANCE
        added.append(length(points) / length(taught) - 1 if is_solved else np.inf)
    return added


def summary(added: Floats, ours: Floats | None = None) -> str:
    solved = np.isfinite(added)
    text = f"{solved.mean():.1%} solved; median added length {np.median(added[solved]):.1%}"
    if ours is None:
        return text
    return f"{text}, where ours adds {np.median(ours[solved]):.1%}"


def rows(scenes: int = SCENES) -> Iterator[Row]:
    tasks = []
    for takes in recordings("robotasks9").values():
        skill, task = Skill.fit(takes), takes[0].task
        taught = skill.plan(task).path.spline(np.linspace(0, 1, 1001))
        tasks.append((skill, task, taught, imitating(taught)))
    ours, theirs, distances = np.full(scenes, np.inf), [], []
    for seed in range(scenes):
        skill, task, taught, dmp = tasks[seed % len(tasks)]
        sphere = sphere_on(taught, np.random.default_rng(seed))
        theirs.append(peer_additions(dmp, sphere, taught))
        try:
            points = Played(skill.generate(task, obstacles=[sphere], clearance=_CLEARANCE)).dense()
        except CollisionError:
            continue
        ours[seed] = length(points) / length(taught) - 1
        distances.append(distance(points, sphere))
    yield Row(f"Ours, {scenes} scenes", summary(ours), "≥ 95%", np.isfinite(ours).mean() >= 0.95)
    inside = sum(each < _CLEARANCE for each in distances)
    measured = f"{inside}; the nearest is {1e3 * min(distances):.1f} mm away"
    yield Row("Inside the clearance, by exact distances", measured, "none", not inside)
    table = np.array(theirs)
    best = np.isfinite(table).sum(axis=0).argmax()
    gamma, beta = _GAINS[best]
    work = f"DMP, at the gains that solve most (γ = {gamma}, β = {beta:.2g})"
    yield Row(work, summary(table[:, best], ours))
    yield Row("DMP, at the best gains for each scene", summary(table.min(axis=1), ours))
