import random
import re

import numpy as np
import pytest

from lfd_gp_ros.errors import InputError, LfdError, TooLargeError
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from test.formats.recordings.recorded import assert_same, motion, read

COUNT = 12
TASKS = [("Ä", 2.0), ("Ä", 3.5), ("B", 2.0), ("B", 3.5)]
EXPECTED = [
    Demonstration(
        np.arange(COUNT) / 100, motion(COUNT, size), ("x", "y"), {"letter": letter, "size": size}
    )
    for letter, size in TASKS
]
HEADER = ["demo", "letter", "size", "t", "x", "y"]
ROWS = [
    [str(demo), *map(str, each.task.values()), f"{t:.2f}", *map(str, row)]
    for demo, each in enumerate(EXPECTED)
    for t, row in zip(each.times, each.values.tolist(), strict=True)
]


def table(header=HEADER, rows=ROWS, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in [header, *rows])


def changed(column, change, rows=ROWS):
    """The rows with `change(cell, index of the row)` in one column."""
    at = HEADER.index(column)
    return [[*row[:at], change(row[at], n), *row[at + 1 :]] for n, row in enumerate(rows)]


def timed(name, spell):
    rows = changed("t", lambda _, n: spell(n % COUNT + 1000 * (n // COUNT)))
    return table([name if each == "t" else each for each in HEADER], rows)


def only(*columns):
    at = [HEADER.index(name) for name in columns]
    return table(columns, [[row[index] for index in at] for row in ROWS])


def with_column(name, cell):
    return table(
        [*HEADER, name], [[*row, cell(n // COUNT, n % COUNT)] for n, row in enumerate(ROWS)]
    )


@pytest.fixture
def saved(tmp_path):
    def save(content, name="letters.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


SAME = {
    "clean": table(),
    "utf-8 mark": table().encode("utf-8-sig"),
    "utf-16": table(delimiter="\t", end="\r\n").encode("utf-16"),
    "utf-16 with no mark": table().encode("utf-16-be"),
    "old mac line ends": table(end="\r"),
    "decomposed accents": table().replace("Ä", "A\u0308"),
    "tabs": table(delimiter="\t"),
    "semicolons": table(delimiter=";"),
    "aligned with spaces": table(delimiter="   "),
    "decimal commas": table(delimiter=";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', table()),
    "excel's hint": "sep=;\n" + table(delimiter=";"),
    "title": "Letters, taught on 3 May\n\n" + table(),
    "padded title": "Letters;;;;;\n;;;;;\n" + table(delimiter=";"),
    "title that mentions time": "Robot,UR5\nTime,morning\n" + table(),
    "comments": "# by hand\n" + table().replace("\n2,", "\n# now B\n2,", 1),
    "header as a comment": "# " + table(delimiter=" "),
    "empty rows": table(end="\n\n,,,,,\n"),
    "trailing delimiters": table(end=",\n"),
    "all quoted": "".join('"' + '","'.join(row) + '"\n' for row in [HEADER, *ROWS]),
    "spaces": table(delimiter=" , "),
    "capitals": table([name.upper() for name in HEADER]),
    "title case": table([f" {name.title()} " for name in HEADER]),
    "units": table([*HEADER[:3], "Time (s)", "x [m]", "y [m]"]),
    "a row of units": table(rows=[["", "-", "cm", "[s]", "m", "m"], *ROWS]),
    "a sample counter": with_column("frame", lambda demo, n: str(n)),
    "id for demo": table(["id", *HEADER[1:]], sorted(ROWS, key=lambda row: row[3])),
    "files joined": table(rows=ROWS[:24]) + "\ufeff" + table(rows=ROWS[24:]),
    "pandas' index": table(["", *HEADER], [[str(n), *row] for n, row in enumerate(ROWS)]),
    "epoch seconds": timed("stamp", lambda n: f"{1_700_000_000 + n // 100}.{n % 100:02d}1234567"),
    "epoch milliseconds": timed("timestamp", lambda n: str(1_700_000_000_000 + 10 * n)),
    "epoch nanoseconds": timed("time", lambda n: str(1_700_000_000_000_000_123 + 10**7 * n)),
    "simulated nanoseconds": timed("time", lambda n: str(2 * 10**9 + 10**7 * n)),
    "named milliseconds": timed("time_ms", lambda n: str(10 * n)),
    "dates": timed("Time", lambda n: f"2024-05-31T14:03:{n // 100:02d}.{n % 100:02d}Z"),
    "sec and nanosec": timed(
        "sec,nanosec", lambda n: f"{1_700_000_000 + n // 100},{n % 100 * 10**7}"
    ),
    "interleaved": table(rows=sorted(ROWS, key=lambda row: row[3])),
    "merged cells": table(
        rows=[row if n % COUNT == 0 else ["", "", "", *row[3:]] for n, row in enumerate(ROWS)]
    ),
    "demo numbers start again": table(rows=changed("demo", lambda _, n: "0")),
    "a row twice": table(rows=ROWS[:5] + ROWS[4:]),
    "a label spelt two ways": table(rows=changed("size", lambda cell, n: cell + "0" * (n % 2))),
    "y first": only("demo", "letter", "size", "t", "y", "x"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_file_reads_as_the_clean_one_however_it_was_saved(saved, content):
    found, warned = read(saved(content))
    assert_same(found, EXPECTED)
    assert not warned


WARNED = {
    "Windows-1252": table().encode("cp1252"),
    "taken for task variables: size": only("demo", "t", "x", "y", "letter", "size"),
    "taken for task variables: size;": only("demo", "letter", "size", "x", "y", "t"),
    "read as 4 demonstrations": only(*HEADER[1:]),
    "sorted by time": table(rows=ROWS[COUNT - 1 :: -1] + ROWS[COUNT:]),
    "variables: Notes": with_column("Notes", lambda demo, n: "checked"),
    "variables: replicate": with_column("replicate", lambda demo, n: str(demo % 2)),
    "variables: header.stamp.nsecs": with_column("header.stamp.nsecs", lambda demo, n: str(n)),
    "left out 'flag'": with_column("flag", lambda demo, n: "slipped" * (demo == n == 2)),
    "variables: x_vel": with_column("x_vel", lambda demo, n: str(n)),
    "'z' is empty": with_column("z", lambda demo, n: ""),
}


@pytest.mark.parametrize("warning", WARNED)
def test_a_guess_is_right_and_is_told(saved, warning):
    found, warned = read(saved(WARNED[warning]))
    assert_same(found, EXPECTED)
    assert warning in warned


def at_row_five(column, cell):
    return table(rows=changed(column, lambda old, n: cell if n == 5 else old))


REFUSED = {
    ":7: column 'x' holds '0.3x'": at_row_five("x", "0.3x"),
    ":7: column 'x' holds 'nan'": at_row_five("x", "nan"),
    ":7: column 'y' is empty": at_row_five("y", ""),
    ":7: column 't' holds 'soon'": at_row_five("t", "soon"),
    ":7: 'letter' changes from 'Ä' to 'C'": at_row_five("letter", "C"),
    ":7: 'size' changes from '2.0' to '20'": at_row_five("size", "20"),
    ":8: 'size' changes": table(rows=changed("size", lambda old, n: "9" if 6 <= n < 12 else old)),
    ":7: has 7 cells, but the header has 6": at_row_five("y", "0,5"),
    ":49: column 'y' is empty": table().rpartition(",")[0],
    ":1: no column is called t": only("demo", "letter", "x", "y"),
    ":1: two columns are called 'x'": table([*HEADER[:5], "x"]),
    ":1: there are no rows": table(rows=[]),
    ":1: has no header": table(ROWS[0]),
    ":1: is empty": "\n",
    ":1: holds binary data": b"\x89PNG\0\0\0\1" + bytes(range(256)),
    ":14: the time starts again": table(rows=[["0", "A", "1", *row[3:]] for row in ROWS]),
    ":50: a demonstration needs at least 2": table(rows=[*ROWS, ["9", *ROWS[0][1:]]]),
    ":3: has the same time as line 2": table(rows=changed("t", lambda *_: "1.7E+18")),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_mistake_is_refused_with_its_file_line_and_cause(saved, message):
    with pytest.raises(InputError, match=re.escape("letters.csv" + message)):
        read(saved(REFUSED[message]))


@pytest.mark.parametrize(
    ("names", "places"), [(("x", "y", "z"), 2), (("m1", "m2", "m7"), 2), (("a", "b", "wrist"), 1)]
)
def test_a_joint_that_never_moves_is_ordinary(saved, names, places):
    text = with_column("z", lambda demo, _: str(demo % places)).replace("x,y,z", ",".join(names))
    found, warned = read(saved(text))
    assert (found[0].names, warned) == (names, "")


def test_a_label_is_one_though_its_name_has_other_uses(saved):
    found, _ = read(saved(table(["demo", "letter", "step", "t", "a", "b"])))
    assert found[1].task == {"letter": "Ä", "step": 3.5}
    found, _ = read(saved(with_column("x", lambda demo, _: str(demo)).replace("x,y,x", "a,b,x")))
    assert found[1].task["x"] == 1


def test_a_label_with_a_slip_is_no_output_in_silence(saved):
    path = saved(with_column("height", lambda demo, n: "7" if (demo, n) == (1, 3) else str(demo)))
    assert ":17: 'height' changes here" in read(path)[1]


def test_demonstrations_that_only_a_leap_in_time_parts_are_told_of(saved):
    rows = [[str(n + 900 * (n // COUNT)), *row[4:]] for n, row in enumerate(ROWS)]
    path = saved(table(["t_ms", "x", "y"], rows).replace("t_ms", "t [s]"))
    assert ":14: the time leaps by 901 s" in read(path)[1]
    assert len(read(path, split_at_pauses=100)[0]) == len(TASKS)


def test_outputs_take_the_robots_names(saved):
    found, _ = read(saved(table()), rename={"X": "joint_1", "y": "joint_2"})
    assert found[0].names == ("joint_1", "joint_2")


@pytest.mark.parametrize("cell", [lambda *_: "4", lambda demo, _: f"0.{demo}7123"])
def test_a_constant_that_may_be_a_label_is_no_output_in_silence(saved, cell):
    path = saved(with_column("height", cell))
    found, warned = read(path)
    assert "height" in found[0].names
    assert "--task height" in warned
    found, warned = read(path, kinds={"height": None})
    assert ("height" in found[0].task, warned) == (True, "")
    found, warned = read(path, outputs=["x", "height"])
    assert (found[0].names, warned) == (("x", "height"), "")


def test_kinds_are_as_stated_and_labels_stay_as_typed(saved):
    path = saved(table(rows=changed("letter", lambda _, n: ("01", "1", "2", "10")[n // COUNT])))
    found, _ = read(path, kinds={"Letter": "categorical"})
    assert [each.task["Letter"] for each in found] == ["01", "1", "2", "10"]
    with pytest.raises(InputError, match=r":14: task variable 'size' is integer, but '3\.5'"):
        read(path, kinds={"size": "integer"})
    with pytest.raises(InputError, match="did you mean 'size'"):
        read(path, kinds={"sise": "real"})


def test_one_word_among_numbers_is_told(saved):
    found, warned = read(
        saved(table(rows=changed("size", lambda old, n: "2.O" if n < COUNT else old)))
    )
    assert found[1].task["size"] == "3.5"
    assert ":2: '2.O' is not a number" in warned


def test_one_file_a_demonstration(saved, tmp_path):
    for demo in range(len(TASKS)):
        rows = [[*row[3:], *row[1:3]] for row in ROWS if row[0] == str(demo)]
        saved(table(["t", "x", "y", "letter", "size"], rows), f"take_{demo + 8}.csv")
    found, _ = read(tmp_path)
    assert_same(found, EXPECTED)
    assert [each.id for each in found] == ["take_8", "take_9", "take_10", "take_11"]


@pytest.mark.parametrize(
    "names",
    [
        "x,y,z,qw,qx,qy,qz",
        "X,Y,Z,QW,QX,QY,QZ",
        "pos_x,pos_y,pos_z,quat_w,quat_x,quat_y,quat_z",
        "ee_x,ee_y,ee_z,ee_qw,ee_qx,ee_qy,ee_qz",
        "tcp.pose.p.x,tcp.pose.p.y,tcp.pose.p.z,tcp.pose.q.w,tcp.pose.q.x,tcp.pose.q.y,tcp.pose.q.z",
    ],
)
def test_a_quaternion_is_read_by_name(saved, names):
    (found,), _ = read(saved(f"t,{names}\n0,1,2,3,0.8,0.6,0,0\n1,2,2,3,0.6,0.8,0,0\n"))
    assert found.names == ("x", "y", "z", "qx", "qy", "qz", "qw")
    assert found.values[0].tolist() == [1, 2, 3, 0.6, 0, 0, 0.8]


def test_a_column_of_a_pose_is_chosen_by_either_name(saved):
    path = saved(f"t,{','.join('ee_' + name for name in POSE_NAMES)}\n0{',1' * 7}\n1{',2' * 7}\n")
    for names in (("x", "y"), ("ee_x", "ee_y")):
        assert read(path, outputs=names)[0][0].names == names


def test_two_poses_keep_their_names(saved):
    names = [f"{arm}_{name}" for arm in ("left", "right") for name in POSE_NAMES]
    (found,), _ = read(saved(f"t,{','.join(names)}\n0{',0' * 14}\n1{',1' * 14}\n"))
    assert list(found.names) == names


def test_joints_keep_their_case_unless_the_whole_header_was_restyled(saved):
    (found,), _ = read(saved("Time,A1,lbr_A2\n0,0,0\n1,1,1\n"))
    assert found.names == ("A1", "lbr_A2")
    (found,), warned = read(saved("DEMO,T,WRIST 1,ELBOW\n1,0,0,0\n1,1,1,1\n"))
    assert found.names == ("wrist_1", "elbow")
    assert "capitalised" in warned


def test_degrees_are_warned_of_and_converted_on_request(saved):
    path = saved("t,elbow,x,stroke_mm\n0,0,0,0\n1,90,300,300\n")
    (found,), warned = read(path)
    assert found.values[1, 0] == 90
    assert "values of elbow look like degrees" in warned
    (found,), warned = read(path, degrees=["elbow"])
    assert (found.values[1].tolist(), warned) == ([np.pi / 2, 300, 300], "")


@pytest.mark.parametrize("cells", ["1.234,5;0,25", '"1,234.5";0.25', "1 234,5;0,25", "1'234.5;.25"])
def test_thousands_are_told_from_decimals(saved, cells):
    (found,), _ = read(saved(f"t;x;y\n0;0;0\n1;{cells}\n"))
    assert found.values[1].tolist() == [1234.5, 0.25]


def test_a_coarse_clock_loses_no_sample(saved):
    found, warned = read(saved(table(rows=changed("t", lambda _, n: str(n % COUNT // 2 / 50)))))
    assert_same(found, EXPECTED)
    assert ":3: the time repeats" in warned


def test_options_name_what_the_header_does_not(saved):
    text = table(["Versuch", "letter", "size", "Zeit", "x", "y"]).replace("Ä", "Ж")
    path = saved(text.encode("cp1251"))
    named = {"demo_column": "versuch", "encoding": "cp1251"}
    for timing in ({"time_column": "zeit"}, {"ignore": ["zeit"], "sample_rate": 100}):
        found, _ = read(path, **named, **timing)
        assert (len(found), found[0].task) == (4, {"letter": "Ж", "size": 2.0})
        assert found[0].duration == pytest.approx(0.11)


def test_a_table_past_a_limit_is_refused(saved):
    with pytest.raises(TooLargeError, match="columns"):
        read(saved("t," + ",".join(f"j{n}" for n in range(30_000)) + "\n0,1\n"))


def test_a_garbled_file_is_read_or_refused_in_one_line(saved):
    chance = random.Random(0)
    junk = [
        *'",;\t\n#-e.:\0',
        "1e999",
        "nan",
        "true",
        "t",
        "demo",
        "\u0663",
        "1e200",
        "/a/position",
    ]
    refused = 0
    for _ in range(400):
        pieces = re.split(
            r"([,;\n])", chance.choice([v for v in SAME.values() if isinstance(v, str)])
        )
        for _ in range(chance.randint(1, 4)):
            pieces[chance.randrange(chance.choice([14, len(pieces)])) % len(pieces)] = (
                chance.choice(junk)
            )
        try:
            found, warned = read(saved("".join(pieces)))
            assert found
            assert "encountered" not in warned  # as NumPy's warnings say
        except LfdError as error:
            refused += 1
            assert "letters.csv" in str(error)
            assert "\n" not in str(error)
    assert 0 < refused < 400
