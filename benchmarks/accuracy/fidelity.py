"""What a fit says of itself on real recordings: as they are, spoilt, and in other forms."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.accuracy._recordings import NAMES, relabelled, whole_recordings
from benchmarks.accuracy.suspects import aborted
from benchmarks.report import Row
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill

Takes = Sequence[Demonstration]
Write = Callable[[Rotation], np.ndarray]
Read = Callable[[np.ndarray], Rotation]

_PHASES = np.linspace(0, 1, 200)
_WRONG = 10.0  # degrees, past which a plan with no warning is counted
_DEGREES: tuple[Write, Read] = (
    lambda turns: turns.as_euler("xyz", degrees=True),
    lambda values: Rotation.from_euler("xyz", values, degrees=True),
)
_FORMS: dict[str, tuple[str, Write, Read]] = {
    "rotation vectors": ("rx ry rz", Rotation.as_rotvec, Rotation.from_rotvec),
    "Euler angles in degrees": ("roll pitch yaw", *_DEGREES),
    "Euler angles named rx ry rz": ("rx ry rz", *_DEGREES),
    "rotation vectors under unknown names": ("u v w", Rotation.as_rotvec, Rotation.from_rotvec),
    "Euler angles under unknown names": ("u v w", *_DEGREES),
}


def batches(name: str, size: int) -> list[Takes]:
    """Each letter's or task's takes, `size` at a time."""
    every = whole_recordings(name).values()
    return [own[at : at + size] for own in every for at in range(0, len(own) - size + 1, size)]


def by_start(takes: Takes) -> Takes:
    """Each labelled with its own start, so that no task repeats."""
    names = [f"start_{axis}" for axis in takes[0].names[:3]]
    return [relabelled(e, e.task | dict(zip(names, e.values[0], strict=False))) for e in takes]


def good(name: str) -> Iterator[Row]:
    labels = list(whole_recordings(name).values())
    ways: dict[str, Sequence[Takes]] = {
        "all in one skill": [[each for own in labels for each in own]],
        "a skill for each label": labels,
        "the same, by start position": list(map(by_start, labels)),
        **{f"{size} at a time": batches(name, size) for size in (3, 2, 1)},
    }
    for way, sets in ways.items():
        skills = [Skill.fit(takes) for takes in sets]
        said = [warning for skill in skills for warning in skill.warnings]
        lost = sum(map(len, sets)) - sum(sum(skill.counts) for skill in skills)
        plans = sum(len(skill.conditions) for skill in skills)
        measured = f"{len(said)} warnings on {plans} plans; {lost} takes left out"
        yield Row(f"{name}, {way}", "; ".join([measured, *said]))


def spoilt(name: str) -> Iterator[Row]:
    rng, triples = np.random.default_rng(0), batches(name, 3)
    strangers = [triples[(n + len(triples) // 2) % len(triples)][0] for n in range(len(triples))]
    for fault, thirds in (
        ("aborted", aborted([own[2] for own in triples], rng)),
        ("of another label", strangers),
    ):
        named = warned = 0
        for own, third in zip(triples, thirds, strict=True):
            odd = Demonstration(third.times, third.values, third.names, own[0].task, id="odd")
            skill = Skill.fit([*own[:2], odd])
            named += skill.counts == (2,) and "'odd'" in skill.warnings[0]
            warned += skill.counts == (3,) and bool(skill.warnings)
        measured = f"left out in {named} of {len(triples)}, and {warned} more are warned of"
        yield Row(f"{name}, one of three {fault}", measured)


def forms() -> Iterator[Row]:
    sets = [own[:3] for own in whole_recordings("robotasks9").values()]
    truths = [Skill.fit(own).plan(own[0].task).path.spline(_PHASES)[:, 3:] for own in sets]
    for form, (names, write, read) in _FORMS.items():
        errors, warned = [], []
        for own, truth in zip(sets, truths, strict=True):
            turns = [write(Rotation.from_quat(each.values[:, 3:].copy())) for each in own]
            skill = Skill.fit(
                Demonstration(e.times, np.c_[e.values[:, :3], turn], f"x y z {names}".split())
                for e, turn in zip(own, turns, strict=True)
            )
            planned = read(skill.plan().path.spline(_PHASES)[:, 3:])
            errors.append(np.degrees((planned * Rotation.from_quat(truth).inv()).magnitude().max()))
            warned.append(bool(skill.warnings))
        silent = np.sum((np.array(errors) > _WRONG) & ~np.array(warned))
        yield Row(
            f"robotasks9 as {form}, 3 takes of each task",
            f"within {max(errors):.2f}° of the quaternions' plan; {sum(warned)} of {len(sets)}"
            f" warn; {silent} are over {_WRONG:g}° off with no warning",
        )


def rows() -> Iterator[Row]:
    for name in NAMES:
        yield from good(name)
        yield from spoilt(name)
    yield from forms()
