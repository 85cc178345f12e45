import json
import pickle
import random
import shlex
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import FormatError, InputError, MissingDependencyError, TooLargeError
from lfd_gp_ros.formats.recordings.arrays import loaders
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from test.formats.recordings.recorded import assert_motion, motion, read, tool_poses

COUNT = 30
TIMES, JOINTS, POSES = np.arange(COUNT) / 10, motion(COUNT), tool_poses(COUNT)
JAWS = np.repeat([0.08, 0.0], COUNT // 2)
SUFFIXES = [".h5", ".npz", ".mat", ".json", ".parquet"]


def write_hdf5(path, arrays, attributes=()):
    with pytest.importorskip("h5py").File(path, "w") as file:
        file.update(arrays)
        for place, name, value in attributes:
            file[place].attrs[name] = value
    return path


def save(path, **arrays):
    """In the format that the path's ending names."""
    lists = {name: np.asarray(values).tolist() for name, values in arrays.items()}
    if path.suffix == ".h5":
        write_hdf5(path, arrays)
    elif path.suffix == ".npz":
        np.savez_compressed(path, **arrays)
    elif path.suffix == ".mat":
        savemat(path, arrays, do_compression=True)
    elif path.suffix == ".json":
        path.write_text(json.dumps(lists))
    else:
        table = pytest.importorskip("pyarrow").table(lists)
        pytest.importorskip("pyarrow.parquet").write_table(table, path)
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_columns_are_read_as_a_tables_are(tmp_path, suffix):
    path = save(
        tmp_path / f"a{suffix}", timestamp=TIMES, joint_1=JOINTS[:, 0], joint_2=JOINTS[:, 1]
    )
    found, told = read(path)
    assert_motion(found, "joint_1 joint_2", JOINTS)
    assert not told


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_pose_and_its_gripper_are_joined_and_loads_left_out(tmp_path, suffix):
    arrays = {
        "pos": POSES[:, :3],
        "quat_xyzw": POSES[:, 3:],
        "gripper": JAWS,
        "force": POSES[:, :3],
    }
    found, told = read(save(tmp_path / f"a{suffix}", t=TIMES, **arrays))
    assert_motion(found, (*POSE_NAMES, "gripper"), np.column_stack([POSES, JAWS]))
    assert "left out force (N x 3)" in told


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_candidates_are_listed_with_their_shapes_and_chosen(tmp_path, suffix):
    path = save(tmp_path / f"a{suffix}", time=TIMES, q=JOINTS, pose_xyzw=POSES)
    with pytest.raises(FormatError, match=r"q \(30 x 2\).*; try --array q$") as refusal:
        read(path)
    assert "pose_xyzw (30 x 7)" in str(refusal.value)
    assert_motion(read(path, arrays="q")[0], "q_0 q_1", JOINTS)
    assert_motion(read(path, arrays="q", columns=["a", "b"])[0], "a b", JOINTS)
    assert_motion(read(path, arrays="pose*")[0], POSE_NAMES, POSES)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path, suffix):
    path = save(tmp_path / f"a{suffix}", t=TIMES, q=JOINTS)
    whole, chance = path.read_bytes(), random.Random(0)
    for size in (0, *chance.sample(range(len(whole) - 30), 8)):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=rf"^[^\n]*a\{suffix}[^\n]*$"):
            read(path)


def test_a_quaternion_of_unknown_order_is_not_guessed(tmp_path):
    path = save(tmp_path / "a.npz", traj=POSES[:, :3].T, ori=np.roll(POSES[:, 3:], 1, axis=1).T)
    found, told = read(path)
    assert found[0].names == ("x", "y", "z", "q1", "q2", "q3", "q4")
    assert "has no times" in told and "--sample-rate" in told
    named = ["x", "y", "z", "qw", "qx", "qy", "qz"]
    assert_motion(read(path, columns=named, sample_rate=20)[0], POSE_NAMES, POSES, 20)


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2, 0)], ids=["numpy", "matlab"])
def test_transforms_are_poses(tmp_path, order):
    matrices = np.tile(np.eye(4), (COUNT, 1, 1))
    matrices[:, :3, 3] = POSES[:, :3]
    matrices[:, :3, :3] = Rotation.from_quat(POSES[:, 3:]).as_matrix()
    found, _ = read(save(tmp_path / "a.mat", dt=0.1, T=matrices.transpose(order)))
    assert_motion(found, POSE_NAMES, POSES)


def test_a_bare_array_is_one_demonstration_or_a_stack_of_them(tmp_path):
    np.save(path := tmp_path / "a.npy", JOINTS)
    assert_motion(read(path, sample_rate=10)[0], "data_0 data_1", JOINTS)
    np.save(path, [JOINTS, 2 * JOINTS, 3 * JOINTS])
    assert [each.values[-1, 0] for each in read(path, sample_rate=10)[0]] == [1, 2, 3]


