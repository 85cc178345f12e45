"""Every error that the package raises on purpose. Each message is one line that names the cause."""

import os
import shlex
import sys
from collections.abc import Iterable
from difflib import get_close_matches

import numpy as np

_MOST_NAMES_LISTED = 60
_LONGEST_QUOTE = 80


class LfdError(Exception):
    """Base of all the package's errors."""


class InputError(LfdError, ValueError):
    """A value that makes no sense, where no narrower error fits."""


class NotFiniteError(InputError):
    """NaN or infinity where a number is needed."""


class TooLargeError(InputError):
    """Input past one of the limits in `lfd_gp_ros.capacity`."""


class UnknownSkillError(InputError):
    """No skill has this name."""


class UnknownVariableError(InputError):
    """The skill has no such task variable."""


class MissingVariableError(InputError):
    """A task variable of the skill was given no value."""


class UnknownCategoryError(InputError):
    """A categorical task variable was never taught with this value."""


class UnknownOutputError(InputError):
    """No such joint or pose coordinate."""


class ViaPointError(InputError):
    """Via-points that are malformed, contradict each other or cannot be met."""


class TooNovelError(InputError):
    """The request is too far from everything that was taught."""


class TransformError(InputError):
    """A TF frame that is unknown, stale, or not connected to the one that it is wanted in."""


class FormatError(InputError):
    """A file that cannot be read."""


class LimitError(LfdError):
    """The motion cannot be made within the limits."""


class UnreachableError(LfdError):
    """The arm cannot follow a stretch of a pose path."""


class CollisionError(LfdError):
    """The motion would come too near an obstacle, or the arm would touch itself."""


class FitError(LfdError):
    """The model cannot be fitted to the data."""


class StoreError(LfdError):
    """The store cannot be read or written."""


class MissingDependencyError(LfdError):
    """An optional package is needed; the message says how to install it."""

    @classmethod
    def of(cls, purpose: str, package: str, apt: str = "") -> "MissingDependencyError":
        """The error that ends with the command for this install. `apt` is Ubuntu's name, if any."""
        # Beside a ROS from apt, pip must not replace the NumPy that it and SciPy were built for.
        beside_apt = "ROS_DISTRO" in os.environ or np.__file__.startswith("/usr/lib/")
        command = f"{shlex.quote(sys.executable)} -m pip install {package}"
        if beside_apt and apt:
            command = f"sudo apt install {apt}"
        elif beside_apt:
            command += f" numpy=={np.__version__}"
            if sys.prefix == sys.base_prefix:
                command = f"PIP_BREAK_SYSTEM_PACKAGES=1 {command} --user"
        return cls(f"{purpose} needs {package}, which is not installed: {command}")


def quoted(text: object) -> str:
    """A user's text as it goes into a message: quoted, on one line, and of bounded length."""
    text = str(text)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listed(names: Iterable[object]) -> str:
    """Names as they go into a message."""
    every = [str(name) for name in names]
    shown = [name if name.isprintable() else repr(name) for name in every[:_MOST_NAMES_LISTED]]
    if len(every) > len(shown):
        shown.append(f"and {len(every) - len(shown)} more")
    return ", ".join(shown) or "none"


def advice(*flags: str) -> str:
    """The end of a message, with the flags that would work. `lfd-gp` makes a command of them."""
    return f"; try {shlex.join(flags)}" if all(flag.isprintable() for flag in flags) else ""


def unknown_name(what: str, name: str, valid: Iterable[str]) -> str:
    """The message for a name that is not among the valid ones, with the likeliest of them."""
    by_folded = {choice: choice.casefold() for choice in valid}
    close = get_close_matches(name[:_LONGEST_QUOTE].casefold(), by_folded.values(), n=1)
    guesses = [choice for choice, folded in by_folded.items() if folded in close]
    hint = f" (did you mean {quoted(guesses[0])}?)" if guesses else ""
    return f"unknown {what} {quoted(name)}{hint}; valid: {listed(by_folded)}"
