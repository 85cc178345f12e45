"""What a fit found wrong, kept with the skill, and which of it a reply should carry."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lfd_gp_ros.errors import InputError, listed, quoted
from lfd_gp_ros.motion.demonstration import Task, TaskValue, task_from_json, task_to_json
from lfd_gp_ros.motion.pose import Pose

# Whom a finding concerns: the teacher alone; every reply; replies for its task and for untaught
# ones of its categories; only the latter.
TEACHER, ALL, TASK, BETWEEN = SCOPES = "teacher", "all", "task", "between"

_MOST_IN_A_REPLY = 3  # of other tasks' findings: more would bury the request's own warnings


@dataclass(frozen=True)
class Finding:
    """A sentence, its scope, and the task that it is about."""

    text: str
    scope: str
    task: Task

    def state(self) -> dict[str, Any]:
        """In JSON's types."""
        return {"text": self.text, "scope": self.scope, "task": task_to_json(self.task)}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> "Finding":
        """The inverse of `state`, checked."""
        if state["scope"] not in SCOPES or not isinstance(state["text"], str):
            raise InputError(f"a finding is not valid: {quoted(state['text'])}")
        return cls(state["text"], state["scope"], task_from_json(state["task"]))


def for_reply(findings: Iterable[Finding], task: Task, taught: Sequence[Task]) -> list[str]:
    """The findings that bear on a request for a task."""
    own, near = [], []
    for each in findings:
        if each.scope == ALL or (each.scope == TASK and each.task == task):
            own.append(each.text)
        elif each.scope != TEACHER and categories(each.task) == categories(task):
            near.append(each.text)
    return own if not near or task in taught else own + near[:_MOST_IN_A_REPLY]


def categories(task: Task) -> tuple[str, ...]:
    """The values of a checked task's categorical variables."""
    return tuple(value for _, value in sorted(task.items()) if isinstance(value, str))


def described(task: Task) -> str:
    """A task in a few words, such as `cup=(0.4 0.1 0), size=2`."""
    return listed(f"{name}={brief(value)}" for name, value in task.items())


def brief(value: TaskValue) -> str:
    """A task variable's value in a few digits; of a pose, its position."""
    if isinstance(value, Pose):
        return f"({' '.join(f'{number:.3g}' for number in value.position)})"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
