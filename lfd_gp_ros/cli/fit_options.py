"""A flag for each field of `FitOptions`."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import Any

from lfd_gp_ros.skill import FitOptions


def add_fit_arguments(parser: ArgumentParser) -> None:
    """`FitOptions` checks the values, and says which was meant."""
    group = parser.add_argument_group("fitting")
    for option in fields(FitOptions):
        default, choices = option.default, option.metadata["choices"]
        meaning = option.metadata["description"].replace("%", "%%")
        flag = "--" + option.name.replace("_", "-")
        if isinstance(default, tuple):
            group.add_argument(flag, action="append", metavar="ENTRY", help=meaning)
        else:
            meaning += f" One of {', '.join(choices)}." if choices else ""
            meaning += f" Default: {default}."
            metavar = "NAME" if choices else "N"
            group.add_argument(flag, type=type(default), metavar=metavar, help=meaning)


def fit_options(arguments: Namespace) -> dict[str, Any]:
    """The keywords of `Skill.fit` that were given."""
    given = {option.name: getattr(arguments, option.name) for option in fields(FitOptions)}
    options = {name: value for name, value in given.items() if value is not None}
    FitOptions.of(options)  # a mistake is told before any long work
    return options
