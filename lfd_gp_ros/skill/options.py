"""The options of a fit, described so that the command line and the nodes can offer them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any

from lfd_gp_ros.capacity import MAX_PHASES
from lfd_gp_ros.errors import InputError, UnknownCategoryError, quoted, unknown_name
from lfd_gp_ros.gp import CHOICES, ModelOptions
from lfd_gp_ros.motion.alignment import METHODS
from lfd_gp_ros.motion.outputs.discovery import Declaration
from lfd_gp_ros.skill.task.encoding import categorical_column
from lfd_gp_ros.skill.task.variables import TaskVariable

FEWEST_PHASES = 6  # a quintic needs as many


def _option(default: Any, description: str, **rules: Any) -> Any:
    metadata = {"description": description, "minimum": None, "maximum": None, "choices": ()}
    return field(default=default, metadata=metadata | rules)


def _model_option(name: str, description: str) -> Any:
    return _option(getattr(ModelOptions(), name), description, choices=CHOICES[name])


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """How a skill is learnt. Each field's metadata holds its description and its valid values."""

    composition: str = _model_option(
        "composition", "How the kernels of phase and of the task variables combine."
    )
    kernel: str = _model_option("kernel", "The kernel of phase and of real task variables.")
    solver: str = _model_option("solver", "auto is the fastest solver that is exact.")
    alignment: str = _option(
        "auto",
        "Match demonstrations by shape (auto), by path length (tci) or by even time (linear).",
        choices=METHODS,
    )
    integer_kernel: str = _model_option(
        "integer_kernel", "The kernel of integer task variables; real is that of real ones."
    )
    warping: str = _model_option("warping", "The rising map that integer variables go through.")
    noise: str = _model_option(
        "noise", "What the spread depends on; separable is phase times condition."
    )
    trend: str = _model_option("trend", "Whether real and integer variables also act linearly.")
    category_groups: tuple[str, ...] = _option(
        (), "Categories that are alike, a group an entry, such as letter=O,Q."
    )
    output_groups: tuple[str, ...] = _option(
        (),
        "What outputs are, where names and data mislead, a group an entry, such as gripper=jaw,"
        " quaternion=q2,q3,q4,q1 (x y z w), rpy:deg=c,b,a, joint=roll or joint:4096=wrist.",
    )
    outliers: str = _option(
        "leave_out",
        "What becomes of a take that is plainly aborted, or takes another route than most.",
        choices=("leave_out", "keep"),
    )
    phases: int = _option(
        0,
        "Samples of each aligned demonstration; 0 chooses from the data.",
        minimum=0,
        maximum=MAX_PHASES,
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata["choices"]
            if choices and value not in choices:
                raise InputError(unknown_name(option.name, str(value), choices))
        if not isinstance(self.phases, Integral) or not (
            self.phases == 0 or FEWEST_PHASES <= self.phases <= MAX_PHASES
        ):
            raise InputError(
                f"phases must be 0, or a whole number from {FEWEST_PHASES} to {MAX_PHASES},"
                f" not {quoted(self.phases)}"
            )
        for name, parse in ("category_groups", _parse_group), ("output_groups", Declaration.parse):
            entries = getattr(self, name)
            entries = (entries,) if isinstance(entries, str) else tuple(entries)
            for entry in entries:
                parse(entry)
            object.__setattr__(self, name, entries)
        object.__setattr__(self, "phases", int(self.phases))

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "FitOptions":
        """The options by name; a name that is none of them is refused."""
        valid = [option.name for option in fields(cls)]
        for name in options:
            if name not in valid:
                raise InputError(unknown_name("option", name, valid))
        return cls(**options)

    def for_model(self) -> ModelOptions:
        """The options that are the Gaussian process's."""
        return ModelOptions(**{name: getattr(self, name) for name in CHOICES})

    def groups(self, variables: Sequence[TaskVariable]) -> tuple[dict[int, list[int]], list[str]]:
        """The group of each category, by its variable's column, and warnings.

        Categories that no entry names make one more group. A name that was not taught is only a
        warning, because a learner has one set of options for skills that are still growing.
        """
        labels: dict[int, list[int]] = {}
        warnings = []
        for label, (name, members) in enumerate(map(_parse_group, self.category_groups), 1):
            try:
                column = categorical_column(variables, name)
                categories = variables[column].categories
                own = labels.setdefault(column, [0] * len(categories))
                for level, category in enumerate(categories):
                    own[level] = label if category in members else own[level]
                if untaught := sorted(set(members) - set(categories)):
                    raise UnknownCategoryError(unknown_name(name, untaught[0], categories))
            except InputError as error:
                warnings.append(f"category_groups: {error}")
        return {
            column: [sorted(set(own)).index(label) for label in own]
            for column, own in labels.items()
        }, warnings


def _parse_group(text: object) -> tuple[str, list[str]]:
    name, _, members = str(text).partition("=")
    categories = [member.strip() for member in members.split(",")]
    if not isinstance(text, str) or not name.strip() or not all(categories):
        raise InputError(f"a category group is written like letter=O,Q, not {quoted(text)}")
    return name.strip(), categories
