"""A client on one of the hosts. Each line of input is an errand, and is answered by a line."""

import sys

from lfd_gp_ros.nodes.client import connect
from test.nodes.learner.teaching import PATIENCE, generate, served, teach
from test.strokes import strokes


def teach_four(ros, first):
    return teach(ros, strokes(4, first=int(first))).revision


def use_fit_of(ros, count):
    revision = served(ros, int(count)).revision
    assert generate(ros).success
    return revision


def lose(ros, topic):
    assert ros.node.count_publishers(topic)
    ros.wait_for(
        "the other host to be given up", lambda: not ros.node.count_publishers(topic), PATIENCE
    )
    return "lost"


if __name__ == "__main__":
    errands = {errand.__name__: errand for errand in (teach_four, use_fit_of, lose)}
    with connect("errands") as client:
        for line in sys.stdin:
            name, argument = line.split()
            print(errands[name](client, argument), flush=True)
