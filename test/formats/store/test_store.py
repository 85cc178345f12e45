import json
import os
import shutil
import signal
import stat
import time
from contextlib import closing

import numpy as np
import pytest

from lfd_gp_ros.errors import FormatError, InputError, StoreError, UnknownSkillError
from lfd_gp_ros.formats import save_skill
from lfd_gp_ros.formats.store import (
    archive,
    is_store,
    stored_demonstrations,
    stored_fit,
    stored_skills,
)
from lfd_gp_ros.formats.store.fits import Fit
from lfd_gp_ros.formats.store.learner_store import LearnerStore
from lfd_gp_ros.formats.store.server_store import ServerStore
from lfd_gp_ros.formats.store.skill_file import revision_of, skill_to_bytes
from lfd_gp_ros.skill import Skill
from test.disks import fill, small_disk
from test.strokes import stroke, strokes


@pytest.fixture(scope="module")
def files():
    return {count: skill_to_bytes(Skill.fit(strokes(count)), "s") for count in (4, 5, 6)}


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def store(folder):
    with closing(LearnerStore(folder)) as opened:
        opened.add("s", stroke(0))
        yield opened


def add_fit(store, files, count):
    store.demonstration_set("s").fits.add(
        Fit(revision_of(files[count]), count, 0.1), files[count], "inputs"
    )


def taught(folder, files):
    with closing(LearnerStore(folder)) as store:
        for each in strokes(4):
            store.add("s", each)
        add_fit(store, files, 4)
        return store.demonstration_set("s")


def ids(folder):
    return [each.id for each in stored_demonstrations(folder, "s")]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_what_was_stored_is_read_back_without_a_change(folder, files):
    taught(folder, files)
    before = contents(folder)
    assert is_store(folder)
    assert stored_skills(folder) == ["s"]
    assert sum(stored_fit(folder, "s").counts) == 4
    for found, sent in zip(stored_demonstrations(folder, "s"), strokes(4), strict=True):
        assert (found.id, found.task) == (sent.id, sent.task)
        np.testing.assert_array_equal(found.values, sent.values)
    with pytest.raises(UnknownSkillError, match="valid: s"):
        stored_demonstrations(folder, "t")
    with pytest.raises(FormatError, match="not a store"):
        stored_skills(folder.parent)
    assert contents(folder) == before


def test_a_file_and_then_its_folder_reach_the_disk_before_it_counts(store, monkeypatch):
    synced, fsync = [], os.fsync

    def watched(descriptor):
        fsync(descriptor)
        visible = len(list(store.demonstration_set("s").folder.glob("*.demo")))
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), visible))

    monkeypatch.setattr(os, "fsync", watched)
    store.add("s", stroke(1))
    assert synced == [(False, 1), (True, 2)]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"id": "other"},
        {"times": stroke(0).times + 1000},
        {"names": ("b", "a"), "values": stroke(0).values[:, ::-1]},
        {"task": {"size": 2.0, "shape": "arc"}},
        {"task": {"size": "2", "shape": "arc"}},
    ],
)
def test_the_same_content_adds_nothing(store, folder, changes):
    entry, is_new = store.add("s", stroke(0, **changes))
    assert (entry.id, is_new, ids(folder)) == ("take0", False, ["take0"])


def test_other_content_is_kept_even_under_a_used_id(store, folder):
    store.add("s", stroke(1, id="take0"))
    store.add("s", stroke(0, times=2 * stroke(0).times))
    store.add("s", stroke(0, task={"shape": "wave", "size": 2}))
    assert ids(folder) == ["take0", "take0-2", "take0-3", "take0-4"]
    assert store.add("s", stroke(2, id=""))[0].id


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"names": ("a", "c")}, "outputs a, c, but skill 's' has a, b"),
        ({"task": {"shape": "arc"}}, "no value for task variable 'size'"),
        ({"task": {"shape": "arc", "size": 2, "speed": 1}}, "unknown task variable 'speed'"),
        ({"task": {"shape": "arc", "size": 2.5}}, "not a whole number"),
        ({"frame": "tool"}, "in frame 'tool', but skill 's' is in 'base'"),
        ({"values": 1e200 * stroke(2).values}, "the largest value"),
    ],
)
def test_one_that_does_not_fit_its_skill_is_refused(store, folder, changes, reason):
    store.add("s", stroke(1, frame="base"))
    with pytest.raises(InputError, match=reason):
        store.add("s", stroke(2, **changes))
    assert ids(folder) == ["take0", "take1"]


