"""Every key of a format 1 file is read: without it the file is refused, not given a default."""

import json
import zipfile
from contextlib import suppress

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.formats import load_skill
from test.conftest import ROOT

SKILL_FILE = ROOT / "test" / "fixtures" / "format1" / "reach.skill"


def key_paths(document):
    """Of a list, the first entry stands for all."""
    if isinstance(document, dict | list):
        for key in document if isinstance(document, dict) else range(min(1, len(document))):
            if isinstance(key, str):
                yield (key,)
            yield from ((key, *rest) for rest in key_paths(document[key]))


def without(text, path):
    document = inner = json.loads(text)
    for key in path[:-1]:
        inner = inner[key]
    del inner[path[-1]]
    return json.dumps(document)


def test_every_stored_key_is_read_and_none_has_a_silent_default(tmp_path):
    with zipfile.ZipFile(SKILL_FILE) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    unmissed = []
    for member in ("header.json", "skill.json"):
        for path in key_paths(json.loads(members[member])):
            with zipfile.ZipFile(tmp_path / "cut.skill", "w") as archive:
                for name, data in (members | {member: without(members[member], path)}).items():
                    archive.writestr(name, data)
            with suppress(FormatError):
                load_skill(tmp_path / "cut.skill")
                unmissed.append(path)
    # Loading does not read the embedded demonstrations, and a real variable has no categories.
    assert unmissed == [("demonstrations",), ("variables", 0, "categories")]
