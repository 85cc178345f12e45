"""The entry point: picks the subcommand, and turns a user's mistake into one line."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module, metadata
from typing import NoReturn

from lfd_gp_ros.cli.advice import with_command
from lfd_gp_ros.errors import InputError, LfdError, unknown_name

# Each is a module of this folder, with a docstring, EXAMPLES, add_arguments and run.
COMMANDS = {
    "demo": "teach a simulated arm to write, and draw the result",
    "doctor": "check a running robot and the nodes, and say what is missing",
    "teach": "record demonstrations from the keyboard",
    "replay": "publish recorded demonstrations to the learner",
    "info": "describe recordings, a skill or a store",
    "export": "write demonstrations to a bag or to CSV",
    "fit": "fit a skill to demonstrations",
    "generate": "make a trajectory from a skill",
    "plot": "draw what was learnt",
    "evaluate": "cross-validate, and name demonstrations that look wrong",
    "suggest": "say which condition to demonstrate next",
}

_MISTAKE, _INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `lfd-gp`, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label may be more than the locale can print
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message, words)
            return _run(words)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (LfdError, OSError) as error:
        _say("error", _cause(error), words)
        return _MISTAKE
    except KeyboardInterrupt:
        return _INTERRUPTED


def _run(arguments: list[str]) -> int:
    if not arguments:
        raise InputError(f"name a command: {', '.join(COMMANDS)} (see lfd-gp --help)")
    name, *rest = arguments
    if name == "--version":
        print("lfd-gp", _version())
        return 0
    if name in ("-h", "--help"):
        print(_overview())
        return 0
    if name not in COMMANDS:
        raise InputError(unknown_name("command", name, COMMANDS))
    command = import_module(f"lfd_gp_ros.cli.{name}")
    parser = _Parser(
        prog=f"lfd-gp {name}",
        description=command.__doc__,
        epilog="examples:\n" + "\n".join(f"  {example}" for example in command.EXAMPLES),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # an abbreviation would break when a later release adds a flag
    )
    command.add_arguments(parser)
    for flag in (word.partition("=")[0] for word in rest if word.startswith("--") and word != "--"):
        if flag not in parser._option_string_actions:
            raise InputError(unknown_name("option", flag, parser._option_string_actions))
    return command.run(parser.parse_intermixed_args(rest)) or 0


def _overview() -> str:
    commands = "\n".join(f"  {name:<10}{summary}" for name, summary in COMMANDS.items())
    return (
        "usage: lfd-gp COMMAND [options] | --version\n\n"
        "Learning from demonstration with Gaussian processes.\n\n"
        f"commands:\n{commands}\n\n"
        "examples:\n"
        "  lfd-gp demo\n"
        "  lfd-gp fit letters.csv --task letter:categorical --task size:integer -o writing.skill\n"
        "  lfd-gp generate writing.skill letter=A size=3\n"
        "  lfd-gp fit --help"
    )


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def _version() -> str:
    try:
        return metadata.version("lfd_gp_ros")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def _say(level: str, message: object, words: list[str]) -> None:
    text = with_command(" ".join(str(message).splitlines()), words)
    print(f"lfd-gp: {level}: {text}", file=sys.stderr)
