"""A sqlite3 bag written with the standard library alone, for nodes on a robot with no rosbags.

It has the first layout that rosbag2 defined, which every release plays.
"""

import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from lfd_gp_ros.formats.atomic import make_folder, replacing
from lfd_gp_ros.formats.recordings.bags.types import DEMONSTRATION, DEMONSTRATIONS_TOPIC

_TOPIC = {
    "name": DEMONSTRATIONS_TOPIC,
    "type": DEMONSTRATION,
    "serialization_format": "cdr",
    "offered_qos_profiles": "",
}
_TABLES = f"""
    CREATE TABLE topics(id INTEGER PRIMARY KEY, {", ".join(f"{key} TEXT" for key in _TOPIC)});
    CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);
"""


def write_one_message(folder: Path, stamp: int, data: bytes) -> None:
    """Make a bag of one serialised `Demonstration`, at `stamp` in ns, that no crash can lose."""
    name = f"{folder.name}.db3"
    with TemporaryDirectory() as scratch:
        with closing(sqlite3.connect(Path(scratch, name))) as database, database:
            database.executescript(_TABLES)
            database.execute("INSERT INTO topics VALUES (1, ?, ?, ?, ?)", tuple(_TOPIC.values()))
            database.execute("INSERT INTO messages VALUES (1, 1, ?, ?)", (stamp, data))
        content = Path(scratch, name).read_bytes()
    information = {
        "version": 4,
        "storage_identifier": "sqlite3",
        "relative_file_paths": [name],
        "duration": {"nanoseconds": 0},
        "starting_time": {"nanoseconds_since_epoch": stamp},
        "message_count": 1,
        "topics_with_message_count": [{"topic_metadata": _TOPIC, "message_count": 1}],
        "compression_format": "",
        "compression_mode": "",
    }
    metadata = yaml.safe_dump({"rosbag2_bagfile_information": information}).encode()
    make_folder(folder)
    for file_name, written in ((name, content), ("metadata.yaml", metadata)):
        with replacing(folder / file_name) as file:
            file.write(written)
