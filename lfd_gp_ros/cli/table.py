"""Tables for a terminal."""

from collections.abc import Sequence

from lfd_gp_ros.motion.demonstration import Task, TaskValue
from lfd_gp_ros.motion.pose import Pose


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print columns that line up."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def task_text(task: Task) -> str:
    """A task as `lfd-gp generate` takes it. Control characters are written out."""
    words = (f"{name}={_text(value)}" for name, value in task.items())
    return (
        " ".join(word if word.isprintable() else repr(word) for word in words) or "(no variables)"
    )


def _text(value: TaskValue) -> str:
    if isinstance(value, Pose):  # to a tenth of a millimetre, and as one word of a command
        return ",".join(f"{round(number, 4) + 0.0:g}" for number in value.numbers)
    return str(value)