def test_a_first_column_like_a_time_is_not_learnt_as_a_joint(tmp_path):
    np.save(path := tmp_path / "a.npy", np.column_stack([TIMES, JOINTS]))
    with pytest.raises(FormatError, match=r"try --columns t,j1,j2$"):
        read(path)
    assert_motion(read(path, columns=["t", "j1", "j2"])[0], "j1 j2", JOINTS)


def test_a_list_of_names_names_the_joints(tmp_path):
    for suffix in (".npz", ".json", ".mat"):
        path = save(tmp_path / f"a{suffix}", t=TIMES, q=JOINTS, joint_names=["hip", "knee"])
        assert_motion(read(path)[0], "hip knee", JOINTS)


def test_matlabs_cells_of_structs_are_demonstrations(tmp_path):
    cells = np.empty(2, dtype=object)
    cells[:] = [{"pos": n * JOINTS.T, "vel": JOINTS.T, "t": TIMES} for n in (1, 2)]
    savemat(tmp_path / "a.mat", {"demos": cells, "dt": 0.1})
    found, _ = read(tmp_path / "a.mat")
    assert_motion(found[:1], "x y", JOINTS)
    assert_motion(found[1:], "x y", 2 * JOINTS)


def test_matlab_7_3_keeps_its_cells_by_reference(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        for n in (1, 2):
            file.update({f"#refs#/{n}/q": n * JOINTS.T, f"#refs#/{n}/t": TIMES[None]})
        cells = [[file[f"#refs#/{n}"].ref] for n in (1, 2)]
        file.create_dataset("demos", data=cells, dtype=h5py.ref_dtype)
        file["demos"].attrs["MATLAB_class"] = np.bytes_("cell")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert_motion(read(path)[0][1:], "q_0 q_1", 2 * JOINTS)


def test_a_long_table_keeps_its_labels_and_dates_in_parquet(tmp_path):
    pyarrow = pytest.importorskip("pyarrow")
    start = np.datetime64("2024-05-31T14:00", "ms")
    columns = {
        "demo": np.repeat([0, 1], COUNT),
        "cup": pyarrow.array(["mug"] * COUNT + ["glass"] * COUNT).dictionary_encode(),
        "time": start + np.timedelta64(100, "ms") * np.arange(2 * COUNT),
        "tool": [{"x": x, "y": y} for x, y in np.vstack([JOINTS, 2 * JOINTS]).tolist()],
    }
    pytest.importorskip("pyarrow.parquet").write_table(pyarrow.table(columns), tmp_path / "a.pq")
    found, _ = read(tmp_path / "a.pq")
    assert [each.task for each in found] == [{"cup": "mug"}, {"cup": "glass"}]
    assert_motion(found[1:], "tool.x tool.y", 2 * JOINTS)


def test_an_array_of_records_is_a_table(tmp_path):
    records = np.rec.fromarrays([TIMES, *JOINTS.T], names="t,hip,knee")
    np.save(tmp_path / "a.npy", records)
    assert_motion(read(tmp_path / "a.npy")[0], "hip knee", JOINTS)
    assert_motion(read(write_hdf5(tmp_path / "a.h5", {"log": records}))[0], "hip knee", JOINTS)


RECORDS = [{"t": t, "q": row} for t, row in zip(TIMES.tolist(), JOINTS.tolist(), strict=True)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", json.dumps(RECORDS)),
        ("a.json", json.dumps({"robot": "ur5", "samples": RECORDS}, indent=2)),
        ("a.json", json.dumps({"file": "a.bag", "t": TIMES.tolist(), "q": JOINTS.tolist()})),
        ("a.json", json.dumps({k: dict(enumerate(r[k] for r in RECORDS)) for k in "tq"})),
        ("a.json", json.dumps({"t": TIMES.astype(str).tolist(), "q": JOINTS.astype(str).tolist()})),
        ("a.jsonl", "\r\n".join(map(json.dumps, RECORDS))),
    ],
    ids=["records", "nested", "with a file's name", "pandas", "quoted", "lines"],
)
def test_json_of_samples_is_no_manifest(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert_motion(read(tmp_path / name)[0], "q_0 q_1", JOINTS)


def test_json_that_lists_files_is_a_manifest(tmp_path):
    save(tmp_path / "a.npz", t=TIMES, q=JOINTS)
    entry = {"path": "a.npz", "task": {"cup": [0.5, 0.1, 0.2, 0, 0, 0, 1]}}
    (tmp_path / "all.json").write_text(json.dumps({"demonstrations": [entry]}))
    assert read(tmp_path / "all.json")[0][0].task == {"cup": Pose([0.5, 0.1, 0.2])}


def test_robomimics_layout(tmp_path):
    arrays = {"mask/train": [b"demo_0"]}
    for n in (10, 2):
        seen = {"joint_pos": n * JOINTS, "joint_vel": JOINTS, "joint_pos_cos": np.cos(JOINTS)}
        seen |= {"eef_pos": POSES[:, :3], "eef_quat": POSES[:, 3:], "gripper_qpos": JOINTS / 25}
        for group in ("obs", "next_obs"):
            arrays |= {f"data/demo_{n}/{group}/robot0_{key}": own for key, own in seen.items()}
        others = {"actions": POSES, "states": POSES, "rewards": JAWS, "dones": JAWS}
        others["obs/agentview_image"] = np.zeros((COUNT, 8, 8, 3), np.uint8)
        arrays |= {f"data/demo_{n}/{key}": own for key, own in others.items()}
    settings = json.dumps({"env_kwargs": {"control_freq": 25}})
    path = write_hdf5(tmp_path / "a.hdf5", arrays, [("data", "env_args", settings)])
    found, _ = read(path, ignore="*gripper*")
    assert [each.id for each in found] == ["a/data/demo_2", "a/data/demo_10"]
    assert_motion(found[:1], "robot0_joint_pos_0 robot0_joint_pos_1", 2 * JOINTS, 25)
    assert len(read(path)[0][0].names) == 4
    assert_motion(read(path, arrays=["*eef_pos", "*eef_quat"])[0][:1], POSE_NAMES, POSES, 25)


def test_alohas_layout(tmp_path):
    for n in (0, 1):
        seen = {"qpos": JOINTS + n, "qvel": -JOINTS, "images/top": np.zeros((COUNT, 8, 8, 3), "u1")}
        arrays = {f"observations/{key}": own for key, own in seen.items()}
        write_hdf5(tmp_path / f"episode_{n}.hdf5", arrays | {"action": 2 * JOINTS})
    found, told = read(tmp_path)
    assert_motion(found[1:], "qpos_0 qpos_1", JOINTS + 1, 50)
    assert told.count("50 Hz") == told.count("left out") == 1
    assert_motion(read(tmp_path, arrays="action")[0][:1], "action_0 action_1", 2 * JOINTS, 50)


def test_plain_groups_with_their_own_clocks_and_labels(tmp_path):
    arrays, labels = {}, []
    for name, size in (("mug", 1), ("glass", 2)):
        own = {"arm/time": TIMES, "arm/joints": size * JOINTS, "cup": [0.5, size, 0.0]}
        own |= {"gripper/time": TIMES[[0, -1]], "gripper/width": [0.0, 2.9]}
        arrays |= {f"{name}/{key}": values for key, values in own.items()}
        labels += [(name, "size", size), (f"{name}/arm/joints", "names", ["hip", "knee"])]
    path = write_hdf5(tmp_path / "a.h5", arrays, labels)
    found, _ = read(path, kinds={"size": "integer", "cup": "pose"})
    assert found[0].task == {"size": 2, "cup": Pose([0.5, 2, 0])}
    assert_motion(found[1:], "hip knee width", np.column_stack([JOINTS, TIMES]))


def test_hdf5_leads_to_no_other_file(tmp_path):
    link = pytest.importorskip("h5py").ExternalLink(str(save(tmp_path / "b.h5", q=JOINTS)), "q")
    with pytest.raises(FormatError, match="has no array with numbers"):
        read(write_hdf5(tmp_path / "a.h5", {"q": link}))


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_nothing_is_unpickled(tmp_path):
    trap = np.array([Trap()], dtype=object)
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "a.npz", q=trap)
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(trap))
    for path in tmp_path.iterdir():
        with pytest.raises(FormatError, match="holds pickled objects"):
            read(path)
    np.savez(tmp_path / "a.npz", t=TIMES, q=JOINTS, settings=trap)
    assert_motion(read(tmp_path / "a.npz")[0], "q_0 q_1", JOINTS)