def test_a_removed_one_stays_removed_until_it_is_restored(store, folder):
    demonstration_set = store.demonstration_set("s")
    assert demonstration_set.set_removed("take0", True)
    assert not demonstration_set.set_removed("take0", True)
    assert not store.add("s", stroke(0))[1]
    store.add("s", stroke(1, names=("c", "d")))  # with none in use, the skill may start anew
    with pytest.raises(InputError, match="has c, d"):
        demonstration_set.set_removed("take0", False)
    demonstration_set.set_removed("take1", True)
    assert demonstration_set.set_removed("take0", False)
    assert ids(folder) == ["take0"]


def test_names_stay_text_and_inside_the_store(folder, tmp_path):
    names = [
        "..",
        "../../x",
        str(tmp_path / "x"),
        "a/b",
        "a_b",
        "A_b",
        ".",
        "-r",
        "a\n",
        "筆" * 200,
    ]
    with closing(LearnerStore(folder)) as store:
        for name in names:
            store.add(name, stroke(0, id="../../id"))
    assert stored_skills(folder) == sorted(names)
    assert list(tmp_path.iterdir()) == [folder]
    assert {path.parent.parent for path in folder.rglob("*.demo")} == {folder / "skills"}


def test_two_fits_are_kept_and_can_be_swapped(store, folder, files):
    fits = store.demonstration_set("s").fits
    add_fit(store, files, 4)
    with pytest.raises(InputError, match="no previous fit"):
        fits.revert("inputs")
    for count in (5, 6, 6):
        add_fit(store, files, count)
    assert len(list(folder.rglob("*.skill"))) == 2
    for count in (5, 6):
        fits.revert("inputs")
        assert sum(stored_fit(folder, "s").counts) == count


@pytest.mark.parametrize("pattern", ["*.demo", "*.skill", "fits.json", "store.json"])
@pytest.mark.parametrize("kept", [0.0, 0.5])
def test_a_damaged_file_is_set_aside_and_named(folder, files, pattern, kept):
    taught(folder, files)
    victim = min(folder.rglob(pattern))
    damaged = victim.read_bytes()[: int(kept * victim.stat().st_size)]
    victim.write_bytes(damaged)
    for _ in range(2):
        with closing(LearnerStore(folder)) as store:
            (warning,) = store.warnings()
            assert victim.name in warning
            assert store.demonstration_set("s").count == 4 - (pattern == "*.demo")
    assert list(contents(folder / "set_aside").values()) == [damaged]


def test_a_backup_of_a_skills_folder_is_left_alone(folder, files):
    original = taught(folder, files).folder
    shutil.copytree(original, original.with_suffix(".bak"))
    before = contents(folder)
    with closing(LearnerStore(folder)) as store:
        assert ".bak is not named" in store.warnings()[0]
    assert contents(folder) == before


def test_browsing_warns_of_a_damaged_file_and_leaves_it(folder, files):
    victim = next(iter(taught(folder, files).entries.values())).path
    victim.write_bytes(b"")
    with pytest.warns(UserWarning, match=victim.name):
        assert ids(folder) == ["take1", "take2", "take3"]
    assert victim.exists()


