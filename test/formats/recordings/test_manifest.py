import re

import numpy as np
import pytest

from lfd_gp_ros.errors import InputError
from test.formats.recordings.recorded import joint_states, motion, poses, read, write_bag

YAML = """\
topic: /joint_states
kinds: {size: integer}
task: {lid: no}
demonstrations:
  - path: bags/take1
    task: {cup: mug, size: 2}
  - path: bags/take[23]
    task: {cup: café, size: 3}
"""
TABLE = """\
file,topic,lid,cup,size
bags/take1,/joint_states,no,mug,2
bags/take2,/joint_states,no,café,3
bags/take3,/joint_states,no,café,3
"""
SAVED = {
    "yaml": ("a.yaml", YAML.encode()),
    "utf-16": ("a.yml", YAML.replace("\n", "\r\n").encode("utf-16")),
    "cp1252": ("a.yaml", YAML.encode("cp1252")),
    "windows": ("a.yaml", YAML.replace("s/t", "s\\t").replace("path", "Path").encode("utf-8-sig")),
    "csv": ("a.csv", TABLE.encode()),
    "excel": ("a.csv", ("Monday\n" + TABLE.replace(",", ";").replace("file", "File")).encode()),
}


@pytest.fixture
def folder(tmp_path):
    for n in (1, 2, 3):
        write_bag(tmp_path / "bags" / f"take{n}", joint_states(motion(size=n)) + poses(motion()))
    return tmp_path


@pytest.mark.parametrize(("name", "content"), SAVED.values(), ids=SAVED)
def test_a_manifest_labels_its_recordings(folder, name, content):
    (folder / name).write_bytes(content)
    found, _ = read(folder / name, kinds={"size": "integer"} if name == "a.csv" else {})
    assert [(each.values[-1, 0], repr(each.task)) for each in found] == [
        (1, "{'lid': 'no', 'cup': 'mug', 'size': 2}"),
        (2, "{'lid': 'no', 'cup': 'café', 'size': 3}"),
        (3, "{'lid': 'no', 'cup': 'café', 'size': 3}"),
    ]


def test_a_folder_is_read_by_its_manifest_which_may_cut_a_recording(folder):
    entry = "- {path: bags/take1, topic: /tool, outputs: [x], id: %s, %s: 0.5}\n"
    (folder / "manifest.yaml").write_text(entry % ("early", "end") + entry % ("late", "start"))
    (early, late), _ = read(folder)
    assert (early.id, late.id, late.names) == ("early", "late", ("x",))
    np.testing.assert_array_equal(np.vstack([early.values, late.values[1:]]), motion()[:, :1])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("take1", "take9", "a.yaml:5: there is no 'bags/take9'"),
        ("topic:", "topik:", "a.yaml:1: unknown key 'topik' (did you mean 'topic'?)"),
        ("integer", "whole", "a.yaml:2: unknown kind 'whole'"),
        ("size: 2", "size: two", "'size' is integer, but 'two' is not a number"),
        ("size: 2", "size: [2]", "a.yaml:6: task must give each name one value"),
        ("cup: mug, ", "", "has no value for cup"),
        ("    task", "\ttask", "a.yaml:6: has a tab"),
        ("bags/take1", "a.yaml", "no other manifest"),
        ("take1\n", "take1\n    start: 50\n", "has no samples from 50 s"),
        (YAML, "", "a.yaml:1: a manifest needs a list"),
    ],
)
def test_a_mistake_is_refused_with_its_line(folder, old, new, message):
    (folder / "a.yaml").write_text(YAML.replace(old, new))
    with pytest.raises(InputError, match=re.escape(message)):
        read(folder / "a.yaml")


def test_a_manifest_also_settles_a_tables_columns(tmp_path):
    (tmp_path / "a.csv").write_text("t,a,b,size\n0,0,0,4\n1,1,1,4\n")
    (tmp_path / "a.yaml").write_text("kinds: {size: integer}\noutputs: b\ndemonstrations: [a.csv]")
    (found,), warned = read(tmp_path / "a.yaml")
    assert (found.names, repr(found.task), warned) == (("b",), "{'size': 4}", "")
