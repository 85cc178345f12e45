"""What was released stays as it is. Additions pass; removals and changes fail."""

from contextlib import suppress
from pathlib import Path

import pytest

from test.released import surface

LINES = (Path(__file__).parent / "released.txt").read_text().splitlines()
RELEASED = {key: value for key, _, value in (line.partition(": ") for line in LINES)}


def is_kept(key, before, found):
    if key.endswith((" is at least", " is at most")):  # a range may widen
        sign = 1 if key.endswith("most") else -1
        return sign * float(found.get(key, before)) >= sign * float(before)
    return key in found and before in (found[key], surface.REQUIRED)


def breaks(section, *arguments):
    found = surface.facts(section, *arguments)
    released = {k: v for k, v in RELEASED.items() if k.startswith(f"{section.__name__} ")}
    assert released
    changed = [
        f"{key}: was {before!r}, is {found[key]!r}" if key in found else f"{key}: is gone"
        for key, before in released.items()
        if not is_kept(key, before, found)
    ]
    demanded = [
        f"{key}: old calls do not give it"
        for key, value in found.items()
        if value == surface.REQUIRED and key not in released and key.rpartition("(")[0] in released
    ]
    return "\n".join(changed + demanded)


@pytest.mark.parametrize("section", ["python", "command", "launch", "interface", "stored"])
def test_what_was_released_is_kept(section):
    if problems := breaks(getattr(surface, section)):
        pytest.fail(problems, pytrace=False)


def test_the_nodes_keep_their_parameters_topics_services_and_actions(
    ros, control_msgs, start, tmp_path, monkeypatch
):
    from lfd_gp_ros.nodes.client import NoAnswerError

    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    for node in surface.NODES:
        start(node)
    problems = breaks(surface.parameter, ros)
    with suppress(NoAnswerError):
        ros.wait_for("the whole graph", lambda: not breaks(surface.graph, ros), 20)
    if problems := "\n".join(filter(None, [problems, breaks(surface.graph, ros)])):
        pytest.fail(problems, pytrace=False)
