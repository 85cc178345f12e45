from pathlib import Path

import pytest
from rosbags.typesys import get_types_from_msg

from lfd_gp_ros.formats.recordings.bags.types import DEMONSTRATION, TASK_VARIABLE, typestore

MESSAGES = Path(__file__).resolve().parents[4] / "msg"


@pytest.mark.parametrize("name", [DEMONSTRATION, TASK_VARIABLE])
def test_the_embedded_definitions_are_those_in_msg(name):
    text = (MESSAGES / f"{name.rpartition('/')[2]}.msg").read_text()
    assert typestore().fielddefs[name] == get_types_from_msg(text, name)[name]
