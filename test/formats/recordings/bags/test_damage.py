import random
import shutil
import sqlite3
import struct
import tracemalloc
from contextlib import closing

import numpy as np
import pytest

from lfd_gp_ros.errors import FormatError, LfdError, TooLargeError
from lfd_gp_ros.formats.recordings.bags import storage as bag_storage
from lfd_gp_ros.formats.recordings.bags import unpacking
from test.formats.recordings.recorded import (
    EPOCH,
    STEP,
    header,
    joint_states,
    motion,
    read,
    write_bag,
)

VALUES = motion(4000)
FORMS = [
    ("sqlite3", None),
    ("sqlite3", "FILE"),
    ("mcap", None),
    ("mcap", "STORAGE"),
    ("mcap", "FILE"),
    ("ros1", None),
    ("ros1", "LZ4"),
]


def recorded(tmp_path, storage, compression, values=VALUES):
    records = joint_states(values, ros1=storage == "ros1")
    return write_bag(tmp_path / "bag", records, storage, compression)


@pytest.mark.parametrize(("storage", "compression"), FORMS)
def test_a_truncated_bag_gives_its_start_with_a_warning(tmp_path, storage, compression):
    file = recorded(tmp_path, storage, compression)
    data = file.read_bytes()
    file.write_bytes(data[: len(data) * 45 // 100])
    (found,), warned = read(tmp_path / "bag")
    assert "truncated" in warned
    assert 1000 < len(found.values) <= 4000
    np.testing.assert_array_equal(found.values, VALUES[: len(found.values)])
    file.write_bytes(data[:40])
    with pytest.raises(FormatError, match=file.name):
        read(file)


def test_rows_are_found_though_the_pages_that_lead_to_them_are_cut_off(tmp_path):
    values, names = motion(1500), ("a" * 900, "b" * 900)
    file = write_bag(tmp_path / "bag", joint_states(values, names))
    file.write_bytes(file.read_bytes()[:500_000])
    with pytest.warns(UserWarning, match="truncated"):
        (topic,) = bag_storage.read_storage(file, lambda *_: True).topics.values()
    assert topic.count > 200
    assert [time for time, _ in topic.records] == [
        EPOCH + 500 + n * STEP for n in range(topic.count)
    ]


@pytest.mark.parametrize("storage", ["mcap", "ros1"])
def test_a_bag_that_lacks_only_its_last_bytes_loses_nothing(tmp_path, storage):
    file = recorded(tmp_path, storage, None, motion())
    file.write_bytes(file.read_bytes()[:-5])
    (found,), warned = read(file)
    np.testing.assert_array_equal(found.values, motion())
    assert "truncated" in warned


def test_a_killed_recorders_log_is_read_and_left_alone(tmp_path):
    file, crashed = recorded(tmp_path, "sqlite3", None, motion()), tmp_path / "crashed"
    with closing(sqlite3.connect(file)) as database:
        rows = database.execute("SELECT * FROM messages").fetchall()
        database.executescript("DELETE FROM messages; PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        database.commit()
        shutil.copytree(file.parent, crashed, ignore=shutil.ignore_patterns("*.yaml"))
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    np.testing.assert_array_equal(read(crashed)[0][0].values, motion())
    assert {path: path.read_bytes() for path in crashed.iterdir()} == before


@pytest.mark.parametrize(("storage", "compression"), [*FORMS, ("sqlite3", "MESSAGE")])
def test_a_garbled_bag_is_read_or_refused_in_one_line(tmp_path, storage, compression):
    file, chance = recorded(tmp_path, storage, compression, motion(30)), random.Random(0)
    sound, outcomes = file.read_bytes(), set()
    for _ in range(60):
        data = bytearray(sound)
        filled = [at for at, byte in enumerate(data) if byte not in b"\0 "]
        for at in chance.sample(filled, chance.randint(1, 5)):
            data[at] = chance.randrange(256)
        file.write_bytes(data)
        try:
            found, warned = read(file)
            assert "encountered" not in warned  # as NumPy's warnings say
            outcomes.add(len(found))
        except LfdError as error:
            assert file.name in str(error)
            outcomes.add(str(error).count("\n") + 1)
    assert outcomes == {1}


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("mcap", "STORAGE"), ("mcap", "FILE"), ("sqlite3", "MESSAGE"), ("ros1", "LZ4")],
)
def test_what_unpacks_past_the_limit_is_refused_without_being_held(
    tmp_path, monkeypatch, storage, compression
):
    (record,) = joint_states(motion(1), ros1=storage == "ros1")
    record[2].header = header(EPOCH, "x" * 60_000_000, storage == "ros1")
    file = write_bag(tmp_path / "bag", [record], storage, compression)
    # Real limits would need gigabytes to be written first.
    monkeypatch.setattr(unpacking, "MAX_RECORD_BYTES", 50_000_000)
    monkeypatch.setattr(bag_storage, "MAX_UNPACKED_BYTES", 50_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match="unpacked"):
            read(file)
        assert tracemalloc.get_traced_memory()[1] < 30_000_000
    finally:
        tracemalloc.stop()


def test_a_chunk_that_claims_to_be_huge_is_refused(tmp_path):
    file = recorded(tmp_path, "mcap", "STORAGE", motion())
    data = bytearray(file.read_bytes())
    struct.pack_into("<Q", data, data.index(b"\4\0\0\0zstd") - 12, 2**40)
    file.write_bytes(data)
    with pytest.raises(TooLargeError, match="unpacked"):
        read(file)
