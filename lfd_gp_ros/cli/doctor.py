"""Look at a running system, and say what is missing and what to do. No arm moves.

Run it on the policy server's host, with the driver and the nodes started and the arm at rest.
The exit status is 1 if there is a problem, and 0 if there are only warnings.
"""

from argparse import ArgumentParser, Namespace

from lfd_gp_ros.cli.connection import add_connection_arguments, connection
from lfd_gp_ros.cli.table import print_table

EXAMPLES = ["lfd-gp doctor", "lfd-gp doctor --namespace left_arm"]

_PATIENCE = 6.0  # s: discovery at times takes four, and what is missing is waited for in vain


def add_arguments(parser: ArgumentParser) -> None:
    add_connection_arguments(parser, "the nodes", _PATIENCE)


def run(arguments: Namespace) -> int:
    with connection("doctor", arguments) as client:
        from lfd_gp_ros.nodes.doctor.examination import Examination
        from lfd_gp_ros.nodes.doctor.finding import Verdict

        findings = list(Examination(client, arguments.timeout).findings())
    rows = [(subject, finding.verdict.value, finding.text) for subject, finding in findings]
    print_table(("check", "result", "what was seen, and what to do"), rows)
    return int(any(finding.verdict is Verdict.PROBLEM for _, finding in findings))
