"""Skills and demonstrations in a few lines."""

from collections.abc import Iterable, Iterator, Sequence

from lfd_gp_ros.errors import listed, quoted
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.kinematics.posture import Posture
from lfd_gp_ros.motion.outputs.groups import Gripper
from lfd_gp_ros.motion.outputs.orientation import Orientation
from lfd_gp_ros.skill import Kind, Skill, TaskVariable
from lfd_gp_ros.skill.fidelity.findings import categories
from lfd_gp_ros.skill.task.encoding import infer_variables


def counted(count: int, noun: str) -> str:
    """Such as "1 condition" and "2 conditions"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def skill_lines(skill: Skill) -> list[str]:
    """What a skill was taught."""
    return [
        *_taught(sum(skill.counts), len(skill.counts), skill.names, skill.frame, skill.variables),
        *([_posture(skill.posture)] if skill.posture else []),
        *map(_group, skill.coordinates.orientations),
        *map(_group, skill.coordinates.grippers),
        f"duration: {skill.duration:.3g} s on average, without idle ends",
        *_stretches(skill),
    ]


def _stretches(skill: Skill) -> Iterator[str]:
    """What each part of the motion follows, for one task of each category."""
    for own, task in {categories(task): task for task in skill.conditions}.items():
        for each in skill.stretches(task):
            whose = [*own, *filter(None, [each.body.rstrip("_")])]
            what = quoted(each.variable) if each.variable else "the base"
            how = "follows" if each.turns else "follows the position, not the turn, of"
            line = f"phase {_span([each.start, each.end], '.2f')} {how} {what}"
            yield f"{listed(whose)}: {line}" if whose else line


def demonstration_lines(demonstrations: Sequence[Demonstration]) -> list[str]:
    """What a skill would be taught."""
    first, tasks = demonstrations[0], [each.task for each in demonstrations]
    conditions = {frozenset(task.items()) for task in tasks}
    names = dict.fromkeys(name for each in demonstrations for name in each.names)
    rates = [(len(each.times) - 1) / each.duration for each in demonstrations]
    return [
        *_taught(len(tasks), len(conditions), names, first.frame, infer_variables(tasks)),
        f"duration: {_span(each.duration for each in demonstrations)} s",
        f"samples: {_span((len(each.times) for each in demonstrations), 'd')} at {_span(rates)} Hz",
    ]


def _taught(
    count: int, conditions: int, names: Iterable[str], frame: str, variables: Iterable[TaskVariable]
) -> list[str]:
    return [
        f"{counted(count, 'demonstration')} of {counted(conditions, 'condition')}",
        f"outputs: {listed(names)}" + (f", in frame {listed([frame])}" if frame else ""),
        *map(_variable, variables),
    ]


def _posture(posture: Posture) -> str:
    return f"tool: {listed([posture.tip_link])}, taught by the joints {listed(posture.joints)}"


def _group(group: Orientation | Gripper) -> str:
    if isinstance(group, Gripper):
        return (
            f"gripper {listed(group.names)}: rests at {listed(f'{at:.3g}' for at in group.levels)}"
        )
    unit = "" if group.unit == 1 else ", in degrees"
    return f"orientation {listed(group.names)}: {group.form.replace('_', ' ')}{unit}"


def _variable(variable: TaskVariable) -> str:
    what = f"task variable {listed([variable.name])} ({variable.kind.value})"
    if variable.kind is Kind.CATEGORICAL:
        return f"{what}: {listed(variable.categories)}"
    if variable.kind is Kind.POSE:
        return what
    return f"{what}: {_span([variable.minimum, variable.maximum], 'g')}"


def _span(numbers: Iterable[float], form: str = ".4g") -> str:
    ordered = sorted(numbers)
    return " to ".join(dict.fromkeys(format(end, form) for end in (ordered[0], ordered[-1])))
