"""The learner's parameters. Those of a fit are the fields of `FitOptions`, under `fit.`."""

from dataclasses import dataclass

from lfd_gp_ros.errors import InputError, quoted
from lfd_gp_ros.nodes.parameters import parameter
from lfd_gp_ros.skill.task.variables import Kind, parse_kind


@dataclass(frozen=True)
class Settings:
    """Where the learner stores, and when and how hard it fits."""

    store: str = parameter(
        "", "The folder for demonstrations and fits; empty: lfd_gp_ros in $ROS_HOME."
    )
    task_variables: tuple[str, ...] = parameter(
        (), "The kinds of task variables that are sent as AUTO, each like size:integer."
    )
    settle_time: float = parameter(
        0.5, "A skill is fitted once it has not changed for this long, in s.", minimum=0
    )
    longest_wait: float = parameter(
        60.0, "A skill that keeps changing is fitted after this long anyway, in s.", minimum=0
    )
    warm_start: bool = parameter(True, "Start a refit from the fit before it, which is quicker.")
    niceness: int = parameter(
        10, "How far fitting gives way to other processes, as for nice.", minimum=0, maximum=19
    )
    threads: int = parameter(1, "The most threads that a fit may use.", minimum=1, maximum=256)

    def __post_init__(self) -> None:
        self.kinds()

    def kinds(self) -> dict[str, Kind]:
        """`task_variables`, by name."""
        kinds: dict[str, Kind] = {}
        for entry in self.task_variables:
            name, _, kind = (part.strip() for part in entry.rpartition(":"))
            try:
                if not name or name in kinds:
                    raise InputError("name each variable once, like size:integer")
                kinds[name] = parse_kind(kind)
            except InputError as error:
                raise InputError(f"parameter task_variables has {quoted(entry)}: {error}") from None
        return kinds
