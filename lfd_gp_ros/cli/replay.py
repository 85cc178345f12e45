"""Publish recorded demonstrations to the learner, which is waited for first. No arm moves.

The learner stores nothing twice, so a replay that was cut short can simply be run again.
"""

import warnings
from argparse import ArgumentParser, Namespace
from itertools import count
from typing import Any

from lfd_gp_ros.cli.connection import add_connection_arguments, connection
from lfd_gp_ros.cli.inputs import add_input_arguments, read_input_examples
from lfd_gp_ros.cli.progress import progress
from lfd_gp_ros.cli.summary import counted
from lfd_gp_ros.errors import FitError, InputError, quoted
from lfd_gp_ros.formats.recordings.example import Example

EXAMPLES = [
    "lfd-gp replay writing_bag",
    "lfd-gp replay letters.csv --skill writing --task size:integer --wait",
    "lfd-gp replay pour_3.bag --skill pouring --task cup=mug --namespace left_arm",
]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--wait", action="store_true", help="also wait until the fit is done")
    add_connection_arguments(parser, "the learner")
    add_input_arguments(parser)


def run(arguments: Namespace) -> None:
    examples = read_input_examples(arguments)
    with connection("replay", arguments) as client:
        from lfd_gp_ros.nodes.replay import send_messages, wait_until_fitted

        with progress("replaying") as report:
            done = count(1)
            receipts = send_messages(
                client,
                map(_message, examples),
                count=len(examples),
                timeout=arguments.timeout,
                report=lambda _: report(next(done), len(examples)),
            )
        taught = _report(receipts)
        for name in taught if arguments.wait else ():
            with progress("fitting"):
                status = wait_until_fitted(client, name)
            if status.state != status.READY:
                raise FitError(f"skill {quoted(name)} was not fitted: {status.message}")
            for warning in status.warnings:
                warnings.warn(warning, stacklevel=1)
            size = counted(status.fitted_demonstrations, "demonstration")
            print(f"skill {quoted(name)} is ready, with {size}")
    if rejected := [receipt for receipt in receipts if receipt.outcome == receipt.REJECTED]:
        raise InputError(
            f"the learner rejected {len(rejected)} of {len(receipts)}, first"
            f" {quoted(rejected[0].id)}: {rejected[0].message}"
        )


def _message(example: Example) -> Any:
    from lfd_gp_ros.nodes.conversion import demonstration_message

    message = demonstration_message(example.skill, example.demonstration)
    for variable, fields in zip(message.task, example.task_fields(), strict=True):
        variable.name, variable.value, variable.kind = fields
    return message


def _report(receipts: list[Any]) -> list[str]:
    """Print each skill's counts. Returns the skills that the learner has any of them for."""
    taught = []
    for name in dict.fromkeys(receipt.skill for receipt in receipts):
        outcomes = [receipt.outcome for receipt in receipts if receipt.skill == name]
        stored, known = map(outcomes.count, (receipts[0].STORED, receipts[0].DUPLICATE))
        rejected = len(outcomes) - stored - known
        print(f"skill {quoted(name)}: {stored} stored, {known} already there, {rejected} rejected")
        taught += [name] if stored + known else []
    return taught