@pytest.mark.slow
def test_the_command_for_a_pickle_saves_what_can_be_read(tmp_path):
    ragged = {"time": [TIMES, TIMES[:-1]], "Q": [JOINTS, JOINTS[:-1]]}
    np.savez(tmp_path / "a.npz", **{k: np.array(v, dtype=object) for k, v in ragged.items()})
    with pytest.raises(FormatError) as refusal:
        read(tmp_path / "a.npz")
    command = shlex.split(str(refusal.value).partition("with: ")[2])
    subprocess.run([sys.executable, *command[1:]], check=True)
    found, _ = read(command[-1])
    assert_motion(found[:1], "Q_0 Q_1", JOINTS)
    assert_motion(found[1:], "Q_0 Q_1", JOINTS[:-1])


def test_limits_are_checked_from_shapes(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("q.npy", "w") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**9, 7)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(TooLargeError):
        read(tmp_path / "a.npz")
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("q", (2 * 10**6, 7), "f8", chunks=True)
    with pytest.raises(TooLargeError, match="samples in a demonstration"):
        read(tmp_path / "a.h5")


def test_matlabs_size_is_known_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(loaders, "MAX_FILE_BYTES", 10**5)
    with pytest.raises(TooLargeError, match="unpacked bytes"):
        read(save(tmp_path / "a.mat", q=np.zeros((10**4, 7))))


@pytest.mark.parametrize(("name", "module"), [("a.h5", "h5py"), ("a.parquet", "pyarrow.parquet")])
def test_a_missing_extra_says_how_to_install_it(tmp_path, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / name).write_bytes(b"data")
    with pytest.raises(MissingDependencyError, match=f"install .*{module.partition('.')[0]}"):
        read(tmp_path / name)
