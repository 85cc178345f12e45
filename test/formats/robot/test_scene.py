import numpy as np
import pytest

from lfd_gp_ros.errors import FormatError, TooLargeError
from lfd_gp_ros.formats import read_scene
from lfd_gp_ros.formats.robot.arm import read_ignored_pairs
from lfd_gp_ros.motion import Box, Cylinder, Sphere

SCENE = """\
obstacles:
  table:
    shape: box
    size: [1, 1, 5e-2]
    position: [0.5, 0, -0.025]
    allowed_contacts: [pen]
  tête: {shape: Sphere, radius: 0.1, position: [0, 1, 2], frame: camera}
  pipe: {shape: cylinder, radius: 0.02, length: 1, position: [0, 0, 1], rpy: [!degrees 90, 0, 0]}
"""
BALL = "obstacles:\n  ball: {shape: sphere, radius: 1, position: [0, 0, 0]"


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_scene_is_read(tmp_path, encoding, end):
    (path := tmp_path / "scene.yaml").write_bytes(SCENE.replace("\n", end).encode(encoding))
    table, head, pipe = read_scene(path)
    assert table == Box([0.5, 0, -0.025], [1, 1, 0.05], name="table", allowed_contacts="pen")
    assert head == Sphere([0, 1, 2], 0.1, name="tête", frame="camera")
    assert isinstance(pipe, Cylinder) and pipe.size == (0.02, 1.0)
    assert pipe.pose.apply([0, 0, 1]) == pytest.approx(np.array([0, -1, 1]))
    path.write_text("obstacles:\n")
    assert read_scene(path) == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is not a scene"),
        ("obstacle: {}", ":1: unknown key 'obstacle' .did you mean 'obstacles'"),
        ("obstacles: [a]", "under its name"),
        ("obstacles:\n  ball: 3", ":2: 'ball': needs a shape"),
        ("obstacles:\n  ball: {shape: cone}", "unknown shape 'cone'"),
        ("obstacles:\n  ball: {shape: sphere, radius: 1}", "needs a position"),
        (BALL + ", orientaton: [0, 0, 0, 1]}", ":2: unknown key 'orientaton'"),
        (BALL + ", orientation: [0, 0, 0, 0]}", "quaternion is zero"),
        (BALL + ", rpy: [0, 0]}", "three angles"),
        (BALL + ", frame: [a]}", "frame must be text"),
        (BALL.replace("1", ".nan") + "}", "radius must be finite"),
        (BALL.replace("1", "yes") + "}", "radius must be numbers"),
        (BALL.replace("1", "5 cm") + "}", "radius must be numbers"),
        (BALL + "}\n  ball: {}", "also on line 2"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, words):
    (path := tmp_path / "scene.yaml").write_text(text)
    with pytest.raises(FormatError, match=words):
        read_scene(path)


@pytest.mark.parametrize("count", [201, 100_000])
def test_too_many_obstacles_are_refused(tmp_path, count):
    (path := tmp_path / "scene.yaml").write_text(
        "obstacles:\n" + "".join(f"  ball{n}: 0\n" for n in range(count))
    )
    with pytest.raises(TooLargeError):
        read_scene(path)


def test_an_srdf_gives_its_pairs_and_other_files_are_refused(tmp_path):
    path = tmp_path / "arm.srdf"
    path.write_text('<robot><disable_collisions link1="a" link2="b" reason="Never"/></robot>')
    assert read_ignored_pairs(path) == [("a", "b")]
    for text, words in (
        ('<robot><disable_collisions link1="a"/></robot>', "needs a link1 and a link2"),
        ('<robot><link name="a"/></robot>', "is a URDF"),
        ("<launch/>", "is not an SRDF"),
    ):
        path.write_text(text)
        with pytest.raises(FormatError, match=words):
            read_ignored_pairs(path)
