import io
import json
import os
import threading
import tracemalloc
import zipfile

import numpy as np
import pytest

from lfd_gp_ros.capacity import MAX_FILE_BYTES
from lfd_gp_ros.errors import FormatError, InputError, StoreError, TooLargeError
from lfd_gp_ros.formats import load_skill, save_skill
from lfd_gp_ros.formats.store.skill_file import embedded_demonstrations, is_skill_file
from lfd_gp_ros.skill import Skill
from test.strokes import strokes

TASK = {"shape": "arc", "size": 3}


@pytest.fixture(scope="module")
def skill():
    return Skill.fit(strokes(8))


@pytest.fixture
def path(skill, tmp_path):
    save_skill(skill, tmp_path / "strokes.skill", strokes(2, frame="base"))
    return tmp_path / "strokes.skill"


def rewrite(path, changes, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as before:
        members = {name: before.read(name) for name in before.namelist()} | changes
    with zipfile.ZipFile(path, "w", compression) as after:
        for name, data in members.items():
            after.writestr(name, data)


def document(path, name):
    with zipfile.ZipFile(path) as members:
        return json.loads(members.read(name))


def test_a_loaded_skill_generates_the_same_motion(skill, path):
    before, after = skill.generate(TASK), load_skill(str(path)).generate(TASK)
    np.testing.assert_allclose(after.positions, before.positions, atol=1e-10)
    np.testing.assert_allclose(after.std, before.std, atol=1e-10)


def test_demonstrations_come_back_exactly(path):
    for found, saved in zip(embedded_demonstrations(path), strokes(2), strict=True):
        assert (found.id, found.names, found.frame) == (saved.id, saved.names, "base")
        assert repr(found.task) == repr(saved.task)
        np.testing.assert_array_equal(found.times, saved.times)
        np.testing.assert_array_equal(found.values, saved.values)


def test_the_same_skill_gives_the_same_bytes(skill, tmp_path):
    save_skill(skill, tmp_path / "one")
    save_skill(load_skill(tmp_path / "one"), tmp_path / "other")
    assert (tmp_path / "one").read_bytes() == (tmp_path / "other").read_bytes()
    assert embedded_demonstrations(tmp_path / "one") == []


def test_a_skill_file_is_known_by_name_or_by_content(path, tmp_path):
    assert is_skill_file(path)
    assert is_skill_file(path.rename(tmp_path / "renamed.bin"))
    (tmp_path / "table.csv").write_text("t,x\n")
    assert not any(is_skill_file(tmp_path / name) for name in ("table.csv", "gone.skill", "."))


def test_a_failed_save_leaves_the_old_file(skill, path):
    before = path.read_bytes()
    with pytest.raises(AttributeError):
        save_skill(skill, path, [*strokes(1), None])
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_saving_follows_a_link_and_fills_a_pipe(skill, path, tmp_path):
    link, pipe, received = tmp_path / "link", tmp_path / "pipe", tmp_path / "received"
    link.symlink_to(path)
    save_skill(skill, link)
    assert link.is_symlink()
    assert embedded_demonstrations(path) == []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.write_bytes(pipe.read_bytes()))
    reader.start()
    save_skill(skill, pipe)
    reader.join()
    assert pipe.is_fifo()
    assert load_skill(received).names == skill.names


def test_mistakes_with_paths_are_named(skill, tmp_path):
    with pytest.raises(StoreError, match=r"cannot write .*gone.*No such file"):
        save_skill(skill, tmp_path / "gone" / "a.skill")
    with pytest.raises(FormatError, match=r"cannot read .*gone.*No such file"):
        load_skill(tmp_path / "gone")
    with pytest.raises(InputError, match="a Skill and then a path"):
        save_skill(tmp_path / "a.skill", skill)
    (tmp_path / "table.csv").write_text("t,x\n")
    with pytest.raises(FormatError, match=r"table.csv is damaged, or no skill file"):
        load_skill(tmp_path / "table.csv")


def test_a_newer_format_is_refused(path):
    rewrite(path, {"header.json": json.dumps(document(path, "header.json") | {"format": 3})})
    with pytest.raises(FormatError, match=r"has format 3.*update lfd_gp_ros"):
        load_skill(path)


def test_a_file_that_was_zipped_again_loads(skill, path):
    rewrite(path, {}, zipfile.ZIP_DEFLATED)
    assert load_skill(path).counts == skill.counts


@pytest.mark.parametrize(("stated", "error"), [(MAX_FILE_BYTES, TooLargeError), (9, FormatError)])
def test_a_member_that_unpacks_hugely_allocates_little(path, stated, error):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as members:
        members.writestr("header.json", b" " * 50_000_000)
        members.getinfo("header.json").file_size = stated
    tracemalloc.start()
    try:
        with pytest.raises(error):
            load_skill(path)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def test_damaged_bytes_are_refused_or_harmless(skill, path):
    rng, whole, refused = np.random.default_rng(0), path.read_bytes(), 0
    expected = skill.generate(TASK).positions
    for _ in range(400):
        data = bytearray(whole[: rng.integers(len(whole))] if rng.random() < 0.1 else whole)
        # The directory at the end has no checksum, so it gets half of the damage.
        start = rng.choice([0, max(len(data) - 1500, 0)])
        for place in rng.integers(start, len(data), size=rng.integers(1, 4)):
            data[place] = rng.integers(256)
        path.write_bytes(data)
        try:
            np.testing.assert_allclose(load_skill(path).generate(TASK).positions, expected, 0, 1e-9)
            embedded_demonstrations(path)
        except InputError as error:
            assert str(path) in str(error)
            assert "\n" not in str(error)
            refused += 1
    assert refused > 200


def places(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from places(node[key])


def test_wrong_values_under_right_checksums_are_refused_or_harmless(path):
    rng, whole, refused = np.random.default_rng(1), path.read_bytes(), 0
    wrong = [None, True, -1, 0, 10**30, 1e308, float("nan"), "", "x", [], [[]], [-1, -1], {}]
    for name in ["header.json", "skill.json", "demonstrations/0.json"] * 100:
        path.write_bytes(whole)
        content = document(path, name)
        every = list(places(content))
        node, key = every[rng.integers(len(every))]
        node[key] = wrong[rng.integers(len(wrong))]
        rewrite(path, {name: json.dumps(content)})
        try:
            embedded_demonstrations(path)
            assert np.isfinite(load_skill(path).generate(TASK).positions).all()
        except InputError:
            refused += 1
    assert refused > 150
