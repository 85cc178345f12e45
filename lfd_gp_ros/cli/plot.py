"""Draw a skill, to judge it before an arm runs it. Task variables left out take taught values."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from lfd_gp_ros.cli.lists import comma_separated
from lfd_gp_ros.cli.progress import progress
from lfd_gp_ros.cli.request import add_request_arguments, request
from lfd_gp_ros.errors import InputError, quoted
from lfd_gp_ros.formats import load_skill
from lfd_gp_ros.formats.store.skill_file import embedded_demonstrations
from lfd_gp_ros.plots import VIEWS, plot_skill

EXAMPLES = [
    "lfd-gp plot writing.skill -o writing.png",
    "lfd-gp plot writing.skill letter=B size=4 --view path,bands --via 0.5:elbow=0.1 -o bent.svg",
    "lfd-gp plot writing.skill letter=A --view sweep --sweep size --outputs shoulder,elbow",
]

_SUFFIXES = (".png", ".svg", ".pdf")


def add_arguments(parser: ArgumentParser) -> None:
    add_request_arguments(parser)
    for flag, meaning in (
        ("--view", f"some of {', '.join(VIEWS)}; default: all that apply"),
        ("--outputs", "draw only these outputs"),
    ):
        parser.add_argument(
            flag, action="extend", type=comma_separated, default=[], metavar="A,B", help=meaning
        )
    parser.add_argument("--sweep", metavar="NAME", help="the task variable to sweep over")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="PNG, SVG or PDF; default: SKILL.png"
    )


def run(arguments: Namespace) -> None:
    output = arguments.output or Path(f"{arguments.skill.stem}.png")
    if output.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{quoted(output)} must end in one of {', '.join(_SUFFIXES)}")
    with progress("drawing"):
        figure = plot_skill(
            load_skill(arguments.skill),
            **request(arguments),
            demonstrations=embedded_demonstrations(arguments.skill),
            views=arguments.view,
            outputs=arguments.outputs,
            sweep=arguments.sweep,
        )
        figure.savefig(output, dpi=110)
    print(f"wrote {output}")
