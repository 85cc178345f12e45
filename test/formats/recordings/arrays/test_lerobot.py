import json

import numpy as np
import pytest

from lfd_gp_ros.errors import FormatError, TooLargeError
from test.formats.recordings.recorded import assert_motion, motion, read

pyarrow = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")

COUNT, RATE = 30, 30
NAMES = ["elbow.pos", "gripper.pos"]
TASKS = ["Pick the cube, then lift it", "Wipe"]


def frames(episode):
    vectors = pyarrow.list_(pyarrow.float32(), 2)
    state = motion(COUNT, episode + 1)
    return pyarrow.table(
        {
            "action": pyarrow.array((state + 0.5).tolist(), vectors),
            "observation.state": pyarrow.array(state.tolist(), vectors),
            "observation.images.top": [{"bytes": b"png", "path": f"{n}.png"} for n in range(COUNT)],
            "next.done": np.arange(COUNT) == COUNT - 1,
            "timestamp": np.arange(COUNT, dtype=np.float32) / RATE,
            "frame_index": np.arange(COUNT),
            "episode_index": np.full(COUNT, episode),
            "index": np.arange(COUNT) + episode * COUNT,
            "task_index": np.full(COUNT, episode // 2),
        }
    )


def data_set(root, version=3, names=NAMES, **info):
    (chunk := root / "data/chunk-000").mkdir(parents=True)
    (root / "meta").mkdir()
    if version == 3:
        parquet.write_table(pyarrow.concat_tables(map(frames, (0, 1))), chunk / "file-000.parquet")
        parquet.write_table(frames(2), chunk / "file-001.parquet")
        tasks = pyarrow.table({"task_index": [0, 1], "__index_level_0__": TASKS})
        parquet.write_table(tasks, root / "meta/tasks.parquet")
    else:
        for episode in range(3):
            parquet.write_table(frames(episode), chunk / f"episode_{episode:06d}.parquet")
        lines = [json.dumps({"task_index": n, "task": text}) for n, text in enumerate(TASKS)]
        (root / "meta/tasks.jsonl").write_text("\n".join(lines))
    features = {key: {"shape": [2], "names": names} for key in ("action", "observation.state")}
    features["observation.images.wrist"] = {"dtype": "video", "names": ["height", "width"]}
    info = {"codebase_version": f"v{version}.0", "fps": RATE, "features": features} | info
    (root / "meta/info.json").write_text(json.dumps(info))
    return root


@pytest.mark.parametrize(
    ("version", "names"),
    [(3, NAMES), (3, {NAMES[1]: 1, NAMES[0]: 0}), (2, {"motors": NAMES}), (2, [NAMES])],
)
def test_an_episode_is_a_demonstration_of_its_task(tmp_path, version, names):
    found, _ = read(data_set(tmp_path, version, names))
    assert [(each.id, each.task) for each in found] == [
        (f"episode_{n}", {"task": TASKS[n // 2]}) for n in range(3)
    ]
    assert_motion(found[2:], NAMES, motion(COUNT, 3), RATE)


def test_the_action_some_joints_or_some_files_are_chosen(tmp_path):
    root = data_set(tmp_path)
    assert_motion(read(root, arrays="action")[0][:1], NAMES, motion(COUNT) + 0.5, RATE)
    assert_motion(read(root, outputs="elb*")[0][:1], NAMES[:1], motion(COUNT)[:, :1], RATE)
    for found, _ in (read(root, files="*001*"), read(root / "data/chunk-000/file-001.parquet")):
        assert [each.id for each in found] == ["episode_2"]
    assert read(root, ignore="task")[0][0].task == {}


def test_what_is_missing_or_too_large_is_named(tmp_path):
    with pytest.raises(TooLargeError, match="demonstrations"):
        read(data_set(tmp_path / "large", total_episodes=10**6))
    with pytest.raises(FormatError, match="no valid fps"):
        read(data_set(tmp_path / "untimed", fps=0))
    root = data_set(tmp_path / "clone", 2)
    (root / "meta/tasks.jsonl").write_text("version https://git-lfs.github.com/spec/v1\n")
    with pytest.raises(FormatError, match=r"tasks\.jsonl: .*git lfs pull"):
        read(root)