def test_randomly_damaged_stores_open(folder, files, tmp_path):
    taught(tmp_path / "whole", files)
    rng = np.random.default_rng(0)
    for _ in range(100):
        shutil.copytree(tmp_path / "whole", folder)
        victim = rng.choice(sorted(contents(folder)))
        data = bytearray(victim.read_bytes())
        data[rng.integers(len(data))] = rng.choice([0, 0x22, 0x2D, 0x41, 0x7B, 0xFF])
        victim.write_bytes(data)
        ServerStore(folder).learnt()
        with closing(LearnerStore(folder)) as store:
            assert store.demonstration_set("s").count == 4 or victim.name in store.warnings()[0]
        shutil.rmtree(folder)


def test_a_newer_store_is_refused_and_left_alone(folder, files):
    taught(folder, files)
    (folder / "store.json").write_text(json.dumps({"format": 3}))
    before = contents(folder)
    for reader in (LearnerStore, ServerStore, stored_skills):
        with pytest.raises(StoreError, match=r"has format 3.*update"):
            reader(folder)
    assert contents(folder) == before


def test_a_newer_file_is_left_out_and_left_alone(folder, files, monkeypatch):
    taught(folder, files)
    with closing(LearnerStore(folder)) as store, monkeypatch.context() as patch:
        patch.setattr(archive, "FORMAT", 3)
        newer = store.add("s", stroke(9))[0].path
    with closing(LearnerStore(folder)) as store:
        assert "has format 3" in store.warnings()[0]
        assert store.demonstration_set("s").count == 4
    assert newer.exists()


def test_one_learner_at_a_time(store, folder):
    with pytest.raises(StoreError, match="another learner"):
        LearnerStore(folder)


def store_for_ever(folder, files, first, reports):
    store = LearnerStore(folder)
    for seed in range(first, first + 1000):
        os.write(reports, f"{store.add('s', stroke(seed))[0].id} ".encode())
        add_fit(store, files, 4 + seed % 3)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_any_instant_leaves_every_file_whole(folder, files):
    taught(folder, files)
    reported = set()
    for life, delay in enumerate(np.random.default_rng(0).uniform(0, 0.005, 50), 1):
        reading, writing = os.pipe()
        if not (child := os.fork()):
            try:
                store_for_ever(folder, files, 1000 * life, writing)
            finally:
                os._exit(1)
        os.close(writing)
        with os.fdopen(reading, "rb") as reports:
            assert reports.peek()
            time.sleep(delay)
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            reported.update(reports.read().decode().split())
        assert sum(stored_fit(folder, "s").counts) in files
    with closing(LearnerStore(folder)) as store:
        assert not store.warnings()
    assert reported <= set(ids(folder))


def test_a_full_disk_loses_nothing(tmp_path, files):
    with small_disk(tmp_path / "disk") as disk:
        taught(disk / "store", files)
        ballast, before = fill(disk), contents(disk / "store")
        with closing(LearnerStore(disk / "store")) as store:
            with pytest.raises(StoreError, match="No space left"):
                store.add("s", stroke(9))
            with pytest.raises(StoreError, match="No space left"):
                add_fit(store, files, 5)
            assert contents(disk / "store") == before
            ballast.unlink()
            assert store.add("s", stroke(9))[1]


def test_the_server_takes_the_newer_of_its_copy_and_the_learners_fit(folder, files):
    index, server = taught(folder, files).folder / "fits.json", ServerStore(folder)
    assert server.learnt()["s"].revision == revision_of(files[4])
    server.keep("s", files[5])
    for modified, count in [(1e9, 5), (4e9, 4)]:
        os.utime(index, (modified, modified))
        assert server.learnt()["s"].revision == revision_of(files[count])


def test_a_dropped_file_serves_while_its_successor_is_half_copied(folder, files):
    folder.mkdir()
    server, path = ServerStore(folder), folder / "my skill.skill"
    save_skill(Skill.fit(strokes(4)), path)
    first = server.dropped()["my skill"]
    path.write_bytes(files[5][:100])
    assert server.dropped() == {"my skill": first}
    assert "my skill.skill is damaged" in server.root.warnings[path]
    path.write_bytes(files[5])
    assert server.dropped()["my skill"].revision == revision_of(files[5])
    path.unlink()
    assert not server.dropped()
    assert not server.root.warnings
